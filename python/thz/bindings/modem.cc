// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/modem/packet_stages.h>
#include <gnuradio/thz/modem/receiver.h>
#include <gnuradio/thz/stream/convolutional_code.h>

namespace gr::thz::bindings {

void bind_modem(py::module_& module)
{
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

    Class<PacketEncoder, Stage>(module, "PacketEncoder").def(py::init<PacketCodec, size_t, bool>());
    Class<PacketDecoder, Stage>(module, "PacketDecoder").def(py::init<PacketCodec, bool>());
    Class<ModemReceiver, Chain>(module, "ModemReceiver")
        .def(py::init<std::vector<Chain::Link>>())
        .def("status", locked(&ModemReceiver::status));
}

} // namespace gr::thz::bindings
