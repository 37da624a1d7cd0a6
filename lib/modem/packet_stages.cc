// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/modem/packet_stages.h>

#include <algorithm>

namespace gr::thz {

Packetizer::Packetizer(Port output, size_t payload_len, bool takes_records, size_t packet_steps)
    : Stage({{{ItemType::byte}}, {output}}), d_takes_records(takes_records),
      d_length(payload_len + (takes_records ? record_header_len : 0)), d_packet_steps(packet_steps)
{
    require(payload_len > 0, "a packet needs room for a byte");
}

size_t Packetizer::piece_for(size_t available, size_t steps) const
{
    return std::min(available, std::clamp<size_t>(steps / d_packet_steps, 1, available) * d_length);
}

size_t Packetizer::steps_to_expect(size_t count) const
{
    return (d_held.size() + count + d_length - 1) / d_length * d_packet_steps;
}

void Packetizer::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out)
{
    const auto* bytes = static_cast<const uint8_t*>(in[0]);
    auto tag = tags.begin();
    for (size_t done = 0; done < count;) {
        const size_t end = std::min(done + d_length - d_held.size(), count);
        d_held.insert(d_held.end(), bytes + done, bytes + end);
        done = end;
        for (; tag != tags.end() && tag->offset < end; ++tag) {
            d_tags.push_back({0, tag->key, tag->value});
        }
        if (d_held.size() == d_length) {
            send(out);
        }
    }
}

void Packetizer::end(Outlet& out)
{
    if (!d_held.empty() && !d_takes_records) {
        send(out);
    }
    abandon();
}

void Packetizer::abandon()
{
    d_held.clear();
    d_tags.clear();
    d_sequence = 0;
}

void Packetizer::send(Outlet& out)
{
    const size_t first = d_takes_records ? record_header_len : 0;
    const size_t length = d_takes_records ? d_held[0] + size_t{256} * d_held[1] : d_held.size();
    const size_t steps =
        write_packet(&d_held[first], std::min(length, d_length - first), d_sequence++, out);
    d_held.clear();
    for (Tag& tag : d_tags) {
        out.tag(std::move(tag));
    }
    d_tags.clear();
    out.commit(steps);
    out.end_frame();
}

PacketEncoder::PacketEncoder(PacketCodec codec, size_t item_bits, bool takes_records)
    : Packetizer({ItemType::byte, codec.channel_bits() / std::max<size_t>(item_bits, 1)},
                 codec.payload_len(), takes_records, 1),
      d_codec(std::move(codec)), d_item_bits(item_bits), d_bits(d_codec.channel_bits())
{
    require(item_bits > 0 && d_bits.size() % item_bits == 0, "a packet must fill its items");
}

size_t PacketEncoder::write_packet(const uint8_t* payload, size_t length, uint32_t sequence,
                                   Outlet& out)
{
    d_codec.encode(payload, length, sequence, d_bits.data());
    auto* items = static_cast<uint8_t*>(out.room(1)[0]);
    for (const uint8_t* bits = d_bits.data(); bits != d_bits.data() + d_bits.size();) {
        *items++ = static_cast<uint8_t>(pack_bits(bits, d_item_bits));
    }
    return 1;
}

void deliver(const PacketCodec::Packet& packet, size_t record_room, Report& report, Outlet& out)
{
    report.add("sequence", uint64_t{packet.sequence});
    report.add("payload", std::vector(packet.payload, packet.payload + packet.length));

    const size_t count = record_room > 0 ? record_header_len + record_room : packet.length;
    if (auto* bytes = static_cast<uint8_t*>(out.room(count)[0])) {
        uint8_t* const end = bytes + count;
        if (record_room > 0) {
            *bytes++ = static_cast<uint8_t>(packet.length);
            *bytes++ = static_cast<uint8_t>(packet.length >> 8U);
        }
        std::fill(std::copy_n(packet.payload, packet.length, bytes), end, 0);
    }
    out.commit(count);
}

PacketDecoder::PacketDecoder(PacketCodec codec, bool gives_records)
    : Stage({{{ItemType::real}}, {{ItemType::byte}}, {"packet"}, 0, Tagging::none}),
      d_codec(std::move(codec)), d_gives_records(gives_records)
{
}

void PacketDecoder::feed(const Inputs& in, size_t count, const Tags& /*tags*/, Outlet& out)
{
    const auto* soft = static_cast<const float*>(in[0]);
    for (size_t done = 0; done < count;) {
        const size_t end = std::min(done + d_codec.channel_bits() - d_soft.size(), count);
        d_soft.insert(d_soft.end(), soft + done, soft + end);
        done = end;
        if (d_soft.size() == d_codec.channel_bits()) {
            write_packet(out);
        }
    }
}

void PacketDecoder::write_packet(Outlet& out)
{
    const PacketCodec::Packet packet = d_codec.decode(d_soft.data());
    d_soft.clear();
    if (packet.verdict == PacketCodec::Verdict::other_version && !std::exchange(d_warned, true)) {
        warn("a packet has another format version than 1: it needs a newer gr-thz");
    }
    Report outcome{"packet", {}};
    if (packet.verdict == PacketCodec::Verdict::good) {
        deliver(packet, d_gives_records ? d_codec.payload_len() : 0, outcome, out);
    }
    report(outcome);
}

} // namespace gr::thz
