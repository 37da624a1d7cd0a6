// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/modem/packet.h>

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <algorithm>

namespace gr::thz {
namespace {

namespace endian = boost::endian;

constexpr size_t length_at = 2;
constexpr size_t sequence_at = 4;
constexpr size_t header_check_at = 8;

uint32_t crc_of(const uint8_t* bytes, size_t count)
{
    boost::crc_32_type crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

} // namespace

PacketCodec::PacketCodec(std::shared_ptr<Code> code, std::vector<int32_t> order,
                         std::vector<uint8_t> scrambler)
    : d_code(std::move(code)), d_order(std::move(order)), d_scrambler(std::move(scrambler)),
      d_bytes(d_code->data_bits() / 8), d_data(d_code->data_bits()), d_coded(d_code->coded_bits()),
      d_soft(d_code->coded_bits())
{
    require(d_data.size() % 8 == 0 && d_bytes.size() > overhead,
            "a packet needs whole bytes of payload");
    require(!d_order.empty() && d_order.size() == d_scrambler.size() &&
                *std::max_element(d_order.begin(), d_order.end()) <
                    static_cast<int32_t>(d_coded.size()),
            "each channel bit needs a coded bit and a scrambling bit");
}

void PacketCodec::encode(const uint8_t* payload, size_t length, uint32_t sequence, uint8_t* bits)
{
    length = std::min(length, payload_len());
    std::fill(d_bytes.begin(), d_bytes.end(), 0);
    d_bytes[0] = version;
    endian::store_little_u16(&d_bytes[length_at], static_cast<uint16_t>(length));
    endian::store_little_u32(&d_bytes[sequence_at], sequence);
    endian::store_little_u32(&d_bytes[header_check_at], crc_of(d_bytes.data(), header_check_at));
    std::copy_n(payload, length, &d_bytes[header_len]);
    endian::store_little_u32(&d_bytes[header_len + payload_len()],
                             crc_of(&d_bytes[header_len], payload_len()));

    uint8_t* next = d_data.data();
    for (const uint8_t byte : d_bytes) {
        next = unpack_bits(byte, 8, next);
    }
    d_code->encode(d_data.data(), d_coded.data());
    for (size_t n = 0; n < d_order.size(); ++n) {
        bits[n] = d_scrambler[n] ^ (d_order[n] < 0 ? 0 : d_coded[static_cast<size_t>(d_order[n])]);
    }
}

PacketCodec::Packet PacketCodec::decode(const float* soft)
{
    std::fill(d_soft.begin(), d_soft.end(), 0.0F);
    for (size_t n = 0; n < d_order.size(); ++n) {
        if (d_order[n] >= 0) {
            d_soft[static_cast<size_t>(d_order[n])] +=
                static_cast<float>(1 - 2 * d_scrambler[n]) * soft[n];
        }
    }
    d_code->decode(d_soft.data(), d_data.data());
    const uint8_t* bits = d_data.data();
    for (uint8_t& byte : d_bytes) {
        byte = static_cast<uint8_t>(pack_bits(bits, 8));
    }
    return parse(d_bytes);
}

PacketCodec::Packet PacketCodec::parse(const std::vector<uint8_t>& bytes)
{
    if (bytes.size() < overhead ||
        endian::load_little_u32(&bytes[header_check_at]) != crc_of(bytes.data(), header_check_at)) {
        return {Verdict::damaged};
    }
    if (bytes[0] != version) {
        return {Verdict::other_version};
    }
    const size_t room = bytes.size() - overhead;
    const size_t length = endian::load_little_u16(&bytes[length_at]);
    if (length > room ||
        endian::load_little_u32(&bytes[header_len + room]) != crc_of(&bytes[header_len], room)) {
        return {Verdict::damaged};
    }
    return {Verdict::good, endian::load_little_u32(&bytes[sequence_at]), &bytes[header_len],
            length};
}

} // namespace gr::thz
