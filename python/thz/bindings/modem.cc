// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/modem/burst_decoder.h>
#include <gnuradio/thz/modem/burst_encoder.h>
#include <gnuradio/thz/modem/receiver.h>
#include <gnuradio/thz/stream/convolutional_code.h>
#include <gnuradio/thz/sync/synchronizer.h>

namespace gr::thz::bindings {
namespace {

HeaderCode header_code() { return HeaderCode(convolutional_code(HeaderCode::data_bits)); }

const format::Waveform& numbered(size_t number)
{
    const format::Waveform* waveform = format::waveform_numbered(number);
    require(waveform != nullptr, "no waveform has this number");
    return *waveform;
}

void bind_format_2(py::module_& module)
{
    module.def("modem_waveforms", [] {
        std::vector<std::string> names;
        for (const format::Waveform& each : format::waveforms()) {
            names.push_back(each.name);
        }
        return names;
    });
    module.def("modem_preamble", &format::preamble);
    module.def("modem_field_pilots", [] {
        std::vector<Complex> field;
        format::lay_out_header(format::Family::onebit, field);
        field.resize(format::field_pilots);
        return field;
    });
    module.def("modem_frame_len", [](size_t waveform, size_t payload_len) {
        return BurstEncoder::frame_len({&numbered(waveform), payload_len});
    });
    Class<BurstEncoder, Stage>(module, "BurstEncoder")
        .def(py::init([](size_t waveform, size_t payload_len, bool takes_records,
                         std::vector<Complex> points,
                         const std::optional<std::shared_ptr<Kernel>>& mapper) {
            return std::make_shared<BurstEncoder>(numbered(waveform), payload_len, takes_records,
                                                  header_code(), std::move(points),
                                                  mapper.value_or(nullptr));
        }));

    Class<BurstDemodulator>(module, "BurstDemodulator").doc() = "The receiver of one family.";
    module.def("coherent_demodulator", &coherent_demodulator);
    module.def("onebit_demodulator", &onebit_demodulator);
    Class<BurstDecoder, Stage>(module, "BurstDecoder")
        .def(py::init([](std::shared_ptr<BurstDemodulator> demodulator, bool gives_records) {
            return std::make_shared<BurstDecoder>(header_code(), std::move(demodulator),
                                                  gives_records);
        }))
        .def("header_len", &BurstDecoder::header_len)
        .def("read_headers_for",
             [](const std::shared_ptr<BurstDecoder>& self, Stage& synchronizer) {
                 dynamic_cast<Synchronizer&>(synchronizer).set_header_reader(self);
             });
}

} // namespace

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
        .def("status", locked(&ModemReceiver::status))
        .def("name_of", [](const ModemReceiver& self, const std::string& field, uint64_t number) {
            const std::string* name = self.name_of(field, number);
            return name != nullptr ? std::optional(*name) : std::nullopt;
        });
    bind_format_2(module);
}

} // namespace gr::thz::bindings
