// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/radios/device_blocks.h>
#include <gnuradio/thz/radios/receive_monitor.h>
#include <gnuradio/thz/radios/transmit_feed.h>

namespace gr::thz::bindings {

void bind_radios(py::module_& module)
{
    // A driver may take its time, or hang.
    const py::call_guard<py::gil_scoped_release> without_gil;
    Class<Device>(module, "Device")
        .def("ranges", &Device::ranges, without_gil)
        .def("value", &Device::value, without_gil)
        .def("set", &Device::set, without_gil)
        .def("options", &Device::options, without_gil)
        .def("chosen", &Device::chosen, without_gil)
        .def("choose", &Device::choose, without_gil)
        .def("has", &Device::has, without_gil)
        .def("enable", &Device::enable, without_gil)
        .def("facts", &Device::facts, without_gil)
        .def("open_stream", &Device::open_stream, without_gil);
    module.def("open_soapy", &open_soapy, without_gil);

    Class<RadioState>(module, "RadioState")
        .def(py::init<>())
        .def("tune", &RadioState::tune)
        .def("error", &RadioState::error)
        .def("is_starting", [](const RadioState& state) { return state.is_starting.load(); })
        .def("counts", [](const RadioState& state) {
            return std::tuple(state.samples.load(), state.breaks.load(), state.clipped.load());
        });

    using State = std::shared_ptr<RadioState>;
    Class<DeviceSource, gr::block, gr::basic_block>(module, "DeviceSource")
        .def(py::init<std::shared_ptr<Device>, State, size_t, double>());
    Class<DeviceSink, gr::block, gr::basic_block>(module, "DeviceSink")
        .def(py::init<std::shared_ptr<Device>, State, size_t>());
    Class<ReceiveMonitor, gr::block, gr::basic_block>(module, "ReceiveMonitor")
        .def(py::init<State, size_t, double, double, float>());
    Class<TransmitFeed, gr::block, gr::basic_block>(module, "TransmitFeed")
        .def(py::init(
            [](State state, double rate, size_t buffer_len, double offset, double timeout) {
                return std::make_shared<TransmitFeed>(
                    std::move(state), TransmitFeed::Settings{rate, buffer_len, offset, timeout});
            }));
}

} // namespace gr::thz::bindings
