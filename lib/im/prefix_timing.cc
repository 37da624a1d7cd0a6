// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/prefix_timing.h>

#include <cmath>
#include <utility>

namespace gr::thz {
namespace {

using Eigen::Index;

// The log of a complex Gaussian sample's power has a mean that is Euler's constant below the log of
// the mean power, and a variance of π²/6.
constexpr float euler_gamma = 0.5772F;
constexpr float log_power_variance = 1.645F;

// The other values are empirical. Powers are shares of the block's.

// The limit of B. More would steady the timing in noise, and follow a change of it later.
constexpr float most_blocks = 24;
// The B that a preamble counts for, and the noise that its e assumes.
constexpr float preamble_blocks = 3;
constexpr float preamble_noise = 0.03F;
// If the error changes by this factor, 4 dB, the signal came or went, and the average starts again.
constexpr float error_jump = 2.5F;
// Limits on a prefix sample's error, so that neither a zero nor an impulse rules the average.
constexpr float least_prefix_error = 1e-6F;
constexpr float most_prefix_error = 10;
// The profile outside the fit is noisy, and may promise to explain more than there is. So r(f) is
// at least this share of the fit's error, and at least −40 dB.
constexpr float least_error_share = 0.25F;
constexpr float least_unexplained = 1e-4F;
// A pulse that is sampled a little off its peak leaves about this much outside the taps. It is
// added to r(f) in the first term, so that such a remnant cannot outweigh the prefix.
constexpr float stray_power = 0.02F;

} // namespace

PrefixTiming::PrefixTiming(Index tap_count)
    : d_tap_count(tap_count), d_delay_profile(3 * tap_count - 2),
      d_log_errors(Eigen::VectorXf::Zero(tap_count))
{
}

void PrefixTiming::reset(const WideTaps& taps)
{
    std::transform(taps.begin(), taps.end(), &d_delay_profile[d_tap_count - 1],
                   std::mem_fn(&FlatChannel::power));
    for (Index sample = 0; sample < d_tap_count; ++sample) {
        d_log_errors[sample] = std::log(interference(sample, 0) + preamble_noise);
    }
    d_blocks = preamble_blocks;
}

size_t PrefixTiming::align(const Block& block, size_t position, size_t positions)
{
    estimate_delay_profile(block);
    const float before = std::exchange(d_last_error, block.error);
    if (before > 0 && std::max(before, block.error) > error_jump * std::min(before, block.error)) {
        d_blocks = 0;
    }
    measure_prefix(block);

    size_t chosen = position;
    float least = INFINITY;
    for (Index shift = 1 - d_tap_count; shift < d_tap_count; ++shift) {
        const size_t shifted = position + static_cast<size_t>(shift); // Below 0 it wraps.
        const float cost = shift_cost(block, shift);
        if (shifted < positions && cost < least) {
            least = cost;
            chosen = shifted;
        }
    }
    return chosen;
}

/// A tap outside the fit shows in the cyclic correlation of the residual with the decisions.
void PrefixTiming::estimate_delay_profile(const Block& block)
{
    const size_t size = block.residual.size();
    const SplitPointer residual = block.residual.begin();
    const SplitPointer decisions = block.decisions.begin();
    for (Index lag = 1 - d_tap_count; lag <= 2 * d_tap_count - 2; ++lag) {
        float& power = d_delay_profile[d_tap_count - 1 + lag];
        if (lag >= 0 && lag < d_tap_count) {
            power = block.taps[static_cast<size_t>(lag)].power();
        } else {
            const size_t wrapped = (size + static_cast<size_t>(lag)) % size;
            const Complex correlation =
                correlate_axes(residual + wrapped, decisions, size - wrapped).whole() +
                correlate_axes(residual, decisions + (size - wrapped), wrapped).whole();
            power = power_of(correlation / static_cast<float>(size));
        }
    }
}

void PrefixTiming::measure_prefix(const Block& block)
{
    d_blocks = std::min(d_blocks + 1, most_blocks);
    const size_t first_copy = block.decisions.size() - block.prefix.size();
    for (Index sample = 0; sample < d_tap_count; ++sample) {
        Complex error = block.prefix[static_cast<size_t>(sample)];
        size_t sent = first_copy + static_cast<size_t>(sample);
        for (const FlatChannel& tap : block.taps) {
            error -= tap(block.decisions[sent--]);
        }
        const float power = std::clamp(power_of(error), least_prefix_error, most_prefix_error);
        d_log_errors[sample] += (std::log(power) + euler_gamma - d_log_errors[sample]) / d_blocks;
    }
}

float PrefixTiming::shift_cost(const Block& block, Index shift) const
{
    const float lost = power_at(0, d_tap_count) - power_at(shift, d_tap_count);
    const float unexplained =
        std::max({block.error + lost, least_error_share * block.error, least_unexplained});
    float cost = static_cast<float>(block.residual.size()) * std::log(unexplained + stray_power);
    for (Index sample = 0; sample < d_tap_count; ++sample) {
        const float miss =
            d_log_errors[sample] - std::log(unexplained + interference(sample, shift));
        cost += d_blocks * miss * miss / (2 * log_power_variance);
    }
    return cost;
}

float PrefixTiming::interference(Index sample, Index shift) const
{
    return 2 * power_at(shift + sample + 1, d_tap_count - 1 - sample);
}

float PrefixTiming::power_at(Index first_lag, Index count) const
{
    return d_delay_profile.segment(d_tap_count - 1 + first_lag, count).sum();
}

} // namespace gr::thz
