// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

#include <functional>

namespace gr::thz {

/// Møller's scaled conjugate gradient (1993): it needs no line search and no learning rate.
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
    double d_curvature = 0; ///< Along the direction, per unit length squared.
    double d_damping = 1e-6;
    bool d_moved = true;
};

} // namespace gr::thz
