// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/frame_kernel.h>
#include <gnuradio/thz/im/layout.h>

namespace gr::thz {

/// Bits to frames of a preamble and whole blocks. A step is one symbol.
class BlockTransmitter final : public FrameKernel<uint8_t> {
public:
    /// Without `frame_blocks`, a stream is one frame of any length.
    BlockTransmitter(BlockLayout layout, std::optional<uint64_t> frame_blocks);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t take_frame(const uint8_t* bits, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override;

    BlockLayout d_layout;
    std::optional<uint64_t> d_frame_blocks;
    uint64_t d_blocks = 0; ///< Of the open frame.
    std::vector<uint8_t> d_zeros;
};

} // namespace gr::thz
