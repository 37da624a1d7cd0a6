// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/constellation.h>

namespace gr::thz {

/// Which symbols of a frame are known, and what the others may be.
class PilotFrame {
public:
    PilotFrame(size_t length, const std::vector<Complex>& pilots, std::vector<size_t> positions,
               std::vector<Complex> points);

    size_t length() const { return d_symbols.size(); }
    size_t data_len() const { return d_data_positions.size(); }
    const Constellation& constellation() const { return d_constellation; }

    /// Both are in rising order.
    const std::vector<size_t>& pilot_positions() const { return d_pilot_positions; }
    const std::vector<size_t>& data_positions() const { return d_data_positions; }
    bool is_pilot(size_t position) const { return d_is_pilot[position] != 0; }
    /// The pilots in their places, and zeros between.
    const std::vector<Complex>& symbols() const { return d_symbols; }
    /// The pilot at a position, if pilots are in use, and otherwise the decision on the symbol.
    Complex target(size_t position, Complex symbol, bool has_pilots) const
    {
        return has_pilots && is_pilot(position) ? d_symbols[position]
                                                : d_constellation.decide(symbol);
    }
    /// Replaces each symbol by the nearest point, whether it is a pilot or not.
    void decide(std::vector<Complex>& symbols) const;

private:
    std::vector<Complex> d_symbols;
    std::vector<uint8_t> d_is_pilot;
    std::vector<size_t> d_pilot_positions;
    std::vector<size_t> d_data_positions;
    Constellation d_constellation;
};

} // namespace gr::thz
