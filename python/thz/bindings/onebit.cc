// SPDX-License-Identifier: GPL-3.0-or-later
#include "python_function.h"

#include <gnuradio/thz/onebit/deframer.h>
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
    TrainFunction trainer;
};

/// `keeper` is None, or takes a Fit and returns what went wrong.
Learner::Settings make_settings(std::shared_ptr<Classifier> classifier, const TrainerHandle& handle,
                                const std::optional<py::function>& keeper)
{
    Learner::Settings settings{std::move(classifier), handle.trainer, {}};
    if (keeper) {
        settings.keeper = [kept = std::make_shared<PythonFunction>(*keeper)](const Fit& fit) {
            return kept->with(
                "Python has exited, so the model can no longer be saved",
                [&](const py::function& keep) { return keep(Fit(fit)).cast<std::string>(); });
        };
    }
    return settings;
}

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
    py::class_<Pilots>(module, "Pilots").def(py::init<Frame, std::vector<float>>());
    Class<PhaseEstimator, Kernel>(module, "PhaseEstimator")
        .def(py::init<Pilots, std::shared_ptr<PhaseSearch>, bool>())
        .def("phase", locked(&PhaseEstimator::phase));
    Class<FrameFollower, Stage>(module, "FrameFollower")
        .def(py::init<Pilots, bool>())
        .def("phase", locked(&FrameFollower::phase));
}

void bind_link(py::module_& module)
{
    Class<PulseShaper, Kernel>(module, "PulseShaper").def(py::init<size_t, std::vector<float>>());
    Class<OnebitTransmitter, Kernel>(module, "OnebitTransmitter")
        .def(py::init<Frame, std::vector<float>>());
    Class<OnebitDeframer, Kernel>(module, "OnebitDeframer")
        .def(py::init([](Frame frame, char kind) {
            const ItemType number = kind == 'c' ? ItemType::complex : ItemType::real;
            return std::make_shared<OnebitDeframer>(std::move(frame),
                                                    kind == 'u' ? ItemType::byte : number);
        }));

    py::class_<TrainerHandle>(module, "Trainer")
        .def_static("none", [] { return TrainerHandle{}; })
        .def_static("likelihood", [] { return TrainerHandle{&train_likelihood}; })
        .def_static("network", [](const NetworkShape& shape, uint64_t seed) {
            return TrainerHandle{
                [=](const Examples& examples) { return train_network(examples, shape, seed); }};
        });
    py::class_<Learner::Settings>(module, "Learning").def(py::init(&make_settings));
    Class<SearchingReceiver, FrameFollower>(module, "SearchingReceiver")
        .def(py::init<Pilots, bool, Learner::Settings>())
        .def("fit", locked(&SearchingReceiver::fit));
    Class<OnebitReceiver, Kernel>(module, "OnebitReceiver")
        .def(py::init<std::shared_ptr<PhaseEstimator>, Learner::Settings>())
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
