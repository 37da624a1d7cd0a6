// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/mmse_equalizer.h>

#include <algorithm>

namespace gr::thz {
namespace {

constexpr size_t block_len = 1024;
constexpr size_t margin = 128;
constexpr size_t hop_len = block_len - 2 * margin;
// These keep the filter finite for silence, and for symbols that are all but known.
constexpr double least_power = 1e-12;
constexpr double least_variance = 1e-6;

} // namespace

MmseEqualizer::MmseEqualizer() : d_fourier(block_len), d_filter(block_len) {}

MmseEqualizer::Error MmseEqualizer::design(const EchoFit::Channel& channel, double variance)
{
    std::fill_n(d_fourier.samples(), block_len, 0);
    for (const Echo& tap : channel.taps) {
        d_fourier.samples()[static_cast<size_t>(tap.delay) % block_len] = tap.gain;
    }
    d_fourier.forward();
    const auto loading =
        static_cast<float>(channel.noise / std::max(variance, least_variance) + least_power);
    double passed = least_power; // Σ F·H
    double squares = 0;          // Σ (F·H)²
    double noise_gain = 0;       // Σ |F|²
    for (size_t bin = 0; bin < block_len; ++bin) {
        const Complex response = d_fourier.spectrum()[bin];
        const float inverse = 1 / (power_of(response) + loading);
        const double share = power_of(response) * inverse;
        d_filter[bin] = response * inverse;
        passed += share;
        squares += share * share;
        noise_gain += share * inverse;
    }
    for (Complex& value : d_filter) {
        value *= static_cast<float>(1 / passed);
    }
    const double scale = block_len / (passed * passed);
    return {channel.noise * noise_gain * scale, variance * std::max(squares * scale - 1, 0.0)};
}

MmseEqualizer::Error MmseEqualizer::equalize(const Complex* received, const Complex* means,
                                             size_t count, const EchoFit::Channel& channel,
                                             double variance, Complex* out)
{
    const Error error = design(channel, variance);
    d_residual.assign(round_up(count, hop_len) + 2 * margin, 0);
    std::copy_n(received, count, &d_residual[margin]);
    for (const Echo& tap : channel.taps) {
        add_multiple(means - tap.delay, -tap.gain, count, &d_residual[margin]);
    }
    for (size_t first = 0; first < count; first += hop_len) {
        std::copy_n(&d_residual[first], block_len, d_fourier.samples());
        d_fourier.forward();
        multiply_conjugate(d_fourier.spectrum(), d_filter.data(), block_len, d_fourier.spectrum());
        d_fourier.inverse();
        std::transform(means + first, means + std::min(first + hop_len, count),
                       d_fourier.samples() + margin, out + first, std::plus<>());
    }
    return error;
}

} // namespace gr::thz
