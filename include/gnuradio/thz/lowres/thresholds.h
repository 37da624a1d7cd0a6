// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/lowres/statistics.h>

// Where a receiver that sets itself up puts its thresholds.
namespace gr::thz {

/// From -1 to 1. Any run of these covers that range evenly.
double evenly_spread(size_t index);

/// Single branches with these deviations, and the offsets that suit data.
///
/// They are staggered for the lowest error rate. But thresholds between the levels do not see the
/// phase move until it makes errors, unless there is much noise. So some branches may become
/// *sensors*, with a threshold on an outer level. More is spent on that if the carrier `is_moving`.
Branches place_thresholds(const Axis& axis, const QuantizerLaw& law,
                          const std::vector<double>& deviations, bool is_moving);

} // namespace gr::thz
