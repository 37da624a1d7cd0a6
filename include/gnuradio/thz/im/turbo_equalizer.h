// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/im/layout.h>

namespace gr::thz {

/// A turbo equaliser for one block with a cyclic prefix: frequency-domain MMSE with soft
/// interference cancellation. It iterates with the constellation's demapper, and not with a
/// decoder. The two exchange extrinsic Gaussian messages, which is expectation propagation (EP).
///
/// **Model.** I/Q imbalance couples each frequency with its opposite, so bins go in pairs. With D
/// and E the spectra of the direct taps and of the image taps, and noise of power σ²,
///
///     [Y(k), conj Y(−k)] = M·[X(k), conj X(−k)] + noise,   M = [      D(k)        E(k) ]
///                                                              [conj E(−k)  conj D(−k)].
///
/// **Equaliser.** The prior gives each symbol a mean x̄, and all of them one variance v for each
/// axis. The intersymbol interference (ISI) that x̄ predicts is cancelled, and the rest is filtered:
///
///     Δ = G⁻¹·Mᴴ·(Y − M·X̄),   G = Mᴴ·M + ½·[λi + λq   λi − λq]    λ = σ²/v.
///                                          [λi − λq   λi + λq],
///
/// Let g be the mean over the bins of G⁻¹₁₁ + Re G⁻¹₁₂ for I, and of G⁻¹₁₁ − Re G⁻¹₁₂ for Q. MMSE
/// shrinks an axis by β = 1 − λ·g. The unbiased estimate, which is also the extrinsic one, is
///
///     x̂ = x̄ + δ/β,   with an error of variance w = σ²·g/β,   where δ is Δ in time.
///
/// **Demapper.** From x̂ and w it finds each symbol's posterior mean m, and the block's mean
/// posterior variance s·w. Dividing x̂ out of that Gaussian leaves the next prior:
///
///     x̄ = m + (m − x̂)·s/(1 − s),   v = w·s/(1 − s).
class TurboEqualizer {
public:
    TurboEqualizer(size_t length, size_t tap_count);

    /// Takes a block's samples, without the prefix.
    void load(const Complex* samples);

    /// The linear MMSE equaliser, which has x̄ = 0 and v = 1. `taps` are the direct ones and then
    /// the image ones.
    void equalize_linearly(const Complex* taps, float noise_power);
    /// One turbo iteration on the last result. The layout's run of pilots starts at this position.
    void iterate(const Complex* taps, float noise_power, const BlockLayout& layout,
                 size_t pilot_position);

    /// x̂ and w.
    const std::vector<Complex>& symbols() const { return d_symbols; }
    AxisPowers variance() const { return d_variance; }

private:
    /// Fills d_prior_means, and returns v.
    AxisPowers demap(const BlockLayout& layout, size_t pilot_position);
    void equalize(const Complex* taps, float noise_power, AxisPowers prior_variance);
    void transform_taps(const Complex* taps, std::vector<Complex>& response);
    void cancel_interference();
    /// Leaves δ in the samples of d_fourier, and returns g.
    AxisPowers filter_residual(AxisPowers lambda);

    size_t d_tap_count;
    Fourier d_fourier;
    std::vector<Complex> d_received;    ///< Y
    std::vector<Complex> d_direct;      ///< D
    std::vector<Complex> d_image;       ///< E
    std::vector<Complex> d_residual;    ///< Y − M·X̄
    std::vector<Complex> d_prior_means; ///< x̄
    std::vector<Complex> d_symbols;
    AxisPowers d_variance{1, 1};
};

} // namespace gr::thz
