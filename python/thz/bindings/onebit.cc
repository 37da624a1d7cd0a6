// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/onebit/receiver.h>
#include <gnuradio/thz/onebit/sector_detector.h>
#include <gnuradio/thz/onebit/transmitter.h>

namespace gr::thz::bindings {
namespace {

/// `samples` has one row for each time that one symbol was sent.
SignProbabilities count_signs(const Array<Complex>& samples)
{
    SignCounter counter(static_cast<size_t>(samples.shape(1)));
    for (py::ssize_t row = 0; row < samples.shape(0); ++row) {
        counter.add(samples.data(row, 0));
    }
    return counter.probabilities();
}

CorrelationSearch::Plan make_plan(const Array<Complex>& reference,
                                  const std::vector<std::pair<size_t, double>>& rounds, bool dither)
{
    CorrelationSearch::Plan plan{to_vector(reference), {}, dither};
    for (const auto& [end, gain] : rounds) {
        plan.rounds.push_back({end, gain});
    }
    return plan;
}

/// Keeps pybind11 from taking the function for a Python callable.
struct TrainerHandle {
    Trainer trainer;
};

void bind_detectors(py::module_& module)
{
    module.def("count_signs", &count_signs);
    module.def("deflection_ratio", &deflection_ratio);
    module.def("likelihood_layer", &likelihood_layer);
    module.def("sector_of", py::vectorize(&sector_of));
    Class<SectorDetector, Kernel>(module, "SectorDetector")
        .def(py::init<size_t, size_t, std::vector<float>>());
}

void bind_phase(py::module_& module)
{
    const Class<PhaseSearch> search(module, "PhaseSearch");
    py::class_<CorrelationSearch::Plan>(module, "CorrelationPlan").def(py::init(&make_plan));
    Class<CorrelationSearch, PhaseSearch>(module, "CorrelationSearch")
        .def(py::init<size_t, std::array<CorrelationSearch::Plan, 3>>());
    Class<DeflectionSearch, PhaseSearch>(module, "DeflectionSearch")
        .def(py::init<size_t, size_t, size_t, double>());
    Class<PhaseEstimator, Kernel>(module, "PhaseEstimator")
        .def(py::init<Frame, std::shared_ptr<PhaseSearch>, bool>())
        .def("phase", locked(&PhaseEstimator::phase));
}

void bind_link(py::module_& module)
{
    Class<PulseShaper, Kernel>(module, "PulseShaper").def(py::init<size_t, std::vector<float>>());
    Class<OnebitTransmitter, Kernel>(module, "OnebitTransmitter")
        .def(py::init<Frame, std::vector<float>>());

    py::class_<TrainerHandle>(module, "Trainer")
        .def_static("none", [] { return TrainerHandle{}; })
        .def_static("likelihood", [] { return TrainerHandle{&train_likelihood}; })
        .def_static("network", [](const NetworkShape& shape, uint64_t seed) {
            return TrainerHandle{
                [=](const Examples& examples) { return train_network(examples, shape, seed); }};
        });
    Class<OnebitReceiver, Kernel>(module, "OnebitReceiver")
        .def(py::init([](std::shared_ptr<PhaseEstimator> estimator,
                         const std::shared_ptr<Classifier>& classifier,
                         const TrainerHandle& handle) {
            return std::make_shared<OnebitReceiver>(std::move(estimator), classifier,
                                                    handle.trainer);
        }))
        .def("phase", locked(&OnebitReceiver::phase))
        .def("fit", locked(&OnebitReceiver::fit));
}

} // namespace

void bind_onebit(py::module_& module)
{
    module.def("qpsk_point", &qpsk_point);
    py::class_<Frame>(module, "Frame")
        .def(py::init([](size_t samples_per_symbol, const Array<uint8_t>& phase,
                         const Array<uint8_t>& training, const Array<uint8_t>& tracking,
                         uint64_t data_len, uint64_t data_fields) {
            return Frame(samples_per_symbol, to_vector(phase), to_vector(training),
                         to_vector(tracking), data_len, data_fields);
        }));
    bind_detectors(module);
    bind_phase(module);
    bind_link(module);
}

} // namespace gr::thz::bindings
