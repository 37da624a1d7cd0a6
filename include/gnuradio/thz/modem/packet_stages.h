// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/packet.h>

namespace gr::thz {

/// Cuts bytes, or records, into numbered packets. Each is a frame, and gets its input's tags.
class Packetizer : public Stage {
public:
    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) final;
    void end(Outlet& out) final;
    void abandon() final;
    size_t piece_for(size_t available, size_t steps) const final;
    size_t steps_to_expect(size_t count) const final;

protected:
    /// A full packet makes `packet_steps` steps.
    Packetizer(Port output, size_t payload_len, bool takes_records, size_t packet_steps);

    /// Returns the steps that it wrote, without committing them.
    virtual size_t write_packet(const uint8_t* payload, size_t length, uint32_t sequence,
                                Outlet& out) = 0;

private:
    void send(Outlet& out);

    bool d_takes_records;
    size_t d_length; ///< Of a packet's input.
    size_t d_packet_steps;
    uint32_t d_sequence = 0;
    std::vector<uint8_t> d_held;
    Tags d_tags;
};

/// To the channel bits of format 1. A step is one packet.
class PacketEncoder final : public Packetizer {
public:
    /// Each output byte holds `item_bits` of them, for a mapper.
    PacketEncoder(PacketCodec codec, size_t item_bits, bool takes_records);

private:
    size_t write_packet(const uint8_t* payload, size_t length, uint32_t sequence,
                        Outlet& out) override;

    PacketCodec d_codec;
    size_t d_item_bits;
    std::vector<uint8_t> d_bits;
};

/// Adds a good packet's "sequence" and "payload" to its report, and writes the payload. Unless
/// `record_room` is zero, it writes a record with room for so many bytes.
void deliver(const PacketCodec::Packet& packet, size_t record_room, Report& report, Outlet& out);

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
