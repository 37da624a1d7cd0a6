// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/radios/device_blocks.h>
#include <gnuradio/thz/radios/receive_monitor.h>
#include <gnuradio/thz/radios/transmit_feed.h>

namespace gr::thz::bindings {

namespace {

std::shared_ptr<Device> closed_without_gil(std::shared_ptr<Device> device)
{
    Device* const plain = device.get();
    return {plain, [owner = std::move(device)](Device* /*device*/) mutable {
                std::optional<py::gil_scoped_release> release;
                if (PyGILState_Check() != 0) {
                    release.emplace();
                }
                owner.reset();
            }};
}

} // namespace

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
    module.def(
        "open_soapy",
        [](const std::string& address, bool transmits, const std::vector<size_t>& channels) {
            return closed_without_gil(open_soapy(address, transmits, channels));
        },
        without_gil);

    Class<RadioState>(module, "RadioState")
        .def(py::init<>())
        .def("tune", &RadioState::tune)
        .def("error", &RadioState::error)
        .def("fail", &RadioState::fail)
        .def("blocked_for", &RadioState::blocked_for)
        .def("is_starting", [](const RadioState& state) { return state.is_starting.load(); })
        .def("counts", [](const RadioState& state) {
            return std::tuple(state.samples.load(), state.breaks.load(), state.clipped.load());
        });

    using State = std::shared_ptr<RadioState>;
    Class<DeviceSource, gr::block, gr::basic_block>(module, "DeviceSource")
        .def(py::init<std::shared_ptr<Device>, State, size_t>());
    Class<DeviceSink, gr::block, gr::basic_block>(module, "DeviceSink")
        .def(py::init<std::shared_ptr<Device>, State, size_t>());
    Class<ReceiveMonitor, gr::block, gr::basic_block>(module, "ReceiveMonitor")
        .def(py::init([](State state, size_t channels, double rate, double offset, float full_scale,
                         double first_timeout, double timeout) {
            return std::make_shared<ReceiveMonitor>(
                std::move(state), ReceiveMonitor::Settings{channels, rate, offset, full_scale,
                                                           first_timeout, timeout});
        }));
    Class<TransmitFeed, gr::block, gr::basic_block>(module, "TransmitFeed")
        .def(py::init([](State state, double rate, size_t buffer_len, double offset, double timeout,
                         bool is_hardware) {
            return std::make_shared<TransmitFeed>(
                std::move(state),
                TransmitFeed::Settings{rate, buffer_len, offset, timeout, is_hardware});
        }));
}

} // namespace gr::thz::bindings
