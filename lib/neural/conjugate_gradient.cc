// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/conjugate_gradient.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// The length of the difference that measures curvature. Møller's 1e-4 drowns in the rounding of
// single-precision gradients.
constexpr double probe_length = 1e-2;
constexpr double flat_gradient = 1e-5;
constexpr double max_damping = 1e6;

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

    // The share of the predicted decrease that came true sets the damping, as in a trust region.
    const double quality = std::isfinite(value) ? 2 * (d_value - value) / (distance * slope) : -1;
    if (quality > 0.75) {
        d_damping = std::max(d_damping / 4, 1e-15);
    } else if (quality < 0.25) {
        d_damping += curvature * std::min(1 - quality, 10.0);
    }

    d_moved = quality >= 0;
    if (d_moved) {
        d_point += distance * d_direction;
        d_value = value;
        const double carry = d_trial_gradient.dot(d_trial_gradient - d_gradient) / slope;
        d_gradient.swap(d_trial_gradient);
        d_direction = std::max(carry, 0.0) * d_direction - d_gradient;
        if (d_direction.dot(d_gradient) >= 0) {
            d_direction = -d_gradient;
        }
    }
    return true;
}

} // namespace gr::thz
