// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/lowres/front_end.h>
#include <gnuradio/thz/lowres/link.h>

namespace gr::thz::bindings {
namespace {

/// One column for each level.
template <typename Function>
Array<double> by_level(const Axis& axis, const Function& function)
{
    std::vector<Logs> columns(axis.size());
    {
        const py::gil_scoped_release without_gil;
        std::transform(axis.begin(), axis.end(), columns.begin(), function);
    }
    Array<double> table({columns.at(0).size(), axis.size()});
    double* values = table.mutable_data();
    for (size_t row = 0; row < columns[0].size(); ++row) {
        for (const Logs& column : columns) {
            *values++ = column[row];
        }
    }
    return table;
}

void bind_statistics(py::module_& module)
{
    py::class_<BranchGroup>(module, "BranchGroup")
        .def(py::init<double, double, size_t>())
        .def_readonly("count", &BranchGroup::count);
    module.attr("tie_tolerance") = tie_tolerance;
    module.def("cell_probabilities", [](const Axis& axis, const QuantizerLaw& law,
                                        const BranchGroup& group) {
        return by_level(axis, [&](double level) { return cell_probabilities(law, group, level); });
    });
    module.def("sum_probabilities",
               [](const Axis& axis, const QuantizerLaw& law, const Branches& branches) {
                   return by_level(
                       axis, [&](double level) { return sum_probabilities(law, branches, level); });
               });
    module.def("approximate_error_rate",
               [](const Axis& axis, const QuantizerLaw& law, const Branches& branches) {
                   return AxisErrorRates().approximate(axis, law, branches);
               });
    module.def("staggered_offsets",
               [](const Axis& axis, const QuantizerLaw& law, size_t branches, double spread) {
                   std::vector<double> offsets(branches);
                   for (size_t branch = 0; branch < branches; ++branch) {
                       offsets[branch] = staggered_offset(axis, law, branch, spread);
                   }
                   return offsets;
               });
    module.def("best_levels", [](const Array<double>& scores) {
        Array<int64_t> levels(scores.shape(0));
        for (py::ssize_t row = 0; row < scores.shape(0); ++row) {
            levels.mutable_at(row) = static_cast<int64_t>(
                best_level(scores.data(row, 0), static_cast<size_t>(scores.shape(1))));
        }
        return levels;
    });
    module.def("symbol_index",
               [](size_t levels, size_t i, size_t q) { return AxisLabels(levels).index(i, q); });
}

} // namespace

void bind_lowres(py::module_& module)
{
    bind_statistics(module);
    Class<SumDetector, Kernel>(module, "SumDetector")
        .def(py::init<size_t, QuantizerLaw, size_t>())
        .def("set_tables", locked(&SumDetector::set_tables));
    Class<LikelihoodDetector, Kernel>(module, "LikelihoodDetector")
        .def(py::init<Axis, QuantizerLaw, size_t>())
        .def("set_branches", locked(&LikelihoodDetector::set_branches));

    Class<ArrayChannel, Kernel>(module, "ArrayChannel")
        .def(py::init<size_t, uint64_t>())
        .def("set_gains", locked(&ArrayChannel::set_gains))
        .def("set_noise_power", locked(&ArrayChannel::set_noise_power));
    Class<ArrayFrontEnd, Kernel>(module, "ArrayFrontEnd")
        .def(py::init<size_t, bool, uint64_t, uint64_t>())
        .def("set_gains", locked(&ArrayFrontEnd::set_gains))
        .def("set_estimate_error", locked(&ArrayFrontEnd::set_estimate_error));

    py::class_<ArrayFrame>(module, "ArrayFrame")
        .def(py::init<Axis, std::vector<Complex>, uint64_t>());
    Class<ArrayTransmitter, Kernel>(module, "ArrayTransmitter")
        .def(py::init<ArrayFrame, std::vector<Complex>>());
    py::class_<ArrayReceiver::Estimate>(module, "ArrayEstimate")
        .def_readonly("gains", &ArrayReceiver::Estimate::gains)
        .def_readonly("offsets", &ArrayReceiver::Estimate::offsets)
        .def_readonly("snr_db", &ArrayReceiver::Estimate::snr_db);
    Class<ArrayReceiver, Kernel>(module, "ArrayReceiver")
        .def(py::init<ArrayFrame, QuantizerLaw, size_t>())
        .def("estimate", locked(&ArrayReceiver::estimate));
}

} // namespace gr::thz::bindings
