// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/thresholds.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// The spreads that are tried go from 0 to 1.2.
constexpr int spread_steps = 24;
constexpr double spread_step = 0.05;

// Each doubling of the sensors must bring this much more information on the phase.
constexpr double worthwhile_gain = 1.5;
// Sensors may multiply the error rate by the first of these, or lift it to the second.
constexpr double sensor_cost = 4;
constexpr double negligible_rate = 1e-12;
// A still carrier pays nothing above this rate. A moving one gets one sensor up to it.
constexpr double noticeable_rate = 3e-5;

} // namespace

double evenly_spread(size_t index)
{
    constexpr double golden_ratio = 0.6180339887498949;
    return 2 * std::remainder(golden_ratio * static_cast<double>(index), 1.0);
}

ThresholdPlacer::ThresholdPlacer(Axis axis, QuantizerLaw law, size_t branches)
    : d_axis(std::move(axis)), d_law(law), d_detector(d_axis, law, branches), d_staggered(branches),
      d_trial(branches), d_chosen(branches)
{
}

double ThresholdPlacer::log_error_rate(const Branches& branches)
{
    return d_rates.between_neighbours(d_axis, d_law, branches);
}

void ThresholdPlacer::stagger(double spread)
{
    for (size_t branch = 0; branch < d_staggered.size(); ++branch) {
        d_staggered[branch].offset = staggered_offset(d_axis, d_law, branch, spread);
    }
}

/// The last branches go first, since they were the last to be dealt to the boundaries.
void ThresholdPlacer::add_sensors(size_t count)
{
    const double margin = margin_of(d_axis);
    size_t placed = 0;
    for (auto branch = d_trial.rbegin(); branch != d_trial.rend() && placed < count; ++branch) {
        if (branch->deviation < margin) {
            // A little apart, they show how far the phase is off and not only which way.
            const double level = d_axis.back() + margin / 2 * evenly_spread(placed);
            branch->offset =
                (placed++ % 2 == 0 ? 1 : -1) * (level - nearest_edge(d_law, d_axis.back()));
        }
    }
}

const Branches& ThresholdPlacer::place(const std::vector<double>& deviations, bool is_moving)
{
    for (size_t branch = 0; branch < d_staggered.size(); ++branch) {
        d_staggered[branch] = {0, deviations.at(branch), 1};
    }
    std::pair best(HUGE_VAL, 0.0);
    for (int step = 0; step <= spread_steps; ++step) {
        const double spread = step * spread_step;
        stagger(spread);
        best = std::min(best, {log_error_rate(d_staggered), spread});
    }
    stagger(best.second);
    const double plain_rate = std::exp(log_error_rate(d_staggered));
    d_chosen = d_staggered;
    if (!is_moving && plain_rate > noticeable_rate) {
        return d_chosen;
    }
    d_detector.set_branches(d_staggered);
    for (size_t count = 1; 2 * count <= d_staggered.size(); count *= 2) {
        d_trial = d_staggered;
        add_sensors(count);
        const double before = d_detector.information();
        d_detector.set_branches(d_trial);
        const double floor = is_moving && count == 1 ? noticeable_rate : negligible_rate;
        if (std::exp(log_error_rate(d_trial)) > std::max(sensor_cost * plain_rate, floor) ||
            d_detector.information() < worthwhile_gain * before) {
            break;
        }
        d_chosen = d_trial;
    }
    return d_chosen;
}

} // namespace gr::thz
