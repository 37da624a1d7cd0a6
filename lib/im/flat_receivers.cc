// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/flat_receivers.h>

#include <gnuradio/thz/core/tile.h>

#include <cmath>

namespace gr::thz {
namespace {

// Decision-directed fits in a row, of the gain alone or of μ and ν. It is empirical: each costs a
// detection.
constexpr size_t refit_passes = 2;
// A likelihood ratio test of the image ratio. If it is right, setting it free explains one sample's
// noise more on average, and so many samples' in about one block of 10^5.
constexpr float misfit_samples = 12;
// A dense constellation fits a wrong channel too, and then only the pilots tell. This is their
// error over that of all decisions. It is empirical, and a false alarm costs only time.
constexpr float misfit_pilot_error = 3;
// After a jump in amplitude by this factor, 12 dB, the old gain would mislead more than none. It is
// empirical.
constexpr float gain_jump = 4;
// MMSE takes the signal's power for the block's less the noise, but for at least this share.
constexpr float least_signal_power = 0.1F;
// A term this far below the largest is lost in a float's sum, and exp() is slow where it
// underflows.
constexpr float negligible_log = -30;

// What an image, which the lock test does not model, adds to the noise on a pilot's phase.
constexpr float image_slack = 0.15F;
// Data matches a pilot's phase in one case of four, so a match gives at most log 4.
constexpr float most_phase_evidence = 1.386F;
// A tone passes for pilots if its step is within about 50° of theirs. This is the cosine of that.
constexpr float least_tone_step = 0.64F;
constexpr size_t tone_steps = 8; // They give 3 nats a block, more than the pilots can.

/// The log-likelihood ratio that two phasors in noise share one phase, over that their phases are
/// independent: von Mises's κ·cos θ − log I₀(κ), with √(κ² + 4) − 2 as a bound on log I₀(κ).
float phase_evidence(Complex a, Complex b, float noise)
{
    const float size_a = std::sqrt(power_of(a));
    const float size_b = std::sqrt(power_of(b));
    const float weight = 2 / (noise * (size_a + size_b));
    const float kappa = weight * size_a * size_b;
    const float ratio = weight * times(a, std::conj(b)).real() - (std::sqrt(kappa * kappa + 4) - 2);
    return std::min(ratio, most_phase_evidence);
}

/// The channel of power 1 and phase 0 that has this ratio ν/μ.
FlatChannel shape_of(Complex image_ratio)
{
    const float mu = 1 / std::sqrt(1 + power_of(image_ratio));
    return FlatChannel::from_coefficients(mu, mu * image_ratio);
}

void learn_image(Tracked<Complex>& tracked, const Moments& moments)
{
    if (const auto channel = moments.fit();
        channel && power_of(channel->image_ratio()) < most_image_power) {
        tracked.add(channel->image_ratio());
    }
}

/// log Σ exp(−|y − h(x)|² / noise) over the points.
float log_likelihood(Complex sample, const std::vector<Complex>& points, const FlatChannel& channel,
                     float noise_power, float* scores)
{
    const float weight = -1 / noise_power;
    float best = -INFINITY;
    for (size_t n = 0; n < points.size(); ++n) {
        scores[n] = weight * power_of(sample - channel(points[n]));
        best = std::max(best, scores[n]);
    }
    float sum = 0;
    for (size_t n = 0; n < points.size(); ++n) {
        sum += std::exp(std::max(scores[n] - best, negligible_log));
    }
    return best + std::log(sum);
}

} // namespace

JointReceiver::JointReceiver(const BlockLayout& layout, uint64_t report_len, size_t phases)
    : FlatReceiver(layout, report_len)
{
    require(phases > 0 && phases % 2 == 0, "the phases come in opposite pairs");
    for (size_t n = 0; n < phases / 2; ++n) {
        d_phasors.emplace_back(
            std::polar(1.0, 2 * pi * static_cast<double>(n) / static_cast<double>(phases)));
    }
}

FlatReceiver::Outcome JointReceiver::search(Complex image_ratio)
{
    const FlatChannel shape = shape_of(image_ratio);
    Moments moments = detector().decide(detector().best_phase(shape, d_phasors));
    for (size_t pass = 1;; ++pass) {
        const FlatChannel channel = moments.fit_gain(shape);
        const Moments before = std::exchange(moments, detector().decide(channel));
        if (pass == refit_passes || (moments.y_i == before.y_i && moments.y_q == before.y_q)) {
            return {channel, moments, pass};
        }
    }
}

bool JointReceiver::misfits(const Outcome& outcome)
{
    const Moments& moments = outcome.moments;
    const float error = moments.error(outcome.channel);
    const float free_error = moments.error(moments.fit().value_or(outcome.channel));
    return (error - free_error) * moments.count > misfit_samples * free_error ||
           (layout().constellation().bits() > 2 &&
            detector().pilot_moments().error(outcome.channel) > misfit_pilot_error * error);
}

void JointReceiver::challenge(Outcome& outcome, Outcome other)
{
    refit(other, refit_passes);
    if (other.moments.error(other.channel) < outcome.moments.error(outcome.channel)) {
        d_image_ratio.forget();
        outcome = other;
    } else {
        detector().decide(outcome.channel);
    }
}

FlatReceiver::Outcome JointReceiver::detect()
{
    Outcome outcome = search(d_image_ratio.value());
    if (d_image_ratio.is_empty() || misfits(outcome)) {
        const FlatChannel from_pilots = detector().pilot_moments().fit().value_or(outcome.channel);
        challenge(outcome, {from_pilots, detector().decide(from_pilots), outcome.iterations + 1});
        // Data fits as well a quarter turn on, with the opposite ratio. Weak pilots can miss that.
        challenge(outcome, search(-outcome.channel.image_ratio()));
    }
    learn_image(d_image_ratio, outcome.moments);
    return outcome;
}

TurboReceiver::TurboReceiver(const BlockLayout& layout, uint64_t report_len, size_t max_iterations)
    : FlatReceiver(layout, report_len), d_max_iterations(max_iterations),
      d_moments(layout.subblocks()), d_ratios(layout.subblock_len()),
      d_scores(std::max<size_t>(layout.constellation().points().size(), 4))
{
    const float size = std::abs(*layout.pilots(0));
    d_pilot_points = {{size, 0}, {0, size}, {-size, 0}, {0, -size}};
}

void TurboReceiver::take_lead(const Complex* samples)
{
    const std::vector<Complex>& preamble = layout().preamble();
    float power = 0;
    for (size_t n = 0; n < preamble.size(); ++n) {
        power += power_of(samples[n]) / static_cast<float>(preamble.size());
    }
    Moments moments;
    for (size_t n = 0; is_usable_power(power) && n < preamble.size(); ++n) {
        moments.add(preamble[n], samples[n] / std::sqrt(power));
    }
    if (const auto channel = moments.fit()) {
        d_last = *channel;
        d_last_amplitude = std::sqrt(power);
    }
}

int32_t TurboReceiver::find_pattern(size_t subblock, const FlatChannel& channel)
{
    // The prior in eq. 22 is the same at every position, and so changes no choice.
    const float noise = noise_power();
    for (size_t position = 0; position < d_ratios.size(); ++position) {
        const Complex sample = detector().sample(subblock, position);
        d_ratios[position] =
            log_likelihood(sample, d_pilot_points, channel, noise, d_scores.data()) -
            log_likelihood(sample, layout().constellation().points(), channel, noise,
                           d_scores.data());
    }
    int32_t chosen = 0;
    float best = -INFINITY;
    for (size_t pattern = 0; pattern < layout().patterns(); ++pattern) {
        float sum = 0;
        for (size_t pilot = 0; pilot < layout().pilot_count(); ++pilot) {
            sum += d_ratios[layout().pilot_positions(pattern)[pilot]];
        }
        chosen = sum > best ? static_cast<int32_t>(pattern) : chosen;
        best = std::max(best, sum);
    }
    return chosen;
}

FlatReceiver::Outcome TurboReceiver::detect()
{
    const float change = std::exchange(d_last_amplitude, amplitude()) / amplitude();
    const bool is_steady = change > 1 / gain_jump && change < gain_jump;
    d_last = d_last * (is_steady ? change : 1 / std::sqrt(d_last.power()));
    std::vector<int32_t>& patterns = detector().patterns();
    for (size_t subblock = 0; subblock < d_moments.size(); ++subblock) {
        patterns[subblock] = find_pattern(subblock, d_last);
    }
    size_t iterations = 0;
    for (bool changed = true; changed && iterations < d_max_iterations; ++iterations) {
        Moments all;
        for (size_t subblock = 0; subblock < d_moments.size(); ++subblock) {
            all += d_moments[subblock] = detector().pilot_moments(subblock);
        }
        changed = false;
        for (size_t subblock = 0; subblock < d_moments.size(); ++subblock) {
            const FlatChannel extrinsic = (all - d_moments[subblock]).fit().value_or(d_last);
            const int32_t pattern = find_pattern(subblock, extrinsic);
            changed |= std::exchange(patterns[subblock], pattern) != pattern;
        }
    }
    d_last = detector().pilot_moments().fit().value_or(d_last);
    return {d_last, detector().decide(d_last, true), iterations};
}

BlockLockTest::Evidence TurboReceiver::weigh_alignment()
{
    // A channel from the pilots alone bends to fit wrong ones, so it is fitted to the data too.
    Outcome outcome{d_last, detector().decide(d_last), 0};
    refit(outcome, refit_passes);
    return weigh_patterns(outcome.channel,
                          std::min(outcome.moments.error(outcome.channel), measured_noise()));
}

FixedPilotReceiver::FixedPilotReceiver(const BlockLayout& layout, uint64_t report_len, bool mmse,
                                       size_t passes)
    : FlatReceiver(layout, report_len), d_mmse(mmse), d_passes(passes)
{
    require(layout.patterns() == 1, "the pilots must be fixed");
}

FlatReceiver::Outcome FixedPilotReceiver::detect()
{
    // One mixer behind a random phase makes E[h·hᴴ] of rank one, so MMSE has only a gain to find.
    const Moments pilots = detector().pilot_moments();
    const float noise = noise_power();
    const FlatChannel channel =
        d_mmse && !d_image_ratio.is_empty()
            ? pilots.fit_gain(shape_of(d_image_ratio.value()),
                              noise / std::max(1 - noise, least_signal_power))
            : pilots.fit().value_or(FlatChannel());
    Outcome outcome{channel, detector().decide(channel), 0};
    refit(outcome, d_passes);
    learn_image(d_image_ratio, outcome.moments);
    return outcome;
}

BlockLockTest::Evidence FixedPilotReceiver::weigh_alignment()
{
    // Any two symbols fit some μ and ν, so only their phases tell. The rivals are that the first
    // pilot is foreign, or the last: a shift turns those between all alike.
    const auto matched = [&](size_t pilot) {
        return times(detector().sample(0, pilot), std::conj(layout().pilots(0)[pilot]));
    };
    Complex sum;
    for (size_t pilot = 0; pilot < layout().pilot_count(); ++pilot) {
        sum += matched(pilot);
    }
    const auto own = [&](Complex one) {
        return phase_evidence(one, sum - one, measured_noise() + image_slack);
    };
    const float first = own(matched(0));
    const float last = own(matched(layout().pilot_count() - 1));
    return {first, last, weigh_against_tone(), last};
}

float FixedPilotReceiver::weigh_against_tone()
{
    // The pilots advance by right angles, and so does a tone near a quarter of the rate. Data does
    // not: each of its steps has a mean of 0 that way, and a variance of 1/2.
    const size_t first = layout().pilot_count();
    if (layout().data_count() <= tone_steps) {
        return BlockLockTest::most_evidence;
    }
    float sum = 0;
    for (size_t n = first; n < first + tone_steps; ++n) {
        sum += times(detector().sample(0, n + 1), std::conj(detector().sample(0, n))).imag();
    }
    return least_tone_step * (least_tone_step * tone_steps - 2 * sum);
}

KnownChannelReceiver::KnownChannelReceiver(const BlockLayout& layout, std::vector<Complex> mu,
                                           std::vector<Complex> nu)
    : FlatReceiver(layout, UINT64_MAX), d_mu(std::move(mu)), d_nu(std::move(nu))
{
    require(!d_mu.empty() && d_mu.size() == d_nu.size(), "each block needs a μ and a ν");
}

FlatReceiver::Outcome KnownChannelReceiver::detect()
{
    const size_t block = d_next++ % d_mu.size();
    const FlatChannel channel =
        FlatChannel::from_coefficients(d_mu[block], d_nu[block]) * (1 / amplitude());
    return {channel, detector().decide(channel), 0};
}

} // namespace gr::thz
