// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/receiver.h>
#include <gnuradio/thz/sync/correlate.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::thz {
namespace {

constexpr size_t piece_len = 1 << 16;
// A sequence number that is further ahead, or behind, is a transmitter that has started again.
constexpr uint32_t largest_gap = 1 << 20;

} // namespace

BurstReceiver::BurstReceiver(BurstShape shape, Interpolator matched_filter,
                             std::optional<double> window,
                             std::vector<std::shared_ptr<Kernel>> stages, PacketCodec codec,
                             Output output)
    : Kernel({{{ItemType::complex}}, {{ItemType::byte}}, {"pdus", "status"}, 0, Tagging::none}),
      d_synchronizer(std::move(shape), std::move(matched_filter), window),
      d_stages(std::move(stages)), d_codec(std::move(codec)), d_output(output),
      d_soft(d_codec.channel_bits()),
      d_timing{0, static_cast<double>(d_synchronizer.shape().samples_per_symbol)}
{
    require(!d_stages.empty(), "a receiver needs a stage");
    size_t items = d_synchronizer.body_items();
    d_buffers.emplace_back(items);
    for (const auto& stage : d_stages) {
        items = stage->room_to_finish(items);
        d_buffers.emplace_back(items * stage->signature().outputs[0].per_step);
    }
    require(items * d_stages.back()->signature().outputs.at(1).per_step == d_soft.size(),
            "the body must hold a packet's bits");
}

size_t BurstReceiver::bytes_per_burst() const
{
    return d_output == Output::first_stage ? d_buffers[1].size() * sizeof(Complex)
                                           : d_codec.payload_len() + record_header_len;
}

uint64_t BurstReceiver::steps_for(uint64_t items) const
{
    const BurstShape& shape = d_synchronizer.shape();
    const uint64_t samples = d_held.size() - d_used + (items - items_taken());
    return steps_written() +
           samples /
               ((shape.symbols() - 4) * shape.samples_per_symbol - d_synchronizer.lead_len()) *
               bytes_per_burst();
}

size_t BurstReceiver::consume(const Inputs& in, size_t count, const Outputs& out)
{
    if (d_held.empty()) { // Silence before the stream lets a burst start at once.
        d_held.resize(d_synchronizer.lead_len());
    }
    size_t steps = 0;
    for (size_t done = 0; done < count; done += piece_len) {
        if (d_used >= d_held.size() / 2) {
            d_held.erase(d_held.begin(),
                         d_held.begin() + static_cast<ptrdiff_t>(std::exchange(d_used, 0)));
        }
        const size_t some = std::min(piece_len, count - done);
        d_held.resize(d_held.size() + some);
        copy_usable(static_cast<const Complex*>(in[0]) + done, some, &d_held[d_held.size() - some]);
        steps += scan(static_cast<uint8_t*>(advanced(out, steps)[0]));
    }
    return steps;
}

size_t BurstReceiver::finish(const Outputs& out)
{
    // The mean continues a DC offset, which would otherwise end in a step.
    const size_t left = d_held.size() - d_used;
    const Complex mean(sums_of(d_held.data() + d_used, left).values /
                       std::max<double>(static_cast<double>(left), 1));
    d_held.resize(d_held.size() + std::max(d_synchronizer.search_len(),
                                           d_synchronizer.shape().postamble.size() *
                                               d_synchronizer.shape().samples_per_symbol),
                  mean);
    const size_t steps = left == 0 ? 0 : scan(static_cast<uint8_t*>(out[0]));
    d_held.clear();
    d_used = 0;
    d_first = 0;
    d_found.reset();
    d_next_sequence.reset();
    d_lock_ends = 0;
    return steps;
}

void BurstReceiver::skip(size_t samples)
{
    d_used += samples;
    d_first += samples;
    d_found.reset();
    if (d_first > d_lock_ends && std::exchange(d_is_locked, false)) {
        report(status());
    }
}

size_t BurstReceiver::scan(uint8_t* out)
{
    const BurstShape& shape = d_synchronizer.shape();
    size_t written = 0;
    for (;;) {
        const Synchronizer::View view{d_held.data() + d_used, d_held.size() - d_used, d_first};
        if (!d_found) {
            if (view.count < d_synchronizer.search_len()) {
                return written;
            }
            d_found = d_synchronizer.search(view);
            if (!d_found) {
                skip(d_synchronizer.search_hop());
                continue;
            }
        }
        const double start = *d_found;
        const size_t needed = static_cast<size_t>(start) + d_synchronizer.burst_len();
        if (view.count < needed) {
            return written;
        }
        const Synchronizer::View burst{view.samples, needed, view.first};
        double resume = start + static_cast<double>(shape.samples_per_symbol);
        if (const auto timing = d_synchronizer.measure(burst, start)) {
            const auto [bytes, symbols] =
                receive(burst, *timing, out == nullptr ? nullptr : out + written);
            written += bytes;
            resume = start + timing->symbol_len * static_cast<double>(symbols);
        }
        skip(static_cast<size_t>(resume) - d_synchronizer.lead_len());
    }
}

BurstReceiver::Progress BurstReceiver::receive(const Synchronizer::View& burst,
                                               const BurstTiming& timing, uint8_t* out)
{
    const BurstShape& shape = d_synchronizer.shape();
    d_timing = timing;
    const PacketCodec::Packet packet = decode(burst, timing);
    d_is_locked = packet.verdict == PacketCodec::Verdict::good;
    d_damaged += d_is_locked ? 0 : 1;
    d_lock_ends = d_first + burst.count + 2 * shape.samples();
    const bool is_taken = d_output == Output::first_stage ? timing.is_whole : d_is_locked;
    const Progress progress = is_taken ? Progress{deliver(packet, out), shape.symbols() - 2}
                                       : Progress{0, shape.preamble.size() / 2};
    report(status());
    return progress;
}

PacketCodec::Packet BurstReceiver::decode(const Synchronizer::View& view, const BurstTiming& timing)
{
    d_synchronizer.extract(view, timing, d_buffers[0].data());
    size_t items = d_buffers[0].size();
    for (size_t stage = 0; stage < d_stages.size(); ++stage) {
        float* soft = stage + 1 == d_stages.size() ? d_soft.data() : nullptr;
        items = d_stages[stage]->run({d_buffers[stage].data()}, items,
                                     {d_buffers[stage + 1].data(), soft});
        d_stages[stage]->take_warnings(); // The checksum is the judge here.
    }
    const PacketCodec::Packet packet = d_codec.decode(d_soft.data());
    if (packet.verdict == PacketCodec::Verdict::other_version && !std::exchange(d_warned, true)) {
        warn("a packet has another format version than 1: it needs a newer gr-thz");
    }
    return packet;
}

size_t BurstReceiver::deliver(const PacketCodec::Packet& packet, uint8_t* out)
{
    ++d_packets;
    if (d_output == Output::first_stage) {
        if (out != nullptr) {
            std::memcpy(out, d_buffers[1].data(), bytes_per_burst());
        }
        return bytes_per_burst();
    }
    const uint32_t gap = packet.sequence - d_next_sequence.value_or(packet.sequence);
    d_missed += gap < largest_gap ? gap : 0;
    d_next_sequence = packet.sequence + 1;
    report({"pdus",
            {{"sequence", uint64_t{packet.sequence}},
             {"snr_db", 10 * std::log10(d_timing.snr)},
             {"payload", std::vector(packet.payload, packet.payload + packet.length)}}});

    const bool is_record = d_output == Output::records;
    if (out != nullptr && is_record) {
        *out++ = static_cast<uint8_t>(packet.length);
        *out++ = static_cast<uint8_t>(packet.length >> 8U);
    }
    if (out != nullptr) {
        std::copy_n(packet.payload, is_record ? d_codec.payload_len() : packet.length, out);
    }
    return is_record ? bytes_per_burst() : packet.length;
}

bool BurstReceiver::decodes_when_told(const Complex* samples, size_t count)
{
    const BurstShape& shape = d_synchronizer.shape();
    require(count == shape.samples(), "the bound takes one whole burst");
    const auto length = static_cast<double>(shape.samples_per_symbol);
    return decode({samples, count, 0}, {static_cast<double>(shape.guard_len) * length, length})
               .verdict == PacketCodec::Verdict::good;
}

Report BurstReceiver::status() const
{
    const auto nominal = static_cast<double>(d_synchronizer.shape().samples_per_symbol);
    return {"status",
            {{"locked", d_is_locked},
             {"snr_db", 10 * std::log10(std::max(d_timing.snr, 1e-3))},
             {"frequency_offset", d_timing.frequency},
             {"clock_error_ppm", 1e6 * (d_timing.symbol_len / nominal - 1)},
             {"packets", d_packets},
             {"damaged", d_damaged},
             {"missed", d_missed}}};
}

} // namespace gr::thz
