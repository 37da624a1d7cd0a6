// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/frame_kernel.h>
#include <gnuradio/thz/modem/packet.h>
#include <gnuradio/thz/sync/synchronizer.h>

namespace gr::thz {

/// Bytes, or records, to bursts. A step is one burst.
class BurstTransmitter final : public FrameKernel<uint8_t> {
public:
    /// `mapper` turns groups of `item_bits` into the body. `pulse` has its peak in the middle.
    BurstTransmitter(BurstShape shape, PacketCodec codec, std::shared_ptr<Kernel> mapper,
                     size_t item_bits, std::vector<float> pulse, bool takes_records);

    uint64_t steps_for(uint64_t items) const override { return whole_frames(items); }

private:
    size_t take_frame(const uint8_t* bytes, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override { return begun_frames(items); }

    BurstShape d_shape;
    PacketCodec d_codec;
    std::shared_ptr<Kernel> d_mapper;
    size_t d_item_bits;
    std::vector<float> d_pulse;
    bool d_takes_records;
    uint32_t d_sequence = 0;
    std::vector<uint8_t> d_bits;
    std::vector<Complex> d_symbols;
};

} // namespace gr::thz
