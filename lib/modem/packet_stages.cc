// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/modem/packet_stages.h>

#include <algorithm>

namespace gr::thz {

PacketEncoder::PacketEncoder(PacketCodec codec, size_t item_bits, bool takes_records)
    : Stage({{{ItemType::byte}},
             {{ItemType::byte, codec.channel_bits() / std::max<size_t>(item_bits, 1)}}}),
      d_codec(std::move(codec)), d_item_bits(item_bits), d_takes_records(takes_records),
      d_length(d_codec.payload_len() + (takes_records ? record_header_len : 0)),
      d_bits(d_codec.channel_bits())
{
    require(item_bits > 0 && d_bits.size() % item_bits == 0, "a packet must fill its items");
}

size_t PacketEncoder::piece_for(size_t available, size_t steps) const
{
    return std::min(available, std::clamp<size_t>(steps, 1, available) * d_length);
}

size_t PacketEncoder::steps_to_expect(size_t count) const
{
    return (d_held.size() + count + d_length - 1) / d_length;
}

void PacketEncoder::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out)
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
            write_packet(out);
        }
    }
}

void PacketEncoder::end(Outlet& out)
{
    if (!d_held.empty() && !d_takes_records) {
        write_packet(out);
    }
    abandon();
}

void PacketEncoder::abandon()
{
    d_held.clear();
    d_tags.clear();
    d_sequence = 0;
}

void PacketEncoder::write_packet(Outlet& out)
{
    const size_t length = d_takes_records ? d_held[0] + size_t{256} * d_held[1] : d_held.size();
    d_codec.encode(&d_held[d_takes_records ? record_header_len : 0], length, d_sequence++,
                   d_bits.data());
    d_held.clear();

    auto* items = static_cast<uint8_t*>(out.room(1)[0]);
    for (const uint8_t* bits = d_bits.data(); bits != d_bits.data() + d_bits.size();) {
        *items++ = static_cast<uint8_t>(pack_bits(bits, d_item_bits));
    }
    for (Tag& tag : d_tags) {
        out.tag(std::move(tag));
    }
    d_tags.clear();
    out.commit(1);
    out.end_frame();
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
    if (packet.verdict != PacketCodec::Verdict::good) {
        report({"packet", {}});
        return;
    }
    report({"packet",
            {{"sequence", uint64_t{packet.sequence}},
             {"payload", std::vector(packet.payload, packet.payload + packet.length)}}});

    const size_t header_len = d_gives_records ? record_header_len : 0;
    const size_t length = d_gives_records ? d_codec.payload_len() : packet.length;
    if (auto* bytes = static_cast<uint8_t*>(out.room(header_len + length)[0])) {
        if (d_gives_records) {
            bytes[0] = static_cast<uint8_t>(packet.length);
            bytes[1] = static_cast<uint8_t>(packet.length >> 8U);
        }
        std::copy_n(packet.payload, length, bytes + header_len);
    }
    out.commit(header_len + length);
}

} // namespace gr::thz
