// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/transmitter.h>

namespace gr::thz {

BlockTransmitter::BlockTransmitter(BlockLayout layout)
    : FrameKernel({{{ItemType::byte}}, {{ItemType::complex}}}, layout.block_bits()),
      d_layout(std::move(layout))
{
}

uint64_t BlockTransmitter::steps_for(uint64_t items) const
{
    return d_layout.preamble().size() + whole_frames(items) * d_layout.block_len();
}

uint64_t BlockTransmitter::final_steps(uint64_t items) const
{
    return items == 0 ? 0 : steps_for(begun_frames(items) * d_layout.block_bits());
}

size_t BlockTransmitter::take_frame(const uint8_t* bits, size_t /*count*/, const Outputs& out)
{
    auto* const first = static_cast<Complex*>(out[0]);
    Complex* block = first;
    if (!std::exchange(d_is_open, true)) {
        block = std::copy(d_layout.preamble().begin(), d_layout.preamble().end(), block);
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
    const size_t steps = FrameKernel::finish(out);
    d_is_open = false;
    return steps;
}

} // namespace gr::thz
