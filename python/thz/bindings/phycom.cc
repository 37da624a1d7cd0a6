// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/phycom/equalizer.h>
#include <gnuradio/thz/phycom/framing.h>
#include <gnuradio/thz/phycom/inverse_fir.h>
#include <gnuradio/thz/phycom/memoryless.h>
#include <gnuradio/thz/phycom/widely_linear.h>

namespace gr::thz::bindings {
namespace {

using Layers = std::vector<std::shared_ptr<Layer>>;
using Points = std::vector<Complex>;
using Reals = std::vector<double>;

/// The output in column 0, and then its derivative by each parameter.
Array<Complex> derivatives(const Layers& layers, const Points& samples, size_t history)
{
    require(history < samples.size(), "there must be samples after the history");
    Network network(layers, std::vector<bool>(layers.size()));
    const size_t count = samples.size() - history;
    const size_t columns = 1 + network.parameter_count(Network::Training::all);
    const Signals& signals =
        network.run({&samples[history], count, {history, 0}}, count, Network::Training::all);
    Array<Complex> table({count, columns});
    for (size_t row = 0; row < count; ++row) {
        for (size_t column = 0; column < columns; ++column) {
            table.mutable_at(row, column) = signals.get(network.origin() + row, column);
        }
    }
    return table;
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
        .def(py::init<Reals, size_t, bool>());
    module.def("derivatives", &derivatives);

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
