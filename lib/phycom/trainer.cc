// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/trainer.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// Layers share a gain, so JᵀJ is singular, and its sums are in single precision.
constexpr double least_damping = 1e-5;
constexpr double first_damping = 1e-3;
constexpr double most_damping = 1e4;
constexpr double damping_factor = 10;
// A step that promises less than this share of the error is lost in the rounding.
constexpr double least_promise = 1e-6;
// A step that gains this share of the error is followed by another, however many taps there are.
constexpr double most_tolerance = 0.05;

} // namespace

double Trainer::error_of(const Signals& signals) const
{
    double sum = 0;
    for (size_t n = 0; n < d_rows.size(); ++n) {
        sum += power_of(signals.get(d_rows[n]) - d_targets[n]);
    }
    return sum;
}

double Trainer::penalty(const Eigen::VectorXd& parameters)
{
    d_pull.noalias() = d_prior * parameters;
    return parameters.dot(d_pull);
}

void Trainer::decide(const Network& network, const Signals& signals, const PilotFrame& frame,
                     bool has_pilots, const std::vector<size_t>& positions, const Task& task)
{
    for (size_t n = 0; n < d_rows.size(); ++n) {
        d_targets[n] = signals.get(d_rows[n]);
    }
    if (task.phase_step > 0) {
        // The path is that of the whole walk, so that a slip which the knots have taken is undone.
        const double first = network.walk_at(positions.front());
        for (size_t n = 0; n < d_rows.size(); ++n) {
            const auto walk = static_cast<float>(network.walk_at(positions[n]) - first);
            d_targets[n] = times(d_targets[n], std::polar(1.0F, walk));
        }
        const std::vector<double>& path =
            d_path.find(d_targets, positions, frame, has_pilots, {task.noise, task.phase_step});
        for (size_t n = 0; n < d_rows.size(); ++n) {
            d_targets[n] = times(d_targets[n], std::polar(1.0F, static_cast<float>(-path[n])));
        }
    }
    for (size_t n = 0; n < d_rows.size(); ++n) {
        d_targets[n] = frame.target(positions[n], d_targets[n], has_pilots);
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

void Trainer::linearize(Signals& signals, WidelyLinearLayer* filter)
{
    for (size_t n = 0; n < d_rows.size(); ++n) {
        signals.set(d_rows[n], 0, signals.get(d_rows[n]) - d_targets[n]);
    }
    if (filter != nullptr) {
        filter->normal_equations(signals, d_rows.front(), d_rows.size(), d_curvature, d_slope);
    } else {
        const auto width = static_cast<Eigen::Index>(signals.width());
        const Eigen::Index size = d_parameters.size();
        const auto lower = Eigen::MatrixXf::Map(signals.gram(d_rows).data(), width, width);
        d_curvature = lower.block(1, 1, size, size).cast<double>();
        d_slope = lower.col(0).segment(1, size).cast<double>();
    }
    d_curvature += d_prior;
    d_slope.noalias() += d_prior * d_parameters;
}

double Trainer::descend(Network& network, const Window& window, size_t count,
                        Network::Training training, double before, double& damping)
{
    // NOLINTNEXTLINE(clang-analyzer-security.FloatLoopCounter): one try more or less does no harm.
    for (; damping <= most_damping; damping *= damping_factor) {
        d_damped = d_curvature;
        d_damped.diagonal() = ((1 + damping) * d_curvature.diagonal()).cwiseMax(1e-100);
        if (d_solver.compute(d_damped).info() != Eigen::Success) {
            continue;
        }
        d_trial = d_solver.solve(d_slope);
        if (!(d_trial.dot(d_slope) > least_promise * before)) {
            break;
        }
        d_trial = d_parameters - d_trial;
        if (network.set_parameters(training, d_trial)) {
            const double after = error_of(network.output(window, count)) + penalty(d_trial);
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
    network.get_prior(task.training, d_prior);
    d_prior *= task.noise / 2;
    d_rows.resize(positions.size());
    d_targets.resize(positions.size());
    const size_t count = positions.back() + 1;
    const bool redecides = task.decisions == Decisions::each_step;
    const bool has_gaps = count - positions.front() > positions.size();
    WidelyLinearLayer* filter = has_gaps ? nullptr : network.lone_filter(task.training);
    const auto derived = filter != nullptr ? Network::Training::none : task.training;
    // One step solves a filter alone, and fitting the noise gains a share by itself. Only a step
    // that gains well beyond that can have changed the decisions.
    const double from_noise =
        static_cast<double>(d_parameters.size()) / static_cast<double>(positions.size());
    const double tolerance =
        filter != nullptr && redecides
            ? std::max(task.tolerance, std::min(2 * from_noise, most_tolerance))
            : task.tolerance;

    double damping = first_damping;
    double error = task.noise * static_cast<double>(positions.size());
    for (size_t step = 0; step < task.max_steps; ++step) {
        Signals& signals = network.run(window, count, derived);
        for (size_t n = 0; n < positions.size(); ++n) {
            d_rows[n] = network.origin() + positions[n];
        }
        if (step == 0 || redecides) {
            decide(network, signals, frame, has_pilots, positions, task);
        }
        error = error_of(signals);
        const double before = error + penalty(d_parameters);
        linearize(signals, filter);
        ++d_steps;

        const double after = descend(network, window, count, task.training, before, damping);
        if (after < before) {
            error = after - penalty(d_trial);
            d_parameters = d_trial;
        }
        network.set_parameters(task.training, d_parameters);
        if (!(after < (1 - tolerance) * before)) {
            break;
        }
    }
    const auto symbols = static_cast<double>(positions.size());
    return error / std::max(symbols - static_cast<double>(d_parameters.size()) / 2, symbols / 4);
}

} // namespace gr::thz
