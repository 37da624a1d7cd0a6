// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/packet.h>
#include <gnuradio/thz/sync/synchronizer.h>

namespace gr::thz {

/// Samples to the payloads of the packets among them. A step is one byte.
///
/// It searches until it meets a preamble, waits for the whole burst, and decodes it. After a good
/// packet the search goes on from the burst's end, and after a bad one from its preamble.
class BurstReceiver final : public Kernel {
public:
    enum class Output : uint8_t {
        bytes,
        records,
        first_stage, ///< The complex values that the first stage made of each whole burst.
    };

    /// Each stage takes the last one's first output. The last gives soft bits on its second.
    BurstReceiver(BurstShape shape, Interpolator matched_filter, std::optional<double> window,
                  std::vector<std::shared_ptr<Kernel>> stages, PacketCodec codec, Output output);

    Report status() const;

    /// A bound: whether one burst decodes, if it is exactly as sent in time, frequency and phase.
    bool decodes_when_told(const Complex* samples, size_t count);

    uint64_t steps_for(uint64_t items) const override;

private:
    struct Progress {
        size_t bytes;   ///< Written.
        size_t symbols; ///< From the start of the burst to where the search goes on.
    };

    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override { return steps_for(items + padding()); }
    size_t padding() const { return d_synchronizer.search_len() + d_synchronizer.burst_len(); }
    size_t bytes_per_burst() const;

    /// Works through the held samples, and returns the bytes written.
    size_t scan(uint8_t* out);
    void skip(size_t samples);
    Progress receive(const Synchronizer::View& burst, const BurstTiming& timing, uint8_t* out);
    PacketCodec::Packet decode(const Synchronizer::View& view, const BurstTiming& timing);
    size_t deliver(const PacketCodec::Packet& packet, uint8_t* out);

    Synchronizer d_synchronizer;
    std::vector<std::shared_ptr<Kernel>> d_stages;
    PacketCodec d_codec;
    Output d_output;
    std::vector<std::vector<Complex>> d_buffers; ///< The body, and each stage's first output.
    std::vector<float> d_soft;

    std::vector<Complex> d_held;
    size_t d_used = 0;    ///< Of the held samples.
    uint64_t d_first = 0; ///< The place in the stream of the first that is not used.
    std::optional<double> d_found;

    BurstTiming d_timing;
    std::optional<uint32_t> d_next_sequence;
    uint64_t d_lock_ends = 0; ///< The place in the stream.
    bool d_is_locked = false;
    bool d_warned = false;
    uint64_t d_packets = 0;
    uint64_t d_damaged = 0;
    uint64_t d_missed = 0;
};

} // namespace gr::thz
