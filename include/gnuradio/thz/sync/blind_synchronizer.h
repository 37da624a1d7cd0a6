// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/sync/phase_smoother.h>
#include <gnuradio/thz/sync/timing_tracker.h>

#include <deque>

namespace gr::thz {

/// The angular harmonic by which a constellation shows its phase with no decisions.
struct Harmonic {
    int order;
    /// The mean of e^(j·order·angle) at each radius, for symbols of unit power.
    std::vector<Complex> means;
    float steps_per_radius;
};

/// Recovers timing, and carrier and gain too if it has a harmonic, from the data alone.
///
/// It works on windows that overlap, and writes the middle of each. The second output is each
/// symbol's distance from the one before, less the nominal one, in samples.
class BlindSynchronizer final : public Stage {
public:
    /// The settings have a word of one symbol, and `frame_len` symbols leave with each window.
    BlindSynchronizer(SyncSettings settings, std::optional<Harmonic> harmonic);

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) override;
    void end(Outlet& out) override;
    void abandon() override;
    size_t piece_for(size_t available, size_t steps) const override;
    size_t steps_to_expect(size_t count) const override;

private:
    /// Where a stream stands, at the next symbol to be written.
    struct State {
        double time = 0;
        double last_time = 0;
        double frequency = 0; ///< In cycles per sample.
        double phase = 0;
        Estimate clock{};
        bool has_begun = false;
        bool has_signal = false; ///< Whether the last window's timing is worth carrying on.
    };

    void drain(Outlet& out);
    /// Fills d_times and d_samples for `count` symbols, of which `lead` were written before.
    /// Returns whether the timing showed.
    bool recover_timing(const View& view, size_t lead, size_t count);
    /// Turns and scales d_samples. The next window takes over at the symbol `next`.
    void recover_carrier(size_t lead, size_t next);
    /// Of the strongest line in d_evidence, in radians a symbol. Zero if none stands out.
    double line_frequency();
    void write(size_t first, size_t end, Outlet& out);

    SyncSettings d_settings;
    std::optional<Harmonic> d_harmonic;
    size_t d_hop;
    size_t d_margin;
    MatchedFilter d_filter;
    std::optional<TimingTracker> d_tracker; ///< For the length of the last window.
    SampleStore d_store;
    PhaseSmoother d_smoother;
    Fourier d_fourier;
    State d_state;
    std::deque<Tag> d_tags; ///< By their place in the stream.
    std::vector<double> d_times;
    std::vector<Complex> d_samples; ///< Two for each symbol.
    std::vector<Complex> d_evidence;
    std::vector<Complex> d_phasors;
    std::vector<float> d_variances;
};

} // namespace gr::thz
