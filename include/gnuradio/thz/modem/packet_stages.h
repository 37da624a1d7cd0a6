// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/packet.h>

namespace gr::thz {

/// Bytes, or records, to the channel bits of numbered packets. A step is one packet, and a frame.
class PacketEncoder final : public Stage {
public:
    /// Each output byte holds `item_bits` of them, for a mapper.
    PacketEncoder(PacketCodec codec, size_t item_bits, bool takes_records);

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) override;
    void end(Outlet& out) override;
    void abandon() override;
    size_t piece_for(size_t available, size_t steps) const override;
    size_t steps_to_expect(size_t count) const override;

private:
    void write_packet(Outlet& out);

    PacketCodec d_codec;
    size_t d_item_bits;
    bool d_takes_records;
    size_t d_length; ///< Of a packet's input.
    uint32_t d_sequence = 0;
    std::vector<uint8_t> d_held;
    Tags d_tags;
    std::vector<uint8_t> d_bits;
};

/// Soft bits to the payloads, or records, of the packets whose checksum holds. A step is one byte.
///
/// It reports each packet on "packet": with no field if it is damaged, and else with its
/// "sequence" and "payload". Tags end here.
class PacketDecoder final : public Stage {
public:
    PacketDecoder(PacketCodec codec, bool gives_records);

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) override;
    void end(Outlet& /*out*/) override { abandon(); }
    void abandon() override { d_soft.clear(); }

private:
    void write_packet(Outlet& out);

    PacketCodec d_codec;
    bool d_gives_records;
    std::vector<float> d_soft;
    bool d_warned = false;
};

} // namespace gr::thz
