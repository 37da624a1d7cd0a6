// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/lowres/detectors.h>

// Where a receiver that sets itself up puts its thresholds.
namespace gr::thz {

/// From -1 to 1. Any run of these covers that range evenly.
double evenly_spread(size_t index);

/// Finds the offsets that suit data, for single branches.
///
/// They are staggered for the lowest error rate. But thresholds between the levels do not see the
/// phase move until it makes errors, unless there is much noise. So some branches may become
/// *sensors*, with a threshold on an outer level. More is spent on that if the carrier `is_moving`.
class ThresholdPlacer {
public:
    ThresholdPlacer(Axis axis, QuantizerLaw law, size_t branches);

    /// Takes the noise of each branch. The result lasts until the next call.
    const Branches& place(const std::vector<double>& deviations, bool is_moving);

private:
    void stagger(double spread);
    /// Turns so many branches of d_trial into sensors.
    void add_sensors(size_t count);
    double log_error_rate(const Branches& branches);

    Axis d_axis;
    QuantizerLaw d_law;
    AxisErrorRates d_rates;
    CellPhaseDetector d_detector;
    Branches d_staggered;
    Branches d_trial;
    Branches d_chosen;
};

} // namespace gr::thz
