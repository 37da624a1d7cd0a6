// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/im/split_samples.h>

#include <Eigen/Cholesky>

namespace gr::thz {

/// Least-squares (LS) estimation of a widely linear channel, which is multipath with I/Q imbalance:
///
///     y[n] = Σ μ[l]·x[n − l] + ν[l]·conj(x[n − l]) + noise,   l = 0 … L − 1.
///
/// With the delayed copies of Re x and Im x as the columns of A, it solves the normal equations
/// Aᵀ·A·h = Aᵀ·y by Cholesky's method. Each pair of h is then the FlatChannel of one tap.
class TapEstimator {
public:
    /// It fits `taps` = L taps to `rows` consecutive samples.
    TapEstimator(size_t rows, size_t taps);

    /// Takes x[0] and on, and the L − 1 symbols before. They must last while fit() is called.
    void set_sent(SplitPointer sent);
    /// Returns the unbiased estimate of the noise power, |y − A·h|² / (rows − 2·L).
    float fit(SplitPointer received, WideTaps& taps);
    /// y − A·h of the last fit.
    const SplitSamples& residual() const { return d_residual; }

private:
    SplitPointer d_sent{};
    Eigen::MatrixXf d_gram;
    Eigen::LLT<Eigen::MatrixXf> d_solver;
    Eigen::MatrixX2f d_solution; ///< The real and the imaginary part of h.
    SplitSamples d_residual;
};

} // namespace gr::thz
