// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

#include <functional>

namespace gr::thz {

/// Møller's scaled conjugate gradient (1993): it needs no line search and no learning rate.
///
/// With the gradient g, the direction p and the damping λ, an iteration is
///
///     w ← w − p·(pᵀ·g) / (pᵀ·H·p + λ·|p|²),   p ← β·p − g',   β = g'ᵀ·(g' − g) / (−pᵀ·g),
///
/// where g' is the new gradient. A finite difference of the gradient along p stands in for H·p.
class ScaledConjugateGradient {
public:
    using Vector = Eigen::VectorXd;
    /// Returns the value at a point and writes the gradient there.
    using Function = std::function<double(const Vector& point, Vector& gradient)>;

    ScaledConjugateGradient(Function function, Vector start);

    /// One iteration. Returns false once no further progress can be made.
    bool step();

    const Vector& point() const { return d_point; }
    double value() const { return d_value; }

private:
    Function d_function;
    Vector d_point;
    Vector d_gradient;
    Vector d_direction;
    Vector d_trial_gradient;
    double d_value;
    double d_curvature = 0;  ///< Along the direction, per unit length squared.
    double d_damping = 1e-6; ///< λ. It starts near none, and rises if steps fail.
    bool d_moved = true;
};

} // namespace gr::thz
