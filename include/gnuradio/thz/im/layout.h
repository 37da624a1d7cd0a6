// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/constellation.h>

namespace gr::thz {

/// Where pilots and data lie in a block, which is a cyclic prefix and then equal subblocks.
///
/// A subblock's first bits choose a pattern, which is the positions of its pilots. The others fill
/// the remaining positions with data. With one pattern the pilots are fixed.
class BlockLayout {
public:
    using Positions = std::vector<uint32_t>;

    /// `pilots` are those of a whole block, in order. A stream opens with `preamble`.
    BlockLayout(std::vector<Complex> preamble, size_t prefix_len, size_t subblock_len,
                const std::vector<Positions>& patterns, std::vector<Complex> pilots,
                std::vector<Complex> points);

    const std::vector<Complex>& preamble() const { return d_preamble; }
    const Constellation& constellation() const { return d_constellation; }

    size_t prefix_len() const { return d_prefix_len; }
    size_t body_len() const { return d_subblocks * d_subblock_len; }
    size_t block_len() const { return d_prefix_len + body_len(); }
    size_t subblocks() const { return d_subblocks; }
    size_t block_bits() const { return d_subblocks * subblock_bits(); }

    // These count within one subblock.
    size_t subblock_len() const { return d_subblock_len; }
    size_t pilot_count() const { return d_pilot_count; }
    size_t data_count() const { return d_subblock_len - d_pilot_count; }
    size_t patterns() const { return size_t{1} << d_index_bits; }
    size_t index_bits() const { return d_index_bits; }
    size_t subblock_bits() const { return d_index_bits + data_count() * d_constellation.bits(); }

    const Complex* pilots(size_t subblock) const { return &d_pilots[subblock * d_pilot_count]; }
    const uint32_t* pilot_positions(size_t pattern) const
    {
        return &d_positions[pattern * d_subblock_len];
    }
    const uint32_t* data_positions(size_t pattern) const
    {
        return pilot_positions(pattern) + d_pilot_count;
    }

private:
    std::vector<Complex> d_preamble;
    size_t d_prefix_len;
    size_t d_subblock_len;
    size_t d_pilot_count;
    size_t d_subblocks;
    size_t d_index_bits;
    Positions d_positions; ///< For each pattern, those of the pilots and then those of the data.
    std::vector<Complex> d_pilots;
    Constellation d_constellation;
};

} // namespace gr::thz
