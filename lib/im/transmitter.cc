// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/transmitter.h>

namespace gr::thz {

BlockTransmitter::BlockTransmitter(BlockLayout layout, std::optional<uint64_t> frame_blocks)
    : FrameKernel({{{ItemType::byte}}, {{ItemType::complex}}}, layout.block_bits()),
      d_layout(std::move(layout)), d_frame_blocks(frame_blocks), d_zeros(d_layout.block_bits())
{
    require(frame_blocks != 0U, "a frame needs a block");
}

uint64_t BlockTransmitter::steps_for(uint64_t items) const
{
    const uint64_t blocks = whole_frames(items);
    const uint64_t frames = 1 + (d_frame_blocks ? blocks / *d_frame_blocks : 0);
    return frames * d_layout.preamble().size() + blocks * d_layout.block_len();
}

uint64_t BlockTransmitter::final_steps(uint64_t items) const
{
    const uint64_t blocks = begun_frames(items);
    const uint64_t each = std::max<uint64_t>(d_frame_blocks.value_or(blocks), 1);
    return (blocks + each - 1) / each * (d_layout.preamble().size() + each * d_layout.block_len());
}

size_t BlockTransmitter::take_frame(const uint8_t* bits, size_t /*count*/, const Outputs& out)
{
    auto* const first = static_cast<Complex*>(out[0]);
    Complex* block = first;
    if (d_blocks == 0) {
        block = std::copy(d_layout.preamble().begin(), d_layout.preamble().end(), block);
    }
    if (++d_blocks == d_frame_blocks) {
        d_blocks = 0;
    }

    const Constellation& constellation = d_layout.constellation();
    Complex* next = block + d_layout.prefix_len();
    for (size_t subblock = 0; subblock < d_layout.subblocks(); ++subblock) {
        const size_t pattern = pack_bits(bits, d_layout.index_bits());
        for (size_t n = 0; n < d_layout.pilot_count(); ++n) {
            next[d_layout.pilot_positions(pattern)[n]] = d_layout.pilots(subblock)[n];
        }
        for (size_t n = 0; n < d_layout.data_count(); ++n) {
            next[d_layout.data_positions(pattern)[n]] =
                constellation.points()[pack_bits(bits, constellation.bits())];
        }
        next += d_layout.subblock_len();
    }
    std::copy(next - d_layout.prefix_len(), next, block);
    return static_cast<size_t>(next - first);
}

size_t BlockTransmitter::finish(const Outputs& out)
{
    size_t steps = FrameKernel::finish(out);
    while (d_frame_blocks && d_blocks > 0) {
        steps += take_frame(d_zeros.data(), 0, advanced(out, steps));
    }
    d_blocks = 0;
    return steps;
}

} // namespace gr::thz
