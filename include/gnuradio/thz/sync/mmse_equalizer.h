// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/sync/echo_fit.h>

namespace gr::thz {

/// A linear MMSE equaliser with soft interference cancellation, for a run of any length.
///
/// The symbols have the prior means x̄ and one variance v. The intersymbol interference (ISI) that x̄
/// predicts is cancelled, and the rest is filtered in overlapping blocks by FFT:
///
///     x̂ = x̄ + F·(y − H·x̄)/β,   F = conj(H) / (|H|² + σ²/v),   β = mean(F·H).
///
/// x̂ is unbiased, and does not depend on the symbol's own prior. The filter reaches 128 symbols to
/// either side, which is eight times an echo of 16.
class MmseEqualizer {
public:
    /// The powers of the two parts of x̂'s error.
    struct Error {
        double noise;
        double interference;
    };

    MmseEqualizer();

    /// `means` must be readable as far beyond both ends as the channel's delays reach.
    Error equalize(const Complex* received, const Complex* means, size_t count,
                   const EchoFit::Channel& channel, double variance, Complex* out);

private:
    Error design(const EchoFit::Channel& channel, double variance);

    Fourier d_fourier;
    std::vector<Complex> d_filter; ///< conj(F)/β, over the transform's size.
    std::vector<Complex> d_residual;
};

} // namespace gr::thz
