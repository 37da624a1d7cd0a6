// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/turbo_equalizer.h>

#include <gnuradio/thz/core/tile.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "im/turbo_equalizer.cc"
#include <hwy/foreach_target.h>

#include "im/bin_pairs-inl.h"
#include "im/demapping-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

// Highway dispatches only to names in this namespace.
using im::filter_bin_pairs;
using im::find_nearest_points;
using im::find_posteriors;

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {
namespace {

// The limits of s. At 1 the next prior's variance would be infinite, and beyond it negative, which
// is EP's known failure. At 0 the prior would be certain, and no sample could correct it. The
// values are empirical: they keep v between a hundredth of w and nine times w.
constexpr float least_variance_ratio = 1e-2F;
constexpr float most_variance_ratio = 0.9F;
// For a large λ, β = 1 − λ·g is about 1/λ and is a difference of numbers near 1. This limit leaves
// it four of a float's seven digits.
constexpr float most_lambda = 1e3F;
// β is 0 on an axis that the channel does not pass. This is a tenth of what most_lambda gives.
constexpr float least_beta = 1e-4F;
// LLRs divide by w. This is an SNR of 60 dB.
constexpr float least_variance = 1e-6F;

} // namespace

HWY_EXPORT(filter_bin_pairs);
HWY_EXPORT(find_nearest_points);
HWY_EXPORT(find_posteriors);

TurboEqualizer::Spectra::Spectra(size_t length, size_t tap_count)
    : received(length + 1), prior(received), corrections(received), taps(tap_count),
      delays(length / 2 + 1), shares(delays.size() + max_lanes)
{
    for (size_t bin = 0; bin < delays.size() + max_lanes; ++bin) {
        const double turns = static_cast<double>(bin) / static_cast<double>(length);
        delays.set(bin, Complex(std::polar(1.0, -2 * pi * turns)));
    }
    for (size_t bin = 0; bin < delays.size(); ++bin) {
        shares[bin] = 2 * bin % length == 0 ? 0.5F : 1;
    }
}

TurboEqualizer::TurboEqualizer(size_t length, size_t tap_count)
    : d_fourier(length), d_spectra(length, tap_count), d_prior_means(length), d_symbols(length),
      d_decisions(length, tap_count - 1), d_last_decisions(d_decisions)
{
}

void TurboEqualizer::load(const SplitSamples& samples) { transform(samples, d_spectra.received); }

void TurboEqualizer::transform(const SplitSamples& samples, SplitSamples& spectrum)
{
    samples.store(d_fourier.samples(), samples.size());
    d_fourier.forward();
    spectrum.load(d_fourier.spectrum(), samples.size());
    spectrum.set(samples.size(), spectrum[0]);
}

void TurboEqualizer::equalize_linearly(const WideTaps& taps, float noise_power)
{
    d_prior_means.clear();
    d_spectra.prior.clear();
    equalize(taps, noise_power, {1, 1});
}

bool TurboEqualizer::decide(const BlockLayout& layout, size_t pilot_position)
{
    d_pilot_position = pilot_position;
    std::swap(d_decisions, d_last_decisions);
    HWY_DYNAMIC_DISPATCH(find_nearest_points)(layout.constellation(), d_symbols, d_decisions);
    d_decisions.load(layout.pilots(0), layout.pilot_count(), pilot_position);
    d_decisions.extend_cyclically();
    return !d_decisions.is_copy_of(d_last_decisions);
}

void TurboEqualizer::iterate(const WideTaps& taps, float noise_power, const BlockLayout& layout)
{
    const AxisPowers prior_variance = demap(layout);
    transform(d_prior_means, d_spectra.prior);
    equalize(taps, noise_power, prior_variance);
}

AxisPowers TurboEqualizer::demap(const BlockLayout& layout)
{
    const AxisPowers posterior_sum =
        HWY_DYNAMIC_DISPATCH(find_posteriors)(*this, layout, d_pilot_position, d_prior_means);
    // Only extrinsic information goes back, or the equaliser would confirm its own errors.
    const size_t size = d_symbols.size();
    const auto keep_extrinsic = [size](float* means, const float* symbols, float sum, float w) {
        const float ratio = std::clamp(sum / static_cast<float>(size) / w, least_variance_ratio,
                                       most_variance_ratio);
        const float factor = ratio / (1 - ratio);
        for (size_t n = 0; n < size; ++n) {
            means[n] += factor * (means[n] - symbols[n]);
        }
        return factor * w;
    };
    return {keep_extrinsic(d_prior_means.i(), d_symbols.i(), posterior_sum.i, d_variance.i),
            keep_extrinsic(d_prior_means.q(), d_symbols.q(), posterior_sum.q, d_variance.q)};
}

void TurboEqualizer::equalize(const WideTaps& taps, float noise_power, AxisPowers prior_variance)
{
    for (size_t tap = 0; tap < taps.size(); ++tap) {
        const Complex mu = taps[tap].mu();
        const Complex nu = taps[tap].nu();
        d_spectra.taps[tap] = {mu, nu, std::conj(nu), std::conj(mu)};
    }
    const AxisPowers lambda{std::min(noise_power / prior_variance.i, most_lambda),
                            std::min(noise_power / prior_variance.q, most_lambda)};
    const AxisPowers g = HWY_DYNAMIC_DISPATCH(filter_bin_pairs)(d_spectra, lambda);
    const size_t size = d_symbols.size();
    d_spectra.corrections.store(d_fourier.spectrum(), size);
    d_fourier.inverse();
    d_symbols.load(d_fourier.samples(), size);

    // It turns δ into x̂, and returns w.
    const auto unbias = [&](float* symbols, const float* means, float own_lambda, float own_g) {
        const float factor = 1 / std::clamp(1 - own_lambda * own_g, least_beta, 1.0F);
        for (size_t n = 0; n < size; ++n) {
            symbols[n] = means[n] + factor * symbols[n];
        }
        return std::max(noise_power * own_g * factor, least_variance);
    };
    d_variance = {unbias(d_symbols.i(), d_prior_means.i(), lambda.i, g.i),
                  unbias(d_symbols.q(), d_prior_means.q(), lambda.q, g.q)};
}

} // namespace gr::thz
#endif
