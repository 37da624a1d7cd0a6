// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/pilots.h>

namespace gr::thz {

PilotFrame::PilotFrame(size_t length, const std::vector<Complex>& pilots,
                       std::vector<size_t> positions, std::vector<Complex> points)
    : d_symbols(length), d_is_pilot(length), d_constellation(std::move(points))
{
    require(!pilots.empty() && pilots.size() == positions.size(), "each pilot needs a position");
    for (size_t pilot = 0; pilot < pilots.size(); ++pilot) {
        d_symbols.at(positions[pilot]) = pilots[pilot];
        d_is_pilot[positions[pilot]] = 1;
    }
    for (size_t position = 0; position < length; ++position) {
        (is_pilot(position) ? d_pilot_positions : d_data_positions).push_back(position);
    }
}

} // namespace gr::thz
