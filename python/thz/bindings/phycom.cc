// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/phycom/equalizer.h>
#include <gnuradio/thz/phycom/framing.h>
#include <gnuradio/thz/phycom/inverse_fir.h>
#include <gnuradio/thz/phycom/memoryless.h>
#include <gnuradio/thz/phycom/polynomial.h>
#include <gnuradio/thz/phycom/widely_linear.h>
#include <gnuradio/thz/sync/phase_smoother.h>

#include <numeric>

namespace gr::thz::bindings {
namespace {

using Layers = std::vector<std::shared_ptr<Layer>>;
using Points = std::vector<Complex>;
using Reals = std::vector<double>;

/// The output in column 0, and then its derivative by each parameter.
Array<Complex> derivatives(const Layers& layers, const Points& samples, size_t history)
{
    Network network(layers, std::vector<bool>(layers.size()));
    const size_t rate = network.samples_per_symbol();
    require(history < samples.size() / rate, "there must be samples after the history");
    const size_t count = samples.size() / rate - history;
    const size_t columns = 1 + network.parameter_count(Network::Training::all);
    const Signals& signals =
        network.run({&samples[rate * history], count, {history, 0}}, count, Network::Training::all);
    Array<Complex> table({count, columns});
    for (size_t row = 0; row < count; ++row) {
        for (size_t column = 0; column < columns; ++column) {
            table.mutable_at(row, column) = signals.get(network.origin() + row, column);
        }
    }
    return table;
}

/// The sum of each row's convolution with its taps, where they overlap fully.
Array<Complex> filter_rows(const std::vector<Array<Complex>>& rows, const std::vector<Points>& taps,
                           size_t count)
{
    require(rows.size() == taps.size(), "each row needs taps");
    Array<Complex> sums(static_cast<py::ssize_t>(count));
    std::fill_n(sums.mutable_data(), count, Complex());
    for (size_t row = 0; row < rows.size(); ++row) {
        require(!taps[row].empty() &&
                    static_cast<size_t>(rows[row].size()) + 1 == count + taps[row].size(),
                "a row needs a sample for each sum, and one for each further tap");
        std::vector<IqMatrix> matrices;
        for (const Complex tap : taps[row]) {
            matrices.push_back({tap.real(), -tap.imag(), tap.imag(), tap.real()});
        }
        add_filtered(matrices, rows[row].data(), count, sums.mutable_data());
    }
    return sums;
}

/// Each symbol's phasor, from the evidence of the others. See PhaseSmoother.
Array<Complex> smooth_phase(const Array<Complex>& evidence, double step_variance, double tolerance)
{
    const auto count = static_cast<size_t>(evidence.size());
    Points padded = to_vector(evidence);
    padded.resize(round_up(count, max_lanes));
    Points phasors(padded.size());
    std::vector<float> variances(padded.size());
    PhaseSmoother().smooth(padded.data(), count, {step_variance, 0}, tolerance, phasors.data(),
                           variances.data());
    return Array<Complex>(evidence.size(), phasors.data());
}

/// The likeliest phase of each symbol. See PhasePath.
Array<double> phase_path(const Array<Complex>& symbols, const Array<Complex>& pilots,
                         const Array<size_t>& pilot_positions, Points points, double noise,
                         double step)
{
    std::vector<size_t> positions(static_cast<size_t>(symbols.size()));
    std::iota(positions.begin(), positions.end(), 0);
    const PilotFrame frame(positions.size(), to_vector(pilots), to_vector(pilot_positions),
                           std::move(points));
    PhasePath search;
    return Array<double>(
        symbols.size(),
        search.find(to_vector(symbols), positions, frame, true, {noise, step}).data());
}

} // namespace

void bind_phycom(py::module_& module)
{
    Class<Layer>(module, "Layer")
        .def_property_readonly("parameter_count", &Layer::parameter_count)
        .def("nudge",
             [](Layer& layer, size_t index, double step) { layer.values().at(index) += step; });
    Class<DcLayer, Layer>(module, "DcLayer").def(py::init<Complex>());
    Class<CfoLayer, Layer>(module, "CfoLayer").def(py::init<double>());
    Class<PhaseLayer, Layer>(module, "PhaseLayer").def(py::init<Reals, size_t, bool, double>());
    Class<InverseFirLayer, Layer>(module, "InverseFirLayer").def(py::init<Points, size_t, bool>());
    Class<WidelyLinearLayer, Layer>(module, "WidelyLinearLayer")
        .def(py::init<Reals, size_t, bool, size_t>(), py::arg("matrices"), py::arg("delay"),
             py::arg("takes_delay"), py::arg("decimation") = 1);
    Class<PolynomialLayer, Layer>(module, "PolynomialLayer")
        .def(py::init<Points, std::vector<size_t>>());
    module.def("derivatives", &derivatives);
    module.def("filter_rows", &filter_rows);
    module.def("smooth_phase", &smooth_phase);
    module.def("phase_path", &phase_path);

    py::class_<PilotFrame>(module, "PilotFrame")
        .def(py::init<size_t, Points, std::vector<size_t>, Points>());
    Class<Framer, Kernel>(module, "Framer").def(py::init<PilotFrame>());
    Class<Deframer, Kernel>(module, "Deframer").def(py::init<PilotFrame>());

    using Method = LayeredEqualizer::Method;
    py::enum_<Method>(module, "TrainingMethod")
        .value("supervised", Method::supervised)
        .value("self_training", Method::self_training)
        .value("progressive", Method::progressive);
    Class<LayeredEqualizer, Kernel>(module, "LayeredEqualizer")
        .def(py::init([](Layers layers, std::vector<bool> frozen, PilotFrame frame, Method method,
                         bool is_continuous, bool repeats_pilots, size_t max_steps) {
            return std::make_shared<LayeredEqualizer>(
                Network(std::move(layers), std::move(frozen)), std::move(frame),
                LayeredEqualizer::Settings{method, is_continuous, repeats_pilots, max_steps});
        }))
        .def("estimate", locked(&LayeredEqualizer::estimate));
}

} // namespace gr::thz::bindings
