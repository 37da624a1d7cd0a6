// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/layout.h>

#include <algorithm>

namespace gr::thz {

BlockLayout::BlockLayout(std::vector<Complex> preamble, size_t prefix_len, size_t subblock_len,
                         const std::vector<Positions>& patterns, std::vector<Complex> pilots,
                         std::vector<Complex> points)
    : d_preamble(std::move(preamble)), d_prefix_len(prefix_len), d_subblock_len(subblock_len),
      d_pilot_count(patterns.at(0).size()),
      d_subblocks(pilots.size() / std::max<size_t>(d_pilot_count, 1)),
      d_index_bits(bits_for(patterns.size())), d_pilots(std::move(pilots)),
      d_constellation(std::move(points))
{
    require(d_subblocks > 0 && d_pilot_count > 0 && d_pilot_count < subblock_len &&
                prefix_len <= body_len(),
            "a block needs pilots and data");
    require(patterns.size() == this->patterns() &&
                d_constellation.points().size() == size_t{1} << d_constellation.bits(),
            "patterns and points come in powers of two");
    for (const Positions& pattern : patterns) {
        const size_t before = d_positions.size();
        d_positions.insert(d_positions.end(), pattern.begin(), pattern.end());
        for (uint32_t position = 0; position < subblock_len; ++position) {
            if (!std::binary_search(pattern.begin(), pattern.end(), position)) {
                d_positions.push_back(position);
            }
        }
        require(pattern.size() == d_pilot_count && d_positions.size() == before + subblock_len,
                "a pattern is rising positions within a subblock");
    }
}

} // namespace gr::thz
