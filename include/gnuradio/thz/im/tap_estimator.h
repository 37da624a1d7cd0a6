// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <Eigen/Cholesky>

namespace gr::thz {

/// Least-squares (LS) estimation of a widely linear channel, which is multipath with I/Q imbalance:
///
///     y[n] = Σ μ[l]·x[n − l] + ν[l]·conj(x[n − l]) + noise,   l = 0 … L − 1.
///
/// With the delayed copies of x and of conj(x) as the columns of A, it solves the normal equations
/// Aᴴ·A·h = Aᴴ·y by Cholesky's method.
class TapEstimator {
public:
    /// h: the L direct taps μ, and then the L image taps ν.
    using Taps = Eigen::VectorXcf;

    /// It fits `taps` = L taps to `rows` consecutive samples.
    TapEstimator(Eigen::Index rows, Eigen::Index taps);

    /// `sent` starts L − 1 symbols before `received`. Returns the unbiased estimate of the noise
    /// power, |y − A·h|² / (rows − 2·L).
    float fit(const Complex* sent, const Complex* received, Taps& taps);
    /// y − A·h of the last fit.
    const Eigen::VectorXcf& residual() const { return d_residual; }

private:
    Eigen::MatrixXcf d_columns;
    Eigen::MatrixXcf d_gram;
    Eigen::LLT<Eigen::MatrixXcf> d_solver;
    Eigen::VectorXcf d_residual;
};

} // namespace gr::thz
