// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/phycom/network.h>
#include <gnuradio/thz/phycom/pilots.h>

namespace gr::thz {

/// Looks for the pilots in a network's output, at every delay and frequency that it can undo.
class PilotSearch {
public:
    PilotSearch(const PilotFrame& frame, Network& network);

    /// The strongest match at each delay, best first. It starts the network afresh.
    const std::vector<Hint>& find(const PilotFrame& frame, Network& network, const Window& window);
    /// The frequency that the network leaves as it is, in radians per sample. It is coarse.
    double frequency_left(const PilotFrame& frame, Network& network, const Window& window);

private:
    std::pair<float, Hint> match(const PilotFrame& frame, const Signals& output, size_t origin,
                                 Hint hint, size_t highest_bin);

    bool d_takes_frequency;
    bool d_takes_conjugate;
    size_t d_highest_bin; ///< Evenly spaced pilots cannot tell higher frequencies from lower.
    size_t d_sure_bin;    ///< Nor can those that are nearly so, at a low SNR.
    Fourier d_fourier;
    std::vector<std::pair<float, Hint>> d_matches;
    std::vector<Hint> d_hints;
};

/// Sets the outputs that a layer leaves open at the end of the samples, so that the last symbols
/// lie nearest to the constellation. `run()` then gives those symbols.
void close_open_outputs(Network& network, const Window& window, const PilotFrame& frame,
                        bool has_pilots);

} // namespace gr::thz
