// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/carrier_refiner.h>
#include <gnuradio/thz/sync/timing_tracker.h>

namespace gr::thz {

/// Turns the samples behind a word into a frame's outputs, at the word's gain and phase.
class FrameCutter {
public:
    FrameCutter(const SyncSettings& settings, MatchedFilter& filter, WordFit& fit);

    /// The symbols that a frame gives.
    size_t steps() const { return d_settings.symbols() - d_skipped; }
    /// The samples that a frame needs end here.
    double end_of(const Match& match) const;

    /// Follows the frame's timing. The other calls are then about this frame.
    void track(SampleStore& store, const Match& match, std::optional<Estimate> earlier);
    /// Writes steps() symbols. Returns the carrier that the frame showed.
    double cut(SampleStore& store, Complex* out);

    /// Of a symbol, counted from the word's first.
    double time_of(size_t symbol) const;
    /// The last output whose symbol does not start after this time, or else the first.
    size_t step_at(double time) const;
    Estimate clock() const { return d_tracker.clock(); }
    /// The rms over the branches, with the phase of one of them.
    Complex gain() const { return d_gain; }

private:
    /// Calls use(first, count, time, symbol_len) for each run of outputs that are evenly spaced.
    template <typename Use>
    void each_run(Use use) const;
    Tuning tuning_for(const View& view, Complex dc) const;
    void filter(const View& view, const Tuning& tuning, Complex* out);
    double remaining_offset();
    void write_symbols(double offset, Complex* out);
    void write_windows(const View& view, Complex* out);

    const SyncSettings& d_settings;
    MatchedFilter& d_filter;
    WordFit& d_fit;
    TimingTracker d_tracker;
    CarrierRefiner d_refiner;
    size_t d_skipped;

    Match d_match{};
    const std::vector<TimingTracker::Run>* d_runs = nullptr;
    Complex d_gain;
    std::vector<Complex> d_weights; ///< The branches' gains, with an energy of 1.
    std::vector<Complex> d_offsets;
    std::vector<Complex> d_outputs; ///< Branch after branch.
    std::vector<Complex> d_symbols;
    Tile d_tile;
};

} // namespace gr::thz
