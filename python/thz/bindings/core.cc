// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/core/aligned_error_rate.h>
#include <gnuradio/thz/core/chain.h>
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/core/error_rate.h>
#include <gnuradio/thz/core/side_channels.h>
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/core/soft_bit_scaler.h>

#include <pybind11/functional.h>

#include <cstring>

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

/// Flat arrays that grow as a stage writes. Only the first outputs are wanted, and no tags.
class ArrayOutlet final : public Outlet, public SideOutlet {
public:
    ArrayOutlet(const std::vector<Port>& ports, size_t wanted) : d_ports(ports), d_arrays(wanted) {}

    Outputs room(size_t steps) override
    {
        if (!d_capacity || d_steps + steps > *d_capacity) {
            grow(std::max(d_steps + steps, 2 * d_capacity.value_or(0)));
        }
        Outputs out{};
        for (size_t port = 0; port < d_arrays.size(); ++port) {
            out[port] = d_starts[port] + d_steps * d_ports[port].step_bytes();
        }
        return out;
    }
    void tag(Tag /*tag*/) override {}
    void commit(size_t steps) override { d_steps += steps; }
    void append(size_t port, const void* items, size_t count) override
    {
        if (port < d_arrays.size()) {
            const auto* bytes = static_cast<const char*>(items);
            d_sides[port].insert(d_sides[port].end(), bytes,
                                 bytes + count * d_ports[port].item_bytes());
        }
    }

    py::list results() const
    {
        py::list list;
        for (size_t port = 0; port < d_arrays.size(); ++port) {
            if (d_ports[port].per_step > 0) {
                list.append(d_arrays[port][py::slice(0, values(port, d_steps), 1)]);
            } else {
                const py::dtype type = dtype_of(d_ports[port]);
                const auto count = static_cast<py::ssize_t>(d_sides[port].size()) / type.itemsize();
                list.append(py::array(type, std::vector{count}, d_sides[port].data()));
            }
        }
        return list;
    }

private:
    py::ssize_t values(size_t port, size_t steps) const
    {
        return static_cast<py::ssize_t>(steps * d_ports[port].per_step * d_ports[port].width);
    }

    void grow(size_t capacity)
    {
        const py::gil_scoped_acquire gil;
        for (size_t port = 0; port < d_arrays.size(); ++port) {
            py::array larger(dtype_of(d_ports[port]), std::vector{values(port, capacity)});
            auto* const start = static_cast<char*>(larger.mutable_data());
            if (d_steps > 0) {
                std::memcpy(start, d_starts[port], d_steps * d_ports[port].step_bytes());
            }
            d_starts[port] = start;
            d_arrays[port] = std::move(larger);
        }
        d_capacity = capacity;
    }

    const std::vector<Port>& d_ports;
    std::vector<py::object> d_arrays;
    std::array<char*, max_ports> d_starts{};
    std::array<std::vector<char>, max_ports> d_sides;
    std::optional<size_t> d_capacity;
    size_t d_steps = 0;
};

/// Feeds arrays of these lengths, each as fast as the stage takes it.
void feed_unevenly(UnevenStage& stage, const Inputs& in, const std::vector<size_t>& counts,
                   Outlet& out)
{
    std::vector<size_t> done(counts.size());
    for (size_t port = 0; port < counts.size(); ++port) {
        stage.set_shared(port, std::nullopt);
    }
    for (size_t port = 0; !stage.is_complete(); port = (port + 1) % counts.size()) {
        const size_t count = std::min(stage.room_on(port), counts[port] - done[port]);
        const size_t skipped = done[port] * stage.signature().inputs[port].item_bytes();
        stage.take(port, static_cast<const char*>(in[port]) + skipped, count, {}, out);
        done[port] += count;
        if (done[port] == counts[port]) {
            stage.close(port, out);
        }
    }
}

/// Runs arrays through a stage, and may end the stream. Returns its first `wanted` outputs, flat,
/// and its warnings.
py::tuple process(Stage& stage, const std::vector<py::array>& arrays, size_t wanted, bool ends)
{
    const Signature& signature = stage.signature();
    require(arrays.size() == signature.inputs.size(), "each input needs an array");
    require(wanted >= signature.required_outputs && wanted <= signature.outputs.size(),
            "the stage has no such outputs");
    Inputs in{};
    std::vector<size_t> counts;
    for (size_t port = 0; port < arrays.size(); ++port) {
        const py::array& array = arrays[port];
        require(array.dtype().equal(dtype_of(signature.inputs[port])) &&
                    (array.flags() & py::array::c_style) != 0,
                "an array must be contiguous and of its port's type");
        in[port] = array.data();
        counts.push_back(static_cast<size_t>(array.nbytes()) / signature.inputs[port].item_bytes());
    }
    const size_t count = *std::min_element(counts.begin(), counts.end());

    ArrayOutlet out(signature.outputs, wanted);
    std::vector<std::string> warnings;
    {
        const Locked lock(stage);
        out.room(stage.steps_to_expect(count));
        if (auto* uneven = dynamic_cast<UnevenStage*>(&stage); uneven != nullptr && ends) {
            feed_unevenly(*uneven, in, counts, out);
        } else {
            stage.feed(in, count, {}, out);
        }
        if (ends) {
            stage.end(out);
        }
        warnings = stage.take_warnings();
    }
    return py::make_tuple(out.results(), warnings);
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
    Class<Stage>(module, "Stage")
        .def_property_readonly("inputs", [](const Stage& self) { return self.signature().inputs; })
        .def_property_readonly("outputs",
                               [](const Stage& self) { return self.signature().outputs; })
        .def("process", &process)
        .def("set_frame_tag", locked(&Stage::set_frame_tag))
        .def("locked", locked(&Stage::locked));
    Class<Kernel, Stage>(module, "Kernel").doc() = "A stage whose items fix its steps.";
    Class<Chain, Stage>(module, "Chain").def(py::init<std::vector<Chain::Link>>());

    Class<SoftBitScaler, Kernel>(module, "SoftBitScaler").def(py::init<>());

    py::class_<ErrorCount>(module, "ErrorCount")
        .def_readonly("errors", &ErrorCount::errors)
        .def_readonly("trials", &ErrorCount::trials)
        .def_readonly("rate", &ErrorCount::rate)
        .def_readonly("low", &ErrorCount::low)
        .def_readonly("high", &ErrorCount::high)
        .def_readonly("lost", &ErrorCount::lost)
        .def_readonly("extra", &ErrorCount::extra);
    py::class_<ErrorTally>(module, "ErrorTally")
        .def(py::init<uint64_t, uint64_t, uint64_t, double, double, double>())
        .def("result", &ErrorTally::result);
    Class<ErrorRate, Kernel>(module, "ErrorRate")
        .def(py::init<size_t, unsigned>())
        .def("result", locked(&ErrorRate::result))
        .def("reset", locked(&ErrorRate::reset));
    Class<AlignedErrorRate, Stage>(module, "AlignedErrorRate")
        .def(py::init<size_t, unsigned, uint32_t>())
        .def("result", locked(&AlignedErrorRate::result))
        .def("reset", locked(&AlignedErrorRate::reset));
}

} // namespace gr::thz::bindings
