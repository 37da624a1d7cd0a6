// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/core/error_rate.h>
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/core/spool.h>

#include <pybind11/functional.h>

namespace gr::thz::bindings {
namespace {

py::dtype dtype_of(const Port& port)
{
    switch (port.type) {
    case ItemType::byte:
        return py::dtype::of<uint8_t>();
    case ItemType::real:
        return py::dtype::of<float>();
    case ItemType::complex:
        break;
    }
    return py::dtype::of<Complex>();
}

/// Runs arrays through a kernel, and may end the stream. Returns its first `wanted` outputs, flat,
/// and its warnings.
py::tuple process(Kernel& kernel, const std::vector<py::array>& arrays, size_t wanted, bool ends)
{
    const Signature& signature = kernel.signature();
    require(arrays.size() == signature.inputs.size(), "each input needs an array");
    require(wanted >= signature.required_outputs && wanted <= signature.outputs.size(),
            "the kernel has no such outputs");
    Inputs in{};
    size_t count = SIZE_MAX;
    for (size_t port = 0; port < arrays.size(); ++port) {
        const py::array& array = arrays[port];
        require(array.dtype().equal(dtype_of(signature.inputs[port])) &&
                    (array.flags() & py::array::c_style) != 0,
                "an array must be contiguous and of its port's type");
        in[port] = array.data();
        count = std::min(count,
                         static_cast<size_t>(array.nbytes()) / signature.inputs[port].item_bytes());
    }

    const auto values = [&](size_t port, size_t steps) {
        const Port& output = signature.outputs[port];
        return static_cast<py::ssize_t>(steps * output.per_step * output.width);
    };
    std::vector<py::array> buffers;
    std::vector<std::string> warnings;
    size_t steps = 0;
    {
        const Locked lock(kernel);
        Outputs out{};
        for (size_t port = 0; port < wanted; ++port) {
            const py::gil_scoped_acquire gil;
            const std::vector shape{
                values(port, ends ? kernel.room_to_finish(count) : kernel.room_to_push(count))};
            out[port] =
                buffers.emplace_back(dtype_of(signature.outputs[port]), shape).mutable_data();
        }
        steps = ends ? kernel.run(in, count, out) : kernel.push(in, count, out);
        warnings = kernel.take_warnings();
    }
    py::list results;
    for (size_t port = 0; port < wanted; ++port) {
        results.append(buffers[port][py::slice(0, values(port, steps), 1)]);
    }
    return py::make_tuple(results, warnings);
}

} // namespace

void bind_core(py::module_& module)
{
    module.def("simd_targets", &simd_targets);
    module.def("simd_target", &simd_target);
    module.def("use_simd_target", &use_simd_target);

    module.def("nearest", [](const Array<Complex>& samples, std::vector<Complex> points) {
        const Constellation constellation(std::move(points));
        Array<uint8_t> indices(samples.size());
        std::transform(samples.data(), samples.data() + samples.size(), indices.mutable_data(),
                       [&](Complex sample) { return constellation.nearest(sample); });
        return indices;
    });

    py::class_<Report>(module, "Report").def_readonly("fields", &Report::fields);
    py::class_<Port>(module, "Port")
        .def_property_readonly("dtype", &dtype_of)
        .def_readonly("width", &Port::width);
    Class<Kernel>(module, "Kernel")
        .def_property_readonly("inputs", [](const Kernel& self) { return self.signature().inputs; })
        .def_property_readonly("outputs",
                               [](const Kernel& self) { return self.signature().outputs; })
        .def("process", &process);

    Class<Spool, Kernel>(module, "Spool").def(py::init<int, std::function<void()>>());

    py::class_<ErrorCount>(module, "ErrorCount")
        .def_readonly("errors", &ErrorCount::errors)
        .def_readonly("trials", &ErrorCount::trials)
        .def_readonly("rate", &ErrorCount::rate)
        .def_readonly("low", &ErrorCount::low)
        .def_readonly("high", &ErrorCount::high);
    py::class_<ErrorTally>(module, "ErrorTally")
        .def(py::init<uint64_t, uint64_t, uint64_t, double, double, double>())
        .def("result", &ErrorTally::result);
    Class<ErrorRate, Kernel>(module, "ErrorRate")
        .def(py::init<size_t, unsigned>())
        .def("result", locked(&ErrorRate::result))
        .def("reset", locked(&ErrorRate::reset));
}

} // namespace gr::thz::bindings
