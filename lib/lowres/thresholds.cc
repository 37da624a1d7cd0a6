// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/thresholds.h>

#include <gnuradio/thz/lowres/detectors.h>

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

Branches staggered(const Axis& axis, const QuantizerLaw& law, const std::vector<double>& deviations)
{
    const auto with_spread = [&](double spread) {
        const std::vector<double> offsets = staggered_offsets(axis, law, deviations.size(), spread);
        Branches branches;
        for (size_t branch = 0; branch < deviations.size(); ++branch) {
            branches.push_back({offsets[branch], deviations[branch], 1});
        }
        return branches;
    };
    std::pair best(HUGE_VAL, 0.0);
    for (int step = 0; step <= spread_steps; ++step) {
        const double spread = step * spread_step;
        best = std::min(best, {neighbour_error_rate(axis, law, with_spread(spread)), spread});
    }
    return with_spread(best.second);
}

/// The last branches go first, since they were the last to be dealt to the boundaries.
Branches with_sensors(Branches branches, size_t count, const Axis& axis, const QuantizerLaw& law)
{
    const double margin = margin_of(axis);
    size_t placed = 0;
    for (auto branch = branches.rbegin(); branch != branches.rend() && placed < count; ++branch) {
        if (branch->deviation < margin) {
            // A little apart, they show how far the phase is off and not only which way.
            const double level = axis.back() + margin / 2 * evenly_spread(placed);
            branch->offset =
                (placed++ % 2 == 0 ? 1 : -1) * (level - nearest_edge(law, axis.back()));
        }
    }
    return branches;
}

} // namespace

double evenly_spread(size_t index)
{
    constexpr double golden_ratio = 0.6180339887498949;
    return 2 * std::remainder(golden_ratio * static_cast<double>(index), 1.0);
}

Branches place_thresholds(const Axis& axis, const QuantizerLaw& law,
                          const std::vector<double>& deviations, bool is_moving)
{
    const Branches plain = staggered(axis, law, deviations);
    const double plain_rate = std::exp(neighbour_error_rate(axis, law, plain));
    Branches chosen = plain;
    if (!is_moving && plain_rate > noticeable_rate) {
        return chosen;
    }
    CellPhaseDetector detector(axis, law, plain.size());
    detector.set_branches(plain);
    for (size_t count = 1; 2 * count <= plain.size(); count *= 2) {
        const Branches trial = with_sensors(plain, count, axis, law);
        const double before = detector.information();
        detector.set_branches(trial);
        const double floor = is_moving && count == 1 ? noticeable_rate : negligible_rate;
        if (std::exp(neighbour_error_rate(axis, law, trial)) >
                std::max(sensor_cost * plain_rate, floor) ||
            detector.information() < worthwhile_gain * before) {
            break;
        }
        chosen = trial;
    }
    return chosen;
}

} // namespace gr::thz
