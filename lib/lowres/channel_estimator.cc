// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/channel_estimator.h>

#include <gnuradio/thz/core/tile.h>
#include <gnuradio/thz/lowres/statistics.h>

#include <Eigen/LU>

#include <cmath>

namespace gr::thz {
namespace {

constexpr int max_iterations = 30;
// The prior keeps the noise from falling far below this share of the first guess, 40 dB down.
constexpr double guess_over_least_deviation = 100;
// The estimate's own error is a squared Newton decrement of 2 for each branch, on average. So this
// is near enough.
constexpr double decrement_per_branch = 0.1;

/// The log-likelihood of one branch, with its slope and minus its curvature in (gain, precision).
struct Quadratic {
    double value = 0;
    Eigen::Vector3d slope = Eigen::Vector3d::Zero();
    Eigen::Matrix3d curvature = Eigen::Matrix3d::Zero();

    void add(const Eigen::Vector3d& at, Complex pilot, double low, double high)
    {
        const auto row = [&](double edge) {
            return Eigen::Vector3d(-pilot.real(), pilot.imag(), edge);
        };
        const auto standard = [&](double edge) {
            return std::isinf(edge) ? edge : row(edge).dot(at);
        };
        const double mass = log_normal_mass(standard(low), standard(high));
        Eigen::Vector3d own_slope = Eigen::Vector3d::Zero();
        for (const auto& [edge, sign] : {std::pair(low, -1.0), std::pair(high, 1.0)}) {
            if (!std::isinf(edge)) {
                const double z = standard(edge);
                const double density = sign * std::exp(-z * z / 2 - mass) / std::sqrt(2 * pi);
                own_slope += density * row(edge);
                curvature += z * density * row(edge) * row(edge).transpose();
            }
        }
        value += mass;
        slope += own_slope;
        curvature += own_slope * own_slope.transpose();
    }
};

} // namespace

ChannelEstimator::ChannelEstimator(size_t branches, double deviation)
    : d_observations(branches), d_first_deviation(deviation),
      d_point{Eigen::Matrix2Xd::Zero(2, static_cast<Eigen::Index>(branches)), 1 / deviation},
      d_step(d_point), d_trial(d_point), d_trial_step(d_point), d_coupling(d_point.gains)
{
}

void ChannelEstimator::reset()
{
    for (std::vector<Observation>& observations : d_observations) {
        observations.clear();
    }
    d_point.gains.setZero();
    d_point.precision = 1 / d_first_deviation;
}

void ChannelEstimator::add(size_t branch, Complex pilot, double low, double high)
{
    d_observations[branch].push_back({pilot, static_cast<float>(low), static_cast<float>(high)});
}

std::complex<double> ChannelEstimator::gain(size_t branch) const
{
    const auto column = d_point.gains.col(static_cast<Eigen::Index>(branch));
    return std::complex(column[0], column[1]) / d_point.precision;
}

double ChannelEstimator::evaluate(const Point& point, Point& step, double& decrement)
{
    // Without noise the pilots are explained ever better by an ever larger precision.
    const double least_deviation = d_first_deviation / guess_over_least_deviation;
    const double prior = least_deviation * least_deviation;
    double value = std::log(point.precision) - prior * point.precision * point.precision / 2;
    double slope = 1 / point.precision - prior * point.precision;
    double curvature = 1 / (point.precision * point.precision) + prior;

    // The branches meet only in the precision, so each one's gain is eliminated on its own, by a
    // Schur complement.
    decrement = 0;
    for (Eigen::Index branch = 0; branch < point.gains.cols(); ++branch) {
        const Eigen::Vector3d at(point.gains(0, branch), point.gains(1, branch), point.precision);
        Quadratic own;
        for (const Observation& each : d_observations[static_cast<size_t>(branch)]) {
            own.add(at, each.pilot, each.low, each.high);
        }
        const Eigen::Matrix2d inverse =
            (own.curvature.topLeftCorner<2, 2>() + prior * Eigen::Matrix2d::Identity()).inverse();
        const Eigen::Vector2d cross = own.curvature.topRightCorner<2, 1>();
        step.gains.col(branch) = inverse * own.slope.head<2>();
        d_coupling.col(branch) = inverse * cross;
        value += own.value;
        decrement += own.slope.head<2>().dot(step.gains.col(branch));
        slope += own.slope[2] - cross.dot(step.gains.col(branch));
        curvature += own.curvature(2, 2) - cross.dot(d_coupling.col(branch));
    }
    step.precision = slope / curvature;
    step.gains -= d_coupling * step.precision;
    decrement += slope * step.precision;
    return value;
}

void ChannelEstimator::solve()
{
    double decrement = 0;
    double value = evaluate(d_point, d_step, decrement);
    double length = 1;
    const double enough = decrement_per_branch * static_cast<double>(d_observations.size());
    for (int iteration = 0; iteration < max_iterations && decrement > enough; ++iteration) {
        d_trial.gains = d_point.gains + length * d_step.gains;
        d_trial.precision = d_point.precision + length * d_step.precision;
        double next_decrement = 0;
        const double next_value =
            d_trial.precision > 0 ? evaluate(d_trial, d_trial_step, next_decrement) : -HUGE_VAL;
        if (next_value > value && std::isfinite(next_decrement)) {
            std::swap(d_point, d_trial);
            std::swap(d_step, d_trial_step);
            decrement = next_decrement;
            value = next_value;
            length = 1;
        } else {
            length /= 2;
        }
    }
}

} // namespace gr::thz
