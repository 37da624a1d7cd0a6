// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/im/prefix_timing.h>
#include <gnuradio/thz/im/receiver.h>
#include <gnuradio/thz/im/subspace_search.h>
#include <gnuradio/thz/im/tap_estimator.h>
#include <gnuradio/thz/im/turbo_equalizer.h>

namespace gr::thz {

/// The receiver for a frequency-selective channel, after Mao and Wang's section III-D. A block is
/// one subblock, and its index bits are the position of a run of pilots. For each block:
///
/// 1. The last block's taps equalise this one, and a correlation proposes a position.
///    SubspaceSearch, which needs no taps, proposes others.
/// 2. A position is tried by estimating the taps from its pilots (TapEstimator), equalising by
///    linear MMSE and fitting the taps to the decisions. The least residual wins.
/// 3. PrefixTiming tells that position from its neighbours, which may fit as well.
/// 4. Each pass is an iteration of the TurboEqualizer, and a decision-directed fit of the taps
///    if any decision changed.
class SelectiveReceiver final : public BlockReceiver {
public:
    SelectiveReceiver(const BlockLayout& layout, uint64_t report_len, size_t passes);

private:
    struct Candidate {
        size_t position; ///< Of the first pilot.
        float error;     ///< The power that the fit to its decisions leaves.
    };

    void take_lead(const Complex* samples) override;
    float load(const Complex* body, size_t count) override;
    size_t receive(const Outputs& out) override;
    BlockLockTest::Evidence weigh_alignment() override;

    /// Steps 1 to 3. The equaliser and the fit to the decisions are left with the result's.
    Candidate find_pilots();
    size_t correlate_pilots();
    Candidate try_position(size_t position);
    /// Fits d_refitted_taps to the equaliser's hard decisions, and returns the error's power.
    float fit_decisions();

    void write_bits(uint8_t* bits) const;
    void write_llrs(float* llrs);

    /// The LLR of the pilots over none, from the mean power of their error.
    float pilot_llr(size_t first_row, float error, float noise) const;

    size_t d_passes;
    size_t d_tap_count;
    size_t d_pilot_rows; ///< The samples that depend on pilots alone.
    TurboEqualizer d_equalizer;
    TapEstimator d_pilot_fit;
    TapEstimator d_decision_fit;
    SubspaceSearch d_search;
    PrefixTiming d_timing;

    SplitSamples d_pilots;
    WideTaps d_pilot_filter;           ///< Matched to them.
    SplitSamples d_pilot_correlations; ///< By position.
    SplitSamples d_prefix;
    SplitSamples d_body;
    WideTaps d_taps_in_use;   ///< Those that last equalised.
    WideTaps d_refitted_taps; ///< Fitted to the decisions that followed.
    size_t d_position = 0;    ///< Of the last block's pilots.
    Tracked<Complex> d_image_ratio{0};
    std::vector<float> d_position_scores;
    std::vector<float> d_data_costs; ///< Of each symbol, were it data.
};

} // namespace gr::thz
