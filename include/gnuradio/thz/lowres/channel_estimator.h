// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <Eigen/Core>

namespace gr::thz {

/// The most likely gain of each branch, and the noise that they share, from quantised pilots.
///
/// All that a converter tells is that a value lay between two edges, so this is interval (probit)
/// regression. With the gain h, the pilot x and the noise's deviation σ, it maximises
///
///     Σ log(Φ((high − Re(h·x))/σ) − Φ((low − Re(h·x))/σ)).
///
/// That is concave in h/σ and 1/σ, so Newton's method with step halving finds its only maximum.
class ChannelEstimator {
public:
    /// `deviation` is a first guess, and sets the scale of a weak prior.
    ChannelEstimator(size_t branches, double deviation);

    /// Forgets the pilots, and returns to the first guess.
    void reset();
    /// Notes that Re(gain * pilot) plus noise lay from `low` to `high` on this branch.
    void add(size_t branch, Complex pilot, double low, double high);
    void solve();

    std::complex<double> gain(size_t branch) const;
    /// Of the noise, on each axis.
    double deviation() const { return 1 / d_point.precision; }

private:
    struct Observation {
        Complex pilot;
        float low;
        float high;
    };
    struct Point {
        Eigen::Matrix2Xd gains; ///< Times the precision.
        double precision;       ///< One over the deviation.
    };

    /// The log-likelihood at a point, Newton's step from there, and the squared Newton decrement,
    /// which is twice the gain that the step predicts.
    double evaluate(const Point& point, Point& step, double& decrement);

    std::vector<std::vector<Observation>> d_observations;
    double d_first_deviation;
    Point d_point;
    // These are kept only for their memory.
    Point d_step;
    Point d_trial;
    Point d_trial_step;
    Eigen::Matrix2Xd d_coupling;
};

} // namespace gr::thz
