// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/pilots.h>

namespace gr::thz {

/// Finds the likeliest path of a wandering phase under symbols, by Viterbi's algorithm on a grid.
///
/// It minimises Σ |y[n]·exp(−jφ[n]) − target|² / noise + Σ (φ[n] − φ[n − 1])² / (2·step²), where
/// the target is the pilot or the nearest point. A phase-locked loop sees only the past, and on a
/// dense constellation at a modest SNR it slips by a point.
class PhasePath {
public:
    /// Turns symbols at these rising positions back by the path. `step` is in radians, and without
    /// pilots the path starts at zero.
    void remove(std::vector<Complex>& symbols, const std::vector<size_t>& positions,
                const PilotFrame& frame, bool has_pilots, double noise, double step);

private:
    void tabulate(const Constellation& constellation);
    /// Adds a symbol's squared error at each phase. A null `pilot` stands for data.
    void add_errors(Complex symbol, const Complex* pilot, float* costs) const;

    // Both tables are by the angle that is left, falling, and go twice round the circle.
    std::vector<float> d_errors; ///< To the nearest point, with a row for each radius.
    std::vector<float> d_cosines;
    float d_radius_step = 0;
    std::vector<float> d_costs; ///< Of the best path to each phase, with a row for each block.
};

} // namespace gr::thz
