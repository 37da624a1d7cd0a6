// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/turbo_equalizer.h>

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

Complex scale_axes(Complex value, float i, float q) { return {i * value.real(), q * value.imag()}; }

size_t opposite_of(size_t bin, size_t size) { return bin == 0 ? 0 : size - bin; }

} // namespace

TurboEqualizer::TurboEqualizer(size_t length, size_t tap_count)
    : d_tap_count(tap_count), d_fourier(length), d_received(length), d_direct(length),
      d_image(length), d_residual(length), d_prior_means(length), d_symbols(length)
{
}

void TurboEqualizer::load(const Complex* samples)
{
    std::copy_n(samples, d_received.size(), d_fourier.samples());
    d_fourier.forward();
    std::copy_n(d_fourier.spectrum(), d_received.size(), d_received.begin());
}

void TurboEqualizer::equalize_linearly(const Complex* taps, float noise_power)
{
    std::fill(d_prior_means.begin(), d_prior_means.end(), Complex());
    equalize(taps, noise_power, {1, 1});
}

void TurboEqualizer::iterate(const Complex* taps, float noise_power, const BlockLayout& layout,
                             size_t pilot_position)
{
    equalize(taps, noise_power, demap(layout, pilot_position));
}

AxisPowers TurboEqualizer::demap(const BlockLayout& layout, size_t pilot_position)
{
    const size_t size = d_symbols.size();
    AxisPowers posterior_sum{0, 0};
    for (size_t n = 0; n < size; ++n) {
        const size_t pilot = n - pilot_position; // Before the run, it wraps to a large number.
        if (pilot < layout.pilot_count()) {
            d_prior_means[n] = layout.pilots(0)[pilot];
        } else {
            const auto [mean, variance] =
                layout.constellation().posterior(d_symbols[n], d_variance);
            d_prior_means[n] = mean;
            posterior_sum = {posterior_sum.i + variance.i, posterior_sum.q + variance.q};
        }
    }
    // Only extrinsic information goes back, or the equaliser would confirm its own errors.
    const auto extrinsic_factor = [size](float sum, float variance) {
        const float ratio = std::clamp(sum / static_cast<float>(size) / variance,
                                       least_variance_ratio, most_variance_ratio);
        return ratio / (1 - ratio);
    };
    const float i = extrinsic_factor(posterior_sum.i, d_variance.i);
    const float q = extrinsic_factor(posterior_sum.q, d_variance.q);
    for (size_t n = 0; n < size; ++n) {
        d_prior_means[n] += scale_axes(d_prior_means[n] - d_symbols[n], i, q);
    }
    return {i * d_variance.i, q * d_variance.q};
}

void TurboEqualizer::equalize(const Complex* taps, float noise_power, AxisPowers prior_variance)
{
    transform_taps(taps, d_direct);
    transform_taps(taps + d_tap_count, d_image);
    cancel_interference();
    const AxisPowers lambda{std::min(noise_power / prior_variance.i, most_lambda),
                            std::min(noise_power / prior_variance.q, most_lambda)};
    const AxisPowers g = filter_residual(lambda);

    const float unbias_i = 1 / std::clamp(1 - lambda.i * g.i, least_beta, 1.0F);
    const float unbias_q = 1 / std::clamp(1 - lambda.q * g.q, least_beta, 1.0F);
    const Complex* corrections = d_fourier.samples();
    for (size_t n = 0; n < d_symbols.size(); ++n) {
        d_symbols[n] = d_prior_means[n] + scale_axes(corrections[n], unbias_i, unbias_q);
    }
    d_variance = {std::max(noise_power * g.i * unbias_i, least_variance),
                  std::max(noise_power * g.q * unbias_q, least_variance)};
}

void TurboEqualizer::transform_taps(const Complex* taps, std::vector<Complex>& response)
{
    Complex* padding = std::copy_n(taps, d_tap_count, d_fourier.samples());
    std::fill_n(padding, response.size() - d_tap_count, Complex());
    d_fourier.forward();
    std::copy_n(d_fourier.spectrum(), response.size(), response.begin());
}

void TurboEqualizer::cancel_interference()
{
    const size_t size = d_residual.size();
    std::copy_n(d_prior_means.begin(), size, d_fourier.samples());
    d_fourier.forward();
    const Complex* prior = d_fourier.spectrum();
    for (size_t bin = 0; bin < size; ++bin) {
        d_residual[bin] = d_received[bin] - times(d_direct[bin], prior[bin]) -
                          times(d_image[bin], std::conj(prior[opposite_of(bin, size)]));
    }
}

AxisPowers TurboEqualizer::filter_residual(AxisPowers lambda)
{
    const size_t size = d_residual.size();
    Complex* filtered = d_fourier.spectrum();
    float mean_diagonal = 0;
    float mean_off_diagonal = 0;
    for (size_t bin = 0; bin < size; ++bin) {
        // M = [[a, b], [c, d]], and the residual is [y, z].
        const size_t opposite = opposite_of(bin, size);
        const Complex a = d_direct[bin];
        const Complex b = d_image[bin];
        const Complex c = std::conj(d_image[opposite]);
        const Complex d = std::conj(d_direct[opposite]);
        const Complex y = d_residual[bin];
        const Complex z = std::conj(d_residual[opposite]);

        const float g11 = power_of(a) + power_of(c) + (lambda.i + lambda.q) / 2;
        const float g22 = power_of(b) + power_of(d) + (lambda.i + lambda.q) / 2;
        const Complex g12 =
            times(std::conj(a), b) + times(std::conj(c), d) + (lambda.i - lambda.q) / 2;
        // Only rounding can take det G below its value for M = 0.
        const float determinant = std::max(g11 * g22 - power_of(g12), lambda.i * lambda.q);
        // The size turns the sums into means, and scales the inverse transform.
        const float scale = 1 / (static_cast<float>(size) * determinant);

        filtered[bin] = scale * (g22 * (times(std::conj(a), y) + times(std::conj(c), z)) -
                                 times(g12, times(std::conj(b), y) + times(std::conj(d), z)));
        mean_diagonal += scale * g22;
        mean_off_diagonal -= scale * g12.real();
    }
    d_fourier.inverse();
    return {mean_diagonal + mean_off_diagonal, mean_diagonal - mean_off_diagonal};
}

} // namespace gr::thz
