// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/im/layout.h>
#include <gnuradio/thz/im/split_samples.h>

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
    void load(const SplitSamples& samples);

    /// The linear MMSE equaliser, which has x̄ = 0 and v = 1.
    void equalize_linearly(const WideTaps& taps, float noise_power);
    /// Decides on the last result. The layout's run of pilots starts at this position.
    /// Returns whether any decision differs from the last call's.
    bool decide(const BlockLayout& layout, size_t pilot_position);
    /// One turbo iteration on the last result, which must have been decided.
    void iterate(const WideTaps& taps, float noise_power, const BlockLayout& layout);

    /// x̂ and w.
    const SplitSamples& symbols() const { return d_symbols; }
    AxisPowers variance() const { return d_variance; }
    /// The nearest points and the pilots, behind a cyclic prefix of one less than the taps.
    const SplitSamples& decisions() const { return d_decisions; }

    /// [μ, ν, conj ν, conj μ]. M is the transform of these, row by row.
    using TapMatrix = std::array<Complex, 4>;
    /// What the vector code works on. A spectrum has bin 0 again after its last.
    struct Spectra {
        Spectra(size_t length, size_t tap_count);

        SplitSamples received;    ///< Y
        SplitSamples prior;       ///< X̄
        SplitSamples corrections; ///< Δ, over the length.
        std::vector<TapMatrix> taps;
        // For each pair of bins, k = 0 … N/2:
        SplitSamples delays;       ///< e^(−2πj·k/N)
        std::vector<float> shares; ///< 1, or ½ where k is its own opposite, and then zeros.
    };

private:
    /// Fills d_prior_means, and returns v.
    AxisPowers demap(const BlockLayout& layout);
    void transform(const SplitSamples& samples, SplitSamples& spectrum);
    void equalize(const WideTaps& taps, float noise_power, AxisPowers prior_variance);

    Fourier d_fourier;
    Spectra d_spectra;
    SplitSamples d_prior_means; ///< x̄
    SplitSamples d_symbols;
    AxisPowers d_variance{1, 1};
    SplitSamples d_decisions;
    SplitSamples d_last_decisions;
    size_t d_pilot_position = 0;
};

} // namespace gr::thz
