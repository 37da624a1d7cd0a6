// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/schedule.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

using Training = Network::Training;
using Start = Schedule::Start;
using Job = Schedule::Job;

/// A fit ends after so many steps, or when one gains less than `tolerance` of the cost.
struct StopRule {
    size_t max_steps;
    double tolerance;
};
// The paper's methods fit fixed targets, and run until they have converged.
constexpr StopRule to_convergence{SIZE_MAX, 1e-5};

// The numbers of progressive training are empirical, and trade time against frames that are lost.
// A stage need only make the next decisions right. The first starts from far off, the later ones
// from the stage before, and only the last decides the output's error.
constexpr size_t steps_on_pilots = 30;
constexpr size_t steps_per_stage = 2;
constexpr double stage_tolerance = 3e-2;
constexpr double careful_tolerance = 1e-3;
constexpr StopRule last_stage{8, 1e-2};
// The factor by which the symbols grow from stage to stage. Beyond a preamble the fit is
// extrapolated. Between pilots that span most of the frame it is not, and larger steps are safe.
constexpr double usual_growth = 1.5;
constexpr double spanned_growth = 2;
constexpr double careful_growth = 1.25;
constexpr double spanning_share = 0.75;

// Decisions along a PhasePath stand until the layers have caught up with it. A Gauss–Newton step
// takes out the sine of the phase that is left, so a quarter turn needs three: 90°, 33°, 1.7°,
// 0.0003°.
constexpr StopRule path_stage{4, stage_tolerance};
// The path may always walk by 0.4° a symbol, which covers a residual CFO.
constexpr double least_phase_step = 0.007;

// A fit of k real parameters to N symbols adds about k/(2·N) of the noise to the error, which is an
// eighth at this ratio. A frame that is cut shorter would spoil what whole ones taught.
constexpr size_t symbols_per_parameter = 4;
// The noise weighs the prior, which must not vanish. This is over the constellation's power.
constexpr double least_noise = 1e-5;
// A transient is taken to be at most so many symbols, within which a filter has most of its weight,
// and at most a quarter of the frame.
constexpr size_t longest_transient = 16;
constexpr size_t frame_over_transient = 4;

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

size_t pilot_count(const Job& job) { return job.frame.pilot_positions().size(); }

bool is_spanned_by_pilots(const Job& job)
{
    const std::vector<size_t>& positions = job.frame.pilot_positions();
    const auto span = static_cast<double>(positions.back() - positions.front());
    return job.has_pilots && span > spanning_share * static_cast<double>(job.frame.length());
}

/// Away from pilots, the decisions must follow a phase that wanders. They follow any carrier that a
/// first attempt has found hard.
bool follows_phase_path(const Job& job)
{
    if (job.start == Start::careful) {
        return job.network.parameter_count(Training::carrier) > 0;
    }
    return !is_spanned_by_pilots(job) && job.network.parameter_count(Training::wandering) > 0;
}

/// The layers whose values a start does not give.
Training unknown_layers(Start start)
{
    switch (start) {
    case Start::adjacent:
        return Training::wandering;
    case Start::after_gap:
        return Training::carrier;
    default:
        return Training::all;
    }
}

/// The layers of the last fit: all, unless the frame is cut too short for that.
Training final_layers(const Job& job)
{
    const size_t enough = symbols_per_parameter * job.network.parameter_count(Training::all);
    const bool is_too_short = job.window.count < std::min(job.frame.length(), enough);
    return is_too_short ? unknown_layers(job.start) : Training::all;
}

Trainer::Task on_fixed_targets(Training training, double noise)
{
    return {training, to_convergence.max_steps, to_convergence.tolerance, Trainer::Decisions::once,
            noise};
}

Trainer::Task on_decisions(Training training, StopRule stop, double noise)
{
    return {training, stop.max_steps, stop.tolerance, Trainer::Decisions::each_step, noise};
}

double phase_step_of(const Network& network)
{
    return std::max(network.phase_step(), least_phase_step);
}

Trainer::Task along_path(Training training, const Network& network, double noise)
{
    return {training, path_stage.max_steps,  path_stage.tolerance, Trainer::Decisions::once,
            noise,    phase_step_of(network)};
}

} // namespace

Reach transients(const Network& network, const Window& window)
{
    const auto missing = [&](size_t reach, size_t at_hand) {
        const size_t needed = std::min(reach, longest_transient);
        return std::min(needed - std::min(needed, at_hand), window.count / frame_over_transient);
    };
    const Reach reach = network.reach(/*with_any_values=*/false);
    return {missing(reach.before, window.margin.before), missing(reach.after, window.margin.after)};
}

Schedule::Schedule(const PilotFrame& frame, Method method, size_t max_steps)
    : d_method(method), d_max_steps(max_steps), d_order(by_distance_to_pilots(frame))
{
}

void Schedule::train(const Job& job)
{
    if (d_method != Method::progressive) {
        train_as_in_paper(job);
    } else if (job.start == Start::after_gap) {
        train_after_gap(job);
    } else {
        train_progressively(job);
    }
}

void Schedule::train_as_in_paper(const Job& job)
{
    const Training layers = final_layers(job);
    const double noise = fit(job, pilot_count(job), on_fixed_targets(layers, job.noise));
    if (d_method == Method::self_training) {
        fit(job, job.frame.length(), on_fixed_targets(layers, noise));
    }
}

/// The channel is known, so all decisions are good at once if the carrier is.
void Schedule::train_after_gap(const Job& job)
{
    if (job.network.parameter_count(Training::carrier) > 0 && d_max_steps > 0) {
        fit(job, pilot_count(job),
            on_decisions(Training::carrier, {steps_on_pilots, stage_tolerance}, job.noise));
        const PhasePath::Walk walk{job.noise, phase_step_of(job.network), /*drifts=*/true};
        d_trainer.find_carrier(job.network, job.window, job.frame, job.window.count, walk);
    }
    fit(job, job.frame.length(), on_decisions(final_layers(job), last_stage, job.noise));
}

void Schedule::train_progressively(const Job& job)
{
    // The frame before is as good a start as a preamble. Pilots throughout the frame add to it.
    const bool is_adjacent = job.start == Start::adjacent;
    const double noise =
        is_adjacent && !is_spanned_by_pilots(job) ? job.noise : grow_from_pilots(job);
    if (follows_phase_path(job)) {
        const Training layers = is_adjacent ? Training::wandering : Training::carrier;
        fit(job, job.frame.length(), along_path(layers, job.network, noise));
    }
    fit(job, job.frame.length(), on_decisions(final_layers(job), last_stage, noise));
}

double Schedule::grow_from_pilots(const Job& job)
{
    const bool is_careful = job.start == Start::careful;
    const double tolerance = is_careful ? careful_tolerance : stage_tolerance;
    const double growth = is_careful                  ? careful_growth
                          : is_spanned_by_pilots(job) ? spanned_growth
                                                      : usual_growth;
    const auto grown = [growth](size_t count) {
        return static_cast<size_t>(std::ceil(growth * static_cast<double>(count)));
    };
    const Training layers = unknown_layers(job.start);
    double noise =
        fit(job, pilot_count(job), on_decisions(layers, {steps_on_pilots, tolerance}, job.noise));
    if (job.start == Start::adjacent) {
        noise = std::max(noise, job.noise); // A few pilots may show less than a whole frame did.
    }
    for (size_t count = grown(pilot_count(job)); count < job.frame.length(); count = grown(count)) {
        noise = fit(job, count,
                    follows_phase_path(job)
                        ? along_path(layers, job.network, noise)
                        : on_decisions(layers, {steps_per_stage, tolerance}, noise));
    }
    return noise;
}

void Schedule::choose(size_t count, size_t end)
{
    if (count == d_order.size()) {
        d_positions.resize(end);
        std::iota(d_positions.begin(), d_positions.end(), 0);
        return;
    }
    d_is_chosen.assign(d_order.size(), 0);
    for (size_t rank = 0; rank < count; ++rank) {
        d_is_chosen[d_order[rank]] = 1;
    }
    d_positions.clear();
    for (size_t position = 0; position < end; ++position) {
        if (d_is_chosen[position] != 0) {
            d_positions.push_back(position);
        }
    }
}

double Schedule::fit(const Job& job, size_t count, Trainer::Task task)
{
    choose(count, job.window.count - transients(job.network, job.window).after);
    task.max_steps = std::min(task.max_steps, d_max_steps);
    const double noise =
        d_trainer.fit(job.network, job.window, job.frame, job.has_pilots, d_positions, task);
    const double power = job.frame.constellation().power();
    return std::clamp(std::isnan(noise) ? power : noise, least_noise * power, power);
}

} // namespace gr::thz
