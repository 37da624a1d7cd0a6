// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

/// The mean power of about the last 4,096 samples, or of all so far if there were fewer.
/// It is a moving sum, so an overload is forgotten completely once it has left the window.
class PowerMeter {
public:
    /// Writes, for each sample of the tile, the mean up to and including that sample.
    void measure(const Tile& tile, Tile::Row<float>& powers);

private:
    static constexpr size_t block_len = 256;

    std::array<double, 16> d_blocks{};
    uint64_t d_blocks_done = 0;
    double d_sum = 0; ///< Over the blocks and the open one.
    double d_open_sum = 0;
    size_t d_open_len = 0;
};

} // namespace gr::thz
