// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/pilots.h>

namespace gr::thz {

/// Finds the likeliest path of a wandering phase under symbols, by Viterbi's algorithm on a grid.
///
/// It minimises Σ |y[n]·exp(−jφ[n]) − target|² / noise + Σ (φ[n] − φ[n − 1] − drift)² / (2·step²),
/// where the target is the pilot or the nearest point. A phase-locked loop sees only the past, and
/// on a dense constellation at a modest SNR it slips by a point.
class PhasePath {
public:
    struct Walk {
        double noise;
        double step;         ///< In radians.
        bool drifts = false; ///< The drift is searched too. Otherwise it is zero.
    };

    /// The phase of each symbol, unwrapped. They are at these rising positions of the frame.
    /// Without pilots the path starts at zero.
    std::vector<double>& find(const std::vector<Complex>& symbols,
                              const std::vector<size_t>& positions, const PilotFrame& frame,
                              bool has_pilots, const Walk& walk);

private:
    void tabulate(const Constellation& constellation);
    /// Adds a symbol's squared error at each phase. A null `pilot` stands for data.
    void add_errors(Complex symbol, const Complex* pilot, float* errors) const;
    /// Fills d_costs for a drift in places of the grid a block, and returns the best path's cost.
    double go_forward(int drift, bool has_pilots);
    void trace_back(int drift, size_t count);

    // Both tables are by the angle that is left, falling, and go twice round the circle.
    std::vector<float> d_distances; ///< Squared, to the nearest point, with a row for each radius.
    std::vector<float> d_cosines;
    float d_radius_step = 0;

    std::vector<float> d_penalties; ///< Of each move from one block to the next.
    std::vector<float> d_errors;    ///< At each phase, with a row for each block.
    std::vector<float> d_costs;     ///< Of the best path to each phase, with the drift taken out.
    std::vector<double> d_path;
};

} // namespace gr::thz
