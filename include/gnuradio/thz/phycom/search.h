// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/phycom/network.h>
#include <gnuradio/thz/phycom/pilots.h>

namespace gr::thz {

/// Data-aided coarse estimation of delay, carrier frequency offset (CFO) and gain.
///
/// It correlates a network's output y with the pilots x, at each delay d and frequency ω that the
/// layers can undo, and also with conj(y) if they can undo an inverted spectrum:
///
///     C(d, ω) = Σ y[n + d]·conj(x[n])·exp(−j·ω·n)   over the pilots' positions n.
///
/// One FFT gives all ω. The peak of |C| gives the frequency and the phase. The gain's size is from
/// the ratio of the powers, which counts all paths and not only this one.
class PilotSearch {
public:
    PilotSearch(const PilotFrame& frame, Network& network);

    /// The strongest match at each delay, best first. It starts the network afresh.
    const std::vector<Hint>& find(const PilotFrame& frame, Network& network, const Window& window);
    /// The CFO that is left in the network's output, in radians per sample, to the nearest bin.
    double residual_frequency(const PilotFrame& frame, Network& network, const Window& window);

private:
    struct Match {
        float score; ///< |C|
        Hint hint;
    };

    /// Completes a hint that gives the delay and the conjugate.
    Match match(const PilotFrame& frame, const Signals& output, size_t origin, Hint hint,
                size_t highest_bin);

    bool d_takes_frequency;
    bool d_takes_conjugate;
    size_t d_highest_bin; ///< Evenly spaced pilots cannot tell higher frequencies from lower.
    size_t d_safe_bin;    ///< Nor can those that are nearly so, at a low SNR.
    Fourier d_fourier;
    std::vector<Match> d_matches;
    std::vector<Hint> d_hints;
};

} // namespace gr::thz
