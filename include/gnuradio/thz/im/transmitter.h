// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/frame_kernel.h>
#include <gnuradio/thz/im/layout.h>

namespace gr::thz {

/// Bits to a preamble and whole blocks. A step is one symbol.
class BlockTransmitter final : public FrameKernel<uint8_t> {
public:
    explicit BlockTransmitter(BlockLayout layout);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t take_frame(const uint8_t* bits, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override;

    BlockLayout d_layout;
    bool d_is_open = false;
};

} // namespace gr::thz
