// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/modem/header_code.h>

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::thz {
namespace {

using format::header_bits;

constexpr size_t version_bits = 4;
constexpr size_t waveform_bits = 7;
constexpr size_t length_bits = 13;
constexpr size_t check_bits = 16;

size_t crc_of(const HeaderCode::Fields& fields)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(fields.data(), fields.size());
    return crc.checksum();
}

} // namespace

HeaderCode::HeaderCode(std::shared_ptr<Code> code) : d_code(std::move(code))
{
    require(d_code->data_bits() == data_bits && d_code->coded_bits() == header_bits,
            "the code must suit the header");
}

HeaderCode::Fields HeaderCode::fields_of(const format::Header& header)
{
    const size_t kind = format::version << waveform_bits | header.waveform->number;
    Fields fields{};
    boost::endian::store_big_u24(fields.data(),
                                 static_cast<uint32_t>(kind << length_bits | header.payload_len));
    return fields;
}

void HeaderCode::encode(const format::Header& header, uint8_t* bits)
{
    const Fields fields = fields_of(header);
    std::array<uint8_t, data_bits> data{};
    uint8_t* next = data.data();
    for (const uint8_t byte : fields) {
        next = unpack_bits(byte, 8, next);
    }
    unpack_bits(crc_of(fields), check_bits, next);

    std::array<uint8_t, header_bits> coded{};
    d_code->encode(data.data(), coded.data());
    const size_t stride = format::interleaver_stride(header_bits);
    for (size_t n = 0; n < header_bits; ++n) {
        bits[n] = coded[n * stride % header_bits] ^ format::scrambler()[n];
    }
}

std::optional<format::Header> HeaderCode::decode(const float* soft)
{
    std::array<float, header_bits> coded{};
    const size_t stride = format::interleaver_stride(header_bits);
    for (size_t n = 0; n < header_bits; ++n) {
        coded[n * stride % header_bits] = format::scrambler()[n] != 0 ? -soft[n] : soft[n];
    }
    std::array<uint8_t, data_bits> data{};
    d_code->decode(coded.data(), data.data());

    const uint8_t* next = data.data();
    Fields fields{};
    for (uint8_t& byte : fields) {
        byte = static_cast<uint8_t>(pack_bits(next, 8));
    }
    d_was_foreign = false;
    if (pack_bits(next, check_bits) != crc_of(fields)) {
        return std::nullopt;
    }
    next = data.data();
    const size_t version = pack_bits(next, version_bits);
    const format::Waveform* waveform = format::waveform_numbered(pack_bits(next, waveform_bits));
    const size_t length = pack_bits(next, length_bits);
    d_was_foreign =
        version != format::version || waveform == nullptr || length > format::max_payload_len;
    return d_was_foreign ? std::nullopt : std::optional(format::Header{waveform, length});
}

} // namespace gr::thz
