// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/im/split_samples.h>

#include <Eigen/Core>

namespace gr::thz {

/// Settles a block's timing by the inter-block interference (IBI) in its cyclic prefix.
///
/// If the channel is shorter than the L taps that are fitted, pilots that lie f symbols later with
/// taps that lie f earlier explain a block equally well, and give other index bits. But only the
/// true taps tell how far the block before reaches into the prefix. With p the power delay profile,
/// sample s of the prefix departs from the cyclic signal by the noise and by
///
///     IBI(s, f) = 2·Σ p[f + l],   l = s + 1 … L − 1,
///
/// since each such tap brings a symbol of the block before and lacks one of this block.
///
/// Let e[s] be the log of that departure's power, averaged over B blocks, and r(f) the power that
/// the taps from lag f leave unexplained in the block's N samples. The shift is the one with the
/// least negative log-likelihood, in which e[s] is taken for Gaussian:
///
///     N·log r(f) + Σ B·(e[s] − log(r(f) + IBI(s, f)))² / (2·π²/6).
class PrefixTiming {
public:
    /// A block of power 1, and the least-squares fit to its decisions.
    struct Block {
        const SplitSamples& prefix;
        const SplitSamples& decisions; ///< With a cyclic prefix of L − 1.
        const WideTaps& taps;
        const SplitSamples& residual;
        float error; ///< The residual's power.
    };

    explicit PrefixTiming(Eigen::Index tap_count);

    /// Starts again from the taps that a preamble shows, whose position is known.
    void reset(const WideTaps& taps);
    /// Learns from a block that was fitted with its pilots at `position`. Returns their likeliest
    /// position, which is less than `positions`.
    size_t align(const Block& block, size_t position, size_t positions);

private:
    void estimate_delay_profile(const Block& block);
    void measure_prefix(const Block& block);
    float shift_cost(const Block& block, Eigen::Index shift) const;
    float interference(Eigen::Index sample, Eigen::Index shift) const;
    /// The sum of p over so many lags.
    float power_at(Eigen::Index first_lag, Eigen::Index count) const;

    Eigen::Index d_tap_count;
    Eigen::VectorXf d_delay_profile; ///< p, from lag 1 − L to 2·L − 2.
    Eigen::VectorXf d_log_errors;    ///< e
    float d_blocks = 0;              ///< B
    float d_last_error = 0;
};

} // namespace gr::thz
