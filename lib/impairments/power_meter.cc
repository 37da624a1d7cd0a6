// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/impairments/power_meter.h>

#include <algorithm>
#include <numeric>

namespace gr::thz {

void PowerMeter::measure(const Tile& tile, Tile::Row<float>& powers)
{
    for (size_t n = 0; n < tile.count; ++n) {
        const float power = tile.i[n] * tile.i[n] + tile.q[n] * tile.q[n];
        if (power < 1e30F) { // NaN and overflow count as silence.
            d_sum += power;
            d_open_sum += power;
        }
        const size_t samples =
            std::min<uint64_t>(d_blocks_done, d_blocks.size()) * block_len + ++d_open_len;
        powers[n] = static_cast<float>(d_sum / static_cast<double>(samples));
        if (d_open_len == block_len) {
            d_blocks[d_blocks_done++ % d_blocks.size()] = std::exchange(d_open_sum, 0);
            d_sum = std::accumulate(d_blocks.begin(), d_blocks.end(), 0.0);
            d_open_len = 0;
        }
    }
}

} // namespace gr::thz
