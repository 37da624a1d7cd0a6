// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/conjugate_gradient.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// The length of the difference that measures curvature. Møller's 1e-4 drowns in the rounding of
// single-precision gradients.
constexpr double probe_length = 1e-2;
// The search ends at a gradient this small, or when so much damping still finds no descent.
constexpr double flat_gradient = 1e-5;
constexpr double max_damping = 1e6;
// The gain ratio is the share of the predicted decrease that came true. It sets the damping as in a
// trust-region method, with the customary thresholds and factor.
constexpr double good_gain_ratio = 0.75;
constexpr double poor_gain_ratio = 0.25;
constexpr double damping_fall = 4;
constexpr double min_damping = 1e-15;
// In curvatures. Without a limit, one wild step could raise the damping enough to end the search.
constexpr double max_damping_rise = 10;

} // namespace

ScaledConjugateGradient::ScaledConjugateGradient(Function function, Vector start)
    : d_function(std::move(function)), d_point(std::move(start)), d_gradient(d_point.size()),
      d_trial_gradient(d_point.size()), d_value(d_function(d_point, d_gradient))
{
    d_direction = -d_gradient;
}

bool ScaledConjugateGradient::step()
{
    if (!(d_gradient.norm() > flat_gradient) || d_damping > max_damping) {
        return false;
    }
    const double length_squared = d_direction.squaredNorm();
    if (d_moved) {
        const double probe = probe_length / std::sqrt(length_squared);
        d_function(d_point + probe * d_direction, d_trial_gradient);
        d_curvature = d_direction.dot(d_trial_gradient - d_gradient) / (probe * length_squared);
    }
    if (d_curvature + d_damping <= 0) {
        d_damping = -2 * d_curvature;
    }

    const double curvature = d_curvature + d_damping;
    const double slope = -d_direction.dot(d_gradient);
    const double distance = slope / (curvature * length_squared);
    const double value = d_function(d_point + distance * d_direction, d_trial_gradient);

    const double gain_ratio =
        std::isfinite(value) ? 2 * (d_value - value) / (distance * slope) : -1;
    if (gain_ratio > good_gain_ratio) {
        d_damping = std::max(d_damping / damping_fall, min_damping);
    } else if (gain_ratio < poor_gain_ratio) {
        d_damping += curvature * std::min(1 - gain_ratio, max_damping_rise);
    }

    d_moved = gain_ratio >= 0;
    if (d_moved) {
        d_point += distance * d_direction;
        d_value = value;
        // Where β is negative, or the direction would not descend, it restarts from the gradient.
        const double beta = d_trial_gradient.dot(d_trial_gradient - d_gradient) / slope;
        d_gradient.swap(d_trial_gradient);
        d_direction = std::max(beta, 0.0) * d_direction - d_gradient;
        if (d_direction.dot(d_gradient) >= 0) {
            d_direction = -d_gradient;
        }
    }
    return true;
}

} // namespace gr::thz
