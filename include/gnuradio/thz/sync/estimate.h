// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::thz {

/// A measurement further off than so many deviations is weighted as if it were just that far.
constexpr double outlier_deviations = 3;

struct Estimate {
    double value;
    double variance;

    /// Weighted with another, which counts the less the more it is at odds with this one.
    Estimate with(const Estimate& other) const
    {
        const double surprise = (other.value - value) / outlier_deviations;
        const double weight = variance / std::max(variance + other.variance, surprise * surprise);
        return {value + weight * (other.value - value), std::max(1 - weight, 1e-9) * variance};
    }
};

} // namespace gr::thz
