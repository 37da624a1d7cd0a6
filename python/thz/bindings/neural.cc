// SPDX-License-Identifier: GPL-3.0-or-later
#include "python_function.h"

#include <gnuradio/thz/neural/demodulator.h>
#include <gnuradio/thz/neural/training.h>

namespace gr::thz::bindings {
namespace {

/// Hands batches to a Python function: [symbols, inputs] in, [symbols, classes] out.
class PythonClassifier final : public Classifier {
public:
    PythonClassifier(size_t inputs, size_t classes, py::function function)
        : Classifier(inputs, classes, max_batch), d_function(std::move(function)),
          d_scores(classes, max_batch)
    {
    }

    Planes& score(const Rows& windows, size_t count) override
    {
        d_function.with("Python has exited, so onnxruntime can no longer be called",
                        [&](const py::function& function) { call(function, windows, count); });
        return d_scores;
    }

private:
    void call(const py::function& function, const Rows& windows, size_t count)
    {
        Array<float> by_input({inputs(), count});
        for (size_t input = 0; input < inputs(); ++input) {
            std::copy_n(windows[input], count, by_input.mutable_data() + input * count);
        }
        const auto by_class = function(by_input.attr("T")).attr("T").cast<Array<float>>();
        require(static_cast<size_t>(by_class.size()) == count * classes(),
                "the model gave the wrong number of scores");
        for (size_t symbol = 0; symbol < classes(); ++symbol) {
            std::copy_n(by_class.data() + symbol * count, count, d_scores.row(symbol));
        }
    }

    PythonFunction d_function;
    Planes d_scores;
};

Fit train(const Array<Complex>& samples, const Array<uint8_t>& sent, size_t samples_per_symbol,
          size_t classes, const NetworkShape& shape, uint64_t seed)
{
    const auto symbols = static_cast<size_t>(sent.size());
    require(static_cast<size_t>(samples.size()) == symbols * samples_per_symbol,
            "each symbol needs its samples");
    const py::gil_scoped_release without_gil;
    SignQueue signs(samples_per_symbol);
    signs.append(samples.data(), symbols * samples_per_symbol);
    const SignRecord record(signs);
    return train_network(Examples(record, sent.data(), classes), shape, seed, [] {
        const py::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
    });
}

} // namespace

void bind_neural(py::module_& module)
{
    py::module_::import("atexit").attr("register")(py::cpp_function(&PythonFunction::close_door));
    module.attr("max_context") = SignRecord::max_context;

    py::enum_<Activation>(module, "Activation")
        .value("none", Activation::none)
        .value("sigmoid", Activation::sigmoid)
        .value("tanh", Activation::tanh)
        .value("relu", Activation::relu)
        .value("log_sigmoid", Activation::log_sigmoid);
    py::class_<DenseLayer>(module, "DenseLayer")
        .def(py::init(
            [](const Array<float>& weights, const Array<float>& bias, Activation activation) {
                return DenseLayer{to_vector(weights), to_vector(bias), activation};
            }))
        .def_readonly("weights", &DenseLayer::weights)
        .def_readonly("bias", &DenseLayer::bias)
        .def_readonly("activation", &DenseLayer::activation);

    const Class<Classifier> classifier(module, "Classifier");
    Class<DenseNetwork, Classifier>(module, "DenseNetwork").def(py::init<DenseLayers>());
    Class<PythonClassifier, Classifier>(module, "PythonClassifier")
        .def(py::init<size_t, size_t, py::function>());
    Class<Demodulator, Kernel>(module, "Demodulator")
        .def(py::init<size_t, std::shared_ptr<Classifier>, bool>())
        .def("set_classifier", locked(&Demodulator::set_classifier));

    py::class_<NetworkShape>(module, "NetworkShape").def(py::init<std::vector<size_t>, size_t>());
    py::class_<Fit>(module, "Fit")
        .def_readonly("layers", &Fit::layers)
        .def_property_readonly("errors", [](const Fit& fit) { return fit.left_out.errors; })
        .def_property_readonly("symbols", [](const Fit& fit) { return fit.left_out.symbols; })
        .def_property_readonly("loss", [](const Fit& fit) { return fit.left_out.loss; })
        .def_readonly("dropped", &Fit::dropped)
        .def_readonly("first_dropped", &Fit::first_dropped)
        .def_property_readonly("advantage", &Fit::advantage)
        .def_property_readonly("learned", &Fit::learned);
    module.def("train", &train);
}

} // namespace gr::thz::bindings
