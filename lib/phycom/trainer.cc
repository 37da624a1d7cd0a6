// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/trainer.h>

#include <gnuradio/thz/sync/correlate.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// Layers share a gain, so Jᵀ·J is singular. The least μ must outweigh the rounding of its sums,
// which are in single precision.
constexpr double least_damping = 1e-5;
// The customary start and factor.
constexpr double first_damping = 1e-3;
constexpr double damping_factor = 10;
// With more, a step is so short that the fit has as good as ended.
constexpr double most_damping = 1e4;
// A parameter that no chosen symbol depends on has a zero in diag H, which μ cannot lift.
constexpr double least_diagonal = 1e-100;
// A step whose predicted gain is less than this share of the cost is lost in the rounding.
constexpr double least_predicted_gain = 1e-6;
// A fit to as many parameters as there are values leaves no degree of freedom. At least this share
// of the symbols is counted, so that the estimate of the noise stays finite.
constexpr double least_freedom = 0.25;

// Both are empirical, and trade steps against the last of the error. See filter_tolerance().
constexpr double overfit_margin = 4;
constexpr double most_filter_tolerance = 0.05;

/// One step solves a lone filter, so another helps only if the decisions have changed. Fitting k
/// real parameters to N symbols gains k/(2·N) of the error from noise alone, and it takes a gain
/// well beyond that to suggest such a change.
double filter_tolerance(double parameters, double symbols)
{
    return std::min(overfit_margin * parameters / (2 * symbols), most_filter_tolerance);
}

bool has_gaps(const std::vector<size_t>& positions)
{
    return positions.back() - positions.front() >= positions.size();
}

} // namespace

void Trainer::take_outputs(const Network& network, const Signals& signals,
                           const std::vector<size_t>& positions)
{
    d_outputs.resize(positions.size());
    if (!has_gaps(positions)) {
        signals.read(network.origin() + positions.front(), positions.size(), d_outputs.data());
        return;
    }
    for (size_t n = 0; n < positions.size(); ++n) {
        d_outputs[n] = signals.get(network.origin() + positions[n]);
    }
}

double Trainer::measure_errors()
{
    d_errors.resize(d_outputs.size());
    std::transform(d_outputs.begin(), d_outputs.end(), d_targets.begin(), d_errors.begin(),
                   std::minus());
    return sums_of(d_errors.data(), d_errors.size()).powers;
}

double Trainer::penalty(const Eigen::VectorXd& parameters)
{
    if (d_filter != nullptr) {
        return 0;
    }
    d_prior_gradient.noalias() = d_prior * parameters;
    return parameters.dot(d_prior_gradient);
}

void Trainer::decide(const Network& network, const PilotFrame& frame, bool has_pilots,
                     const std::vector<size_t>& positions, const Task& task)
{
    d_targets = d_outputs;
    if (task.phase_step > 0) {
        // The path is that of the whole walk, so that a slip which the knots have taken is undone.
        const double first = network.walk_at(positions.front());
        for (size_t n = 0; n < positions.size(); ++n) {
            const auto walk = static_cast<float>(network.walk_at(positions[n]) - first);
            d_targets[n] = times(d_targets[n], std::polar(1.0F, walk));
        }
        const std::vector<double>& path =
            d_path.find(d_targets, positions, frame, has_pilots, {task.noise, task.phase_step});
        for (size_t n = 0; n < positions.size(); ++n) {
            d_targets[n] = times(d_targets[n], std::polar(1.0F, static_cast<float>(-path[n])));
        }
    }
    frame.decide(d_targets);
    const size_t last_pilot = frame.pilot_positions().back();
    for (size_t n = 0; has_pilots && n < positions.size() && positions[n] <= last_pilot; ++n) {
        if (frame.is_pilot(positions[n])) {
            d_targets[n] = frame.symbols()[positions[n]];
        }
    }
}

void Trainer::find_carrier(Network& network, const Window& window, const PilotFrame& frame,
                           size_t count, const PhasePath::Walk& walk)
{
    const Signals& output = network.output(window, count);
    d_rows.resize(count);
    d_targets.resize(count);
    for (size_t position = 0; position < count; ++position) {
        d_rows[position] = position;
        d_targets[position] = output.get(network.origin() + position);
    }
    network.follow(d_path.find(d_targets, d_rows, frame, true, walk));
}

void Trainer::linearize(Signals& signals, size_t origin, const std::vector<size_t>& positions)
{
    d_rows.resize(positions.size());
    for (size_t n = 0; n < positions.size(); ++n) {
        d_rows[n] = origin + positions[n];
        signals.set(d_rows[n], 0, d_errors[n]);
    }
    // Column 0 is f and the others are J, so their Gram matrix holds Jᵀ·f and Jᵀ·J.
    const auto width = static_cast<Eigen::Index>(signals.width());
    const Eigen::Index size = d_parameters.size();
    const auto lower = Eigen::MatrixXf::Map(signals.gram(d_rows).data(), width, width);
    d_hessian = lower.block(1, 1, size, size).cast<double>() + d_prior;
    d_gradient = lower.col(0).segment(1, size).cast<double>();
    d_gradient.noalias() += d_prior * d_parameters;
}

bool Trainer::solve(double damping)
{
    d_damped = d_hessian;
    d_damped.diagonal() = ((1 + damping) * d_hessian.diagonal()).cwiseMax(least_diagonal);
    if (d_solver.compute(d_damped).info() != Eigen::Success) {
        return false;
    }
    if (d_filter == nullptr) {
        d_trial = d_solver.solve(d_gradient);
        return true;
    }
    d_trial.resize(d_gradient.size());
    d_half.resize(d_hessian.rows());
    for (const Eigen::Index output : {0, 1}) {
        for (Eigen::Index row = 0; row < d_half.size(); ++row) {
            d_half[row] = d_gradient[WidelyLinearLayer::parameter_at(row, output)];
        }
        d_half = d_solver.solve(d_half);
        for (Eigen::Index row = 0; row < d_half.size(); ++row) {
            d_trial[WidelyLinearLayer::parameter_at(row, output)] = d_half[row];
        }
    }
    return true;
}

double Trainer::descend(Network& network, const Window& window,
                        const std::vector<size_t>& positions, Network::Training training,
                        double before, double& damping)
{
    // NOLINTNEXTLINE(clang-analyzer-security.FloatLoopCounter): one try more or less does no harm.
    for (; damping <= most_damping; damping *= damping_factor) {
        if (!solve(damping)) {
            continue;
        }
        if (!(d_trial.dot(d_gradient) > least_predicted_gain * before)) {
            break;
        }
        d_trial = d_parameters - d_trial;
        if (network.set_parameters(training, d_trial)) {
            take_outputs(network, network.output(window, positions.back() + 1), positions);
            const double after = measure_errors() + penalty(d_trial);
            if (after < before) {
                damping = std::max(damping / damping_factor, least_damping);
                return after;
            }
        }
    }
    return before;
}

double Trainer::fit(Network& network, const Window& window, const PilotFrame& frame,
                    bool has_pilots, const std::vector<size_t>& positions, const Task& task)
{
    network.get_parameters(task.training, d_parameters);
    if (positions.empty() || d_parameters.size() == 0) {
        return task.noise;
    }
    d_filter = has_gaps(positions) ? nullptr : network.lone_filter(task.training);
    if (d_filter == nullptr) {
        network.get_prior(task.training, d_prior);
        d_prior *= task.noise / 2;
    }
    const size_t count = positions.back() + 1;
    const bool redecides = task.decisions == Decisions::each_step;
    const auto parameters = static_cast<double>(d_parameters.size());
    const auto symbols = static_cast<double>(positions.size());
    const double tolerance = d_filter != nullptr && redecides
                                 ? std::max(task.tolerance, filter_tolerance(parameters, symbols))
                                 : task.tolerance;

    double damping = first_damping;
    double error = task.noise * symbols;
    for (size_t step = 0; step < task.max_steps; ++step) {
        Signals* derived =
            d_filter == nullptr ? &network.run(window, count, task.training) : nullptr;
        take_outputs(network, derived != nullptr ? *derived : network.output(window, count),
                     positions);
        if (step == 0 || redecides) {
            decide(network, frame, has_pilots, positions, task);
        }
        error = measure_errors();
        const double before = error + penalty(d_parameters);
        if (derived != nullptr) {
            linearize(*derived, network.origin(), positions);
        } else {
            const size_t first = network.origin() + positions.front();
            if (step == 0) {
                d_filter->curvature(first, positions.size(), d_hessian);
            }
            d_filter->slope(first, d_errors, d_gradient);
        }
        ++d_steps;

        const double after = descend(network, window, positions, task.training, before, damping);
        if (after < before) {
            error = after - penalty(d_trial);
            d_parameters = d_trial;
        }
        network.set_parameters(task.training, d_parameters);
        if (!(after < (1 - tolerance) * before)) {
            break;
        }
    }
    return error / std::max(symbols - parameters / 2, least_freedom * symbols);
}

} // namespace gr::thz
