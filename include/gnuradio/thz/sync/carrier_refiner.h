// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

/// Finds the carrier offset that a word has left in a frame, from the frame's own symbols.
///
/// The fourth power of PAM, QPSK or QAM, and the eighth of 8-PSK, has a line at that multiple of
/// the offset (Viterbi and Viterbi). The estimate is the most probable one, given what the word
/// showed. Where no line stands out, it is zero.
class CarrierRefiner {
public:
    CarrierRefiner();

    /// In radians a symbol. `variance` is that of the offset. It uses up the symbols.
    double refine(std::vector<Complex>& symbols, double variance);

private:
    struct Line {
        double frequency; ///< In radians a symbol.
        double variance;
    };

    /// The line in the first `count` values, if there is one near zero.
    std::optional<Line> find_line(const Complex* values, size_t count, double energy,
                                  double variance);
    /// The whole of refine(), for symbols that are raised to some power.
    std::optional<double> follow(std::vector<Complex>& values, size_t count, double energy,
                                 double variance);

    Fourier d_fourier;
    Tile d_tile;
};

} // namespace gr::thz
