// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/im/receiver.h>

namespace gr::thz {

/// Searches each block's phase with the known pilots, and then refits the gain to all decisions.
/// Only the ratio of image to signal, which is the mixer's, is kept from block to block.
class JointReceiver final : public FlatReceiver {
public:
    /// It tries `phases` phases, an even number.
    JointReceiver(const BlockLayout& layout, uint64_t report_len, size_t phases);

private:
    Outcome detect() override;
    Outcome search(Complex image_ratio);
    /// Whether the block speaks against the image ratio that the outcome was found with.
    bool misfits(const Outcome& outcome);

    /// Fits μ and ν to the other outcome, and takes it if its error is less.
    void challenge(Outcome& outcome, Outcome other);

    std::vector<Complex> d_phasors;
    Tracked<Complex> d_image_ratio{0};
};

/// Algorithm 1 of Mao and Wang.
class TurboReceiver final : public FlatReceiver {
public:
    TurboReceiver(const BlockLayout& layout, uint64_t report_len, size_t max_iterations);

private:
    void take_lead(const Complex* samples) override;
    Outcome detect() override;
    BlockLockTest::Evidence weigh_alignment() override;
    /// The pattern whose positions have the largest ratios by eq. 22.
    int32_t find_pattern(size_t subblock, const FlatChannel& channel);

    size_t d_max_iterations;
    std::vector<Complex> d_pilot_points;
    FlatChannel d_last;
    float d_last_amplitude = 1; ///< What the samples were divided by for d_last.
    std::vector<Moments> d_moments;
    std::vector<float> d_ratios;
    std::vector<float> d_scores;
};

/// Estimates from pilots in fixed places.
class FixedPilotReceiver final : public FlatReceiver {
public:
    /// `passes` are those on decisions. MMSE learns E[h·hᴴ] from the blocks before.
    FixedPilotReceiver(const BlockLayout& layout, uint64_t report_len, bool mmse, size_t passes);

private:
    Outcome detect() override;
    BlockLockTest::Evidence weigh_alignment() override;
    float weigh_against_tone();

    bool d_mmse;
    size_t d_passes;
    Tracked<Complex> d_image_ratio{0};
};

/// A bound: it is told the channel of each block.
class KnownChannelReceiver final : public FlatReceiver {
public:
    /// The lists are used over and over.
    KnownChannelReceiver(const BlockLayout& layout, std::vector<Complex> mu,
                         std::vector<Complex> nu);

private:
    Outcome detect() override;

    std::vector<Complex> d_mu;
    std::vector<Complex> d_nu;
    size_t d_next = 0;
};

} // namespace gr::thz
