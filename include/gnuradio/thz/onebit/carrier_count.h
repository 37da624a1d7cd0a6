// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>

namespace gr::thz {

/// Pilots show the phase, but not the whole turns that it made since the last ones. The data do:
/// the fourth power of QPSK is a tone at four times the carrier offset (Viterbi and Viterbi).
class FourthPower {
public:
    struct Tone {
        double frequency; ///< Of the carrier, in radians per symbol.
        double evidence;  ///< Its power over the mean, which for noise is in nats.
    };

    /// For fields of so many symbols.
    explicit FourthPower(size_t symbols);

    void add(Complex symbol);
    /// The strongest tone in the symbols since the last call.
    Tone take();
    void clear();

private:
    size_t d_most;
    size_t d_count = 0;
    Fourier d_fourier;
};

/// Without noise the signs of data hide that tone, but then the phase shows a slope within the
/// pilots. This is Page's test for such a slope, of either sign.
class SlopeTest {
public:
    /// Takes the turn over one look, in radians. True once the looks show a slope.
    /// `alias` is the turn that one whole turn between two fields of pilots would make.
    bool add(double turn, double variance, double alias);
    /// Whether the last look alone makes a slope likely.
    bool suspects() const { return d_suspects; }

private:
    double d_up = 0;
    double d_down = 0;
    bool d_suspects = false;
};

} // namespace gr::thz
