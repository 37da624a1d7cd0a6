// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/modem/receiver.h>
#include <gnuradio/thz/modem/transmitter.h>
#include <gnuradio/thz/stream/convolutional_code.h>
#include <gnuradio/thz/sync/sign_tracker.h>

namespace gr::thz::bindings {

void bind_modem(py::module_& module)
{
    using Floats = std::vector<float>;
    Class<SignTracker, Kernel>(module, "SignTracker").def(py::init<std::vector<Complex>, size_t>());
    py::class_<BurstShape>(module, "BurstShape")
        .def(py::init<size_t, Floats, size_t, Floats, size_t>());

    py::class_<PacketCodec>(module, "PacketCodec")
        .def(py::init(
            [](size_t payload_len, const Array<int32_t>& order, const Array<uint8_t>& scrambler) {
                return PacketCodec(convolutional_code(8 * (payload_len + PacketCodec::overhead)),
                                   to_vector(order), to_vector(scrambler));
            }));
    module.def("parse_packet", [](const Array<uint8_t>& array) -> py::object {
        const std::vector<uint8_t> bytes = to_vector(array);
        const PacketCodec::Packet packet = PacketCodec::parse(bytes);
        if (packet.verdict != PacketCodec::Verdict::good) {
            return py::none();
        }
        return py::make_tuple(
            packet.sequence,
            py::bytes(reinterpret_cast<const char*>(packet.payload), packet.length));
    });

    Class<BurstTransmitter, Kernel>(module, "BurstTransmitter")
        .def(py::init<BurstShape, PacketCodec, std::shared_ptr<Kernel>, size_t, Floats, bool>());
    using Output = BurstReceiver::Output;
    py::enum_<Output>(module, "BurstOutput")
        .value("payloads", Output::bytes)
        .value("records", Output::records)
        .value("first_stage", Output::first_stage);
    Class<BurstReceiver, Kernel>(module, "BurstReceiver")
        .def(py::init<BurstShape, Interpolator, std::optional<double>,
                      std::vector<std::shared_ptr<Kernel>>, PacketCodec, Output>())
        .def("status", locked(&BurstReceiver::status))
        .def("decodes_when_told", [](BurstReceiver& receiver, const Array<Complex>& samples) {
            const Locked lock(receiver);
            return receiver.decodes_when_told(samples.data(), static_cast<size_t>(samples.size()));
        });
}

} // namespace gr::thz::bindings
