// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/schedule.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

using Training = Network::Training;

/// How long a fit goes on: until a step gains less than `tolerance` of the error.
struct Effort {
    size_t max_steps;
    double tolerance;
};
// The paper's methods fit fixed targets, and run until they have converged.
constexpr Effort to_convergence{SIZE_MAX, 1e-5};
// A stage of progressive training need only make the next decisions right. The first starts from
// far off, the later ones from the stage before, and only the last decides the output's error.
constexpr size_t steps_on_pilots = 30;
constexpr size_t steps_per_stage = 2;
constexpr double stage_tolerance = 3e-2;
constexpr double careful_tolerance = 1e-3;
constexpr Effort last_stage{8, 1e-2};
// Decisions along a phase's path stand until the layers have caught up with it. Each step takes out
// the sine of what is left, so a quarter turn needs three.
constexpr Effort following{4, stage_tolerance};
// The path may always walk by 0.4° a symbol, which covers what is left of a frequency offset.
constexpr double least_phase_step = 0.007;

// The factor by which the trusted symbols grow. Beyond a preamble the fit is extrapolated. Between
// pilots that span most of the frame it is not, and bolder steps are safe.
constexpr double usual_growth = 1.5;
constexpr double spanned_growth = 2;
constexpr double careful_growth = 1.25;
constexpr double spanning_share = 0.75;

// With fewer symbols for each parameter, a frame that is cut short would spoil what whole ones
// taught.
constexpr size_t symbols_per_parameter = 4;
// The noise weighs the prior, which must not vanish. This is over the constellation's power.
constexpr double least_noise = 1e-5;
// A filter's weight is within so many samples of its centre, and most of a frame is always used.
constexpr size_t most_unsettled = 16;
constexpr size_t frame_over_unsettled = 4;

std::vector<size_t> by_distance_to_pilots(const PilotFrame& frame)
{
    std::vector<size_t> distances(frame.length(), frame.length());
    for (size_t n = 0, last = frame.length() - 1; n <= last; ++n) {
        distances[n] = frame.is_pilot(n) ? 0 : n > 0 ? distances[n - 1] + 1 : distances[n];
    }
    for (size_t n = frame.length() - 1; n > 0; --n) {
        distances[n - 1] = std::min(distances[n - 1], distances[n] + 1);
    }
    std::vector<size_t> positions(frame.length());
    std::iota(positions.begin(), positions.end(), 0);
    std::stable_sort(positions.begin(), positions.end(),
                     [&](size_t a, size_t b) { return distances[a] < distances[b]; });
    return positions;
}

bool is_spanned_by_pilots(const PilotFrame& frame)
{
    const size_t span = frame.pilot_positions().back() - frame.pilot_positions().front();
    return static_cast<double>(span) > spanning_share * static_cast<double>(frame.length());
}

Trainer::Task on_fixed_targets(Training training, double noise)
{
    return {training, to_convergence.max_steps, to_convergence.tolerance, Trainer::Decisions::once,
            noise};
}

Trainer::Task on_decisions(Training training, Effort effort, double noise)
{
    return {training, effort.max_steps, effort.tolerance, Trainer::Decisions::each_step, noise};
}

double phase_step_of(const Network& network)
{
    return std::max(network.phase_step(), least_phase_step);
}

Trainer::Task along_path(Training training, const Network& network, double noise)
{
    return {training, following.max_steps,   following.tolerance, Trainer::Decisions::once,
            noise,    phase_step_of(network)};
}

} // namespace

Reach unsettled(const Network& network, const Window& window)
{
    const auto missing = [&](size_t reach, size_t at_hand) {
        const size_t needed = std::min(reach, most_unsettled);
        return std::min(needed - std::min(needed, at_hand), window.count / frame_over_unsettled);
    };
    const Reach reach = network.reach(false);
    return {missing(reach.before, window.margin.before), missing(reach.after, window.margin.after)};
}

Schedule::Schedule(const PilotFrame& frame, Method method, size_t max_steps)
    : d_method(method), d_max_steps(max_steps), d_trusted(by_distance_to_pilots(frame))
{
}

double Schedule::fit(Network& network, const PilotFrame& frame, const Lesson& lesson, size_t count,
                     Trainer::Task task)
{
    d_is_chosen.assign(frame.length(), 0);
    for (size_t rank = 0; rank < count; ++rank) {
        d_is_chosen[d_trusted[rank]] = 1;
    }
    d_positions.clear();
    const size_t end = lesson.window.count - unsettled(network, lesson.window).after;
    for (size_t position = 0; position < end; ++position) {
        if (d_is_chosen[position] != 0) {
            d_positions.push_back(position);
        }
    }
    task.max_steps = std::min(task.max_steps, d_max_steps);
    const double noise =
        d_trainer.fit(network, lesson.window, frame, lesson.has_pilots, d_positions, task);
    const double power = frame.constellation().power();
    return std::clamp(std::isnan(noise) ? power : noise, least_noise * power, power);
}

void Schedule::train(Network& network, const PilotFrame& frame, const Lesson& lesson)
{
    const auto fit_first = [&](size_t count, const Trainer::Task& task) {
        return fit(network, frame, lesson, count, task);
    };
    const size_t pilots = frame.pilot_positions().size();
    const size_t length = frame.length();
    const bool is_warm = lesson.start == Start::adjacent || lesson.start == Start::after_gap;
    const Training changing = !is_warm                          ? Training::all
                              : lesson.start == Start::adjacent ? Training::wandering
                                                                : Training::carrier;
    const size_t enough = symbols_per_parameter * network.parameter_count(Training::all);
    const Training whole =
        lesson.window.count < std::min(length, enough) ? changing : Training::all;
    double noise = lesson.noise;

    if (d_method != Method::progressive) {
        noise = fit_first(pilots, on_fixed_targets(whole, noise));
        if (d_method == Method::self_training) {
            fit_first(length, on_fixed_targets(whole, noise));
        }
        return;
    }
    if (lesson.start == Start::after_gap) {
        // The channel is known, so all decisions are good at once if the carrier is.
        if (network.parameter_count(Training::carrier) > 0 && d_max_steps > 0) {
            fit_first(pilots, on_decisions(changing, {steps_on_pilots, stage_tolerance}, noise));
            d_trainer.find_carrier(network, lesson.window, frame, lesson.window.count,
                                   {noise, phase_step_of(network), true});
        }
        fit_first(length, on_decisions(whole, last_stage, noise));
        return;
    }
    // Away from pilots, the decisions must follow a phase that wanders. They follow any carrier
    // that a first try has found hard.
    const bool is_spanned = lesson.has_pilots && is_spanned_by_pilots(frame);
    const bool follows = lesson.start == Start::careful
                             ? network.parameter_count(Training::carrier) > 0
                             : !is_spanned && network.parameter_count(Training::wandering) > 0;
    if (lesson.start != Start::adjacent || is_spanned) {
        const bool is_careful = lesson.start == Start::careful;
        const double tolerance = is_careful ? careful_tolerance : stage_tolerance;
        const double growth = is_careful   ? careful_growth
                              : is_spanned ? spanned_growth
                                           : usual_growth;
        const auto grown = [growth](size_t count) {
            return static_cast<size_t>(std::ceil(growth * static_cast<double>(count)));
        };
        noise = fit_first(pilots, on_decisions(changing, {steps_on_pilots, tolerance}, noise));
        noise = is_warm ? std::max(noise, lesson.noise) : noise;
        for (size_t count = grown(pilots); count < length; count = grown(count)) {
            noise = fit_first(
                count, follows ? along_path(changing, network, noise)
                               : on_decisions(changing, {steps_per_stage, tolerance}, noise));
        }
    }
    if (follows) {
        fit_first(length, along_path(is_warm ? changing : Training::carrier, network, noise));
    }
    fit_first(length, on_decisions(whole, last_stage, noise));
}

} // namespace gr::thz
