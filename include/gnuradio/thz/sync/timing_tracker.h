// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/estimate.h>
#include <gnuradio/thz/sync/word_fit.h>

namespace gr::thz {

/// Follows the symbol timing through a frame, from its word and from the data's own edges.
///
/// Gardner's detector, summed over a tapered segment, measures the timing without decisions. A
/// Kalman filter of timing and clock says where the next segment lies, and leaves out those that it
/// does not need. A Rauch–Tung–Striebel smoother then gives each symbol the benefit of them all.
class TimingTracker {
public:
    /// From its first symbol until the next run's, the symbols are evenly spaced.
    struct Run {
        size_t symbol; ///< Counted from the word's first.
        double time;
        double symbol_len;
    };

    TimingTracker(const SyncSettings& settings, MatchedFilter& filter);

    /// The runs, and one more that starts after the frame. `earlier` is what is known beforehand of
    /// the clock's error, as a share.
    const std::vector<Run>& track(const View& view, const Match& match,
                                  std::optional<Estimate> earlier);
    /// At the end of the last frame.
    Estimate clock() const { return {d_nodes.back().clock, d_nodes.back().clock_variance}; }

private:
    /// The state at a symbol. The delay is in symbols, from where the nominal clock would put it.
    struct Node {
        double symbol;
        double delay;
        double clock;
        double delay_variance;
        double covariance;
        double clock_variance;

        Node at(double later) const;
        void correct(double error, double variance);
    };

    struct Measurement {
        double error;
        double variance;
        double power; ///< Of the symbols, over the word's.
    };

    /// On the segment around a node.
    Measurement measure(const View& view, const Match& match, const Node& node);
    void smooth();
    double time_of(const Match& match, double symbol, double delay) const;
    void write_runs(const Match& match, double bias);

    const SyncSettings& d_settings;
    MatchedFilter& d_filter;
    double d_word_power; ///< After the matched filter.
    double d_swing;      ///< By how much more power there is at symbols than between, as a share.
    Estimate d_swing_share{}; ///< What the channel has left of that in this frame.
    std::vector<float> d_taper;
    std::vector<Complex> d_outputs;
    std::vector<Node> d_nodes;
    std::vector<Run> d_runs;
};

} // namespace gr::thz
