// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/statistics.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lowres/statistics.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// log of the sum of exp(first[k] + second[k]). Both are followed by a vector's worth of padding,
/// and past `count` one of the two is hugely negative.
double log_dot(const double* first, const double* second, size_t count)
{
#if HWY_HAVE_FLOAT64
    const hn::CappedTag<double, max_lanes> dd;
    const auto terms = [&](size_t k) HWY_ATTR {
        return hn::Add(hn::LoadU(dd, first + k), hn::LoadU(dd, second + k));
    };
    auto peak = terms(0);
    for (size_t k = hn::Lanes(dd); k < count; k += hn::Lanes(dd)) {
        peak = hn::Max(peak, terms(k));
    }
    peak = hn::MaxOfLanes(dd, peak);
    auto sum = hn::Zero(dd);
    const auto negligible = hn::Set(dd, -45.0); // 3e-20, far below a double's rounding.
    for (size_t k = 0; k < count; k += hn::Lanes(dd)) {
        const auto below = hn::Sub(terms(k), peak);
        if (!hn::AllTrue(dd, hn::Lt(below, negligible))) {
            sum = hn::Add(sum, hn::Exp(dd, hn::Max(below, negligible)));
        }
    }
    return hn::GetLane(peak) + std::log(hn::GetLane(hn::SumOfLanes(dd, sum)));
#else
    double peak = first[0] + second[0];
    double sum = 0;
    for (size_t k = 0; k < count; ++k) {
        peak = std::max(peak, first[k] + second[k]);
    }
    for (size_t k = 0; k < count; ++k) {
        sum += std::exp(first[k] + second[k] - peak);
    }
    return peak + std::log(sum);
#endif
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(log_dot);

namespace {

// Finite stand-ins for log 0 and for 0, so that differences of logarithms are never NaN.
constexpr double impossible = -1e300;
constexpr double least_probability = 1e-300;
// erfc underflows from about 37.5 standard deviations on, so its asymptotic series takes over
// before.
constexpr double far_tail = 35;

/// log Q(z)
double log_upper_tail(double z)
{
    if (z < far_tail) {
        const double small = std::erfc(std::abs(z) / std::sqrt(2.0)) / 2;
        return z < 0 ? std::log1p(-small) : std::log(small);
    }
    const double r = 1 / (z * z);
    return -z * z / 2 - std::log(z * std::sqrt(2 * pi)) +
           std::log1p(-r * (1 - 3 * r * (1 - 5 * r)));
}

Logs padded(Logs values)
{
    values.insert(values.end(), max_lanes, impossible);
    return values;
}

/// Both have one size. They are padded in place, and then cut back.
double log_sum(Logs& first, Logs& second)
{
    const size_t count = first.size();
    first.resize(count + max_lanes, impossible);
    second.resize(count + max_lanes, impossible);
    const double sum = HWY_DYNAMIC_DISPATCH(log_dot)(first.data(), second.data(), count);
    first.resize(count);
    second.resize(count);
    return sum;
}

Logs convolve(const Logs& first, const Logs& second)
{
    const auto dot = HWY_DYNAMIC_DISPATCH(log_dot);
    const Logs forwards = padded(first);
    const Logs backwards = padded({second.rbegin(), second.rend()});
    Logs result(first.size() + second.size() - 1);
    for (size_t sum = 0; sum < result.size(); ++sum) {
        const size_t low = sum - std::min(sum, second.size() - 1);
        const size_t high = std::min(sum, first.size() - 1);
        result[sum] =
            dot(&forwards[low], &backwards[second.size() - 1 - (sum - low)], high - low + 1);
    }
    return result;
}

} // namespace

double log_normal_mass(double low, double high)
{
    if (-high > low) {
        return log_normal_mass(-high, -low);
    }
    const double beyond_low = log_upper_tail(low);
    if (std::isinf(high)) {
        return beyond_low;
    }
    return beyond_low +
           std::log(std::max(-std::expm1(log_upper_tail(high) - beyond_low), least_probability));
}

void cell_probabilities(const QuantizerLaw& law, const BranchGroup& group, double level,
                        Logs& cells)
{
    const auto edge = [&](size_t cell) {
        return (law.edge(cell) + group.offset - level) / group.deviation;
    };
    cells.resize(law.cells());
    for (size_t cell = 0; cell < cells.size(); ++cell) {
        cells[cell] = log_normal_mass(edge(cell), edge(cell + 1));
    }
}

Logs cell_probabilities(const QuantizerLaw& law, const BranchGroup& group, double level)
{
    Logs cells;
    cell_probabilities(law, group, level, cells);
    return cells;
}

Logs sum_probabilities(const QuantizerLaw& law, const Branches& branches, double level)
{
    Logs total;
    for (const BranchGroup& group : branches) {
        Logs power = cell_probabilities(law, group, level);
        for (size_t left = group.count; left > 0; left /= 2) {
            if (left % 2 == 1) {
                total = total.empty() ? power : convolve(total, power);
            }
            if (left > 1) {
                power = convolve(power, power);
            }
        }
    }
    return total;
}

double AxisErrorRates::scaled_sum(Logs& terms, double factor)
{
    d_factors.assign(terms.size(), std::log(factor));
    return log_sum(terms, d_factors);
}

std::optional<double> AxisErrorRates::exact_for_pair(const QuantizerLaw& law,
                                                     const Branches& branches)
{
    constexpr size_t most_outcomes = 512;
    constexpr double unlikely = -25; // A cell that neither level reaches once in 7e10 is left out.
    // So is a branch whose Bhattacharyya coefficient shows that it hardly tells the levels apart.
    constexpr double most_overlap = 0.999;
    d_outcomes.assign(1, {0, 0});
    for (const BranchGroup& group : branches) {
        cell_probabilities(law, group, d_pair[0], d_low);
        cell_probabilities(law, group, d_pair[1], d_high);
        double overlap = 0;
        for (size_t cell = 0; cell < law.cells(); ++cell) {
            overlap += std::exp((d_low[cell] + d_high[cell]) / 2);
        }
        for (size_t copy = 0; copy < group.count && overlap < most_overlap; ++copy) {
            d_earlier_outcomes = d_outcomes;
            d_outcomes.clear();
            for (const auto& [by_low, by_high] : d_earlier_outcomes) {
                for (size_t cell = 0; cell < law.cells(); ++cell) {
                    if (std::max(d_low[cell], d_high[cell]) > unlikely) {
                        d_outcomes.push_back({by_low + d_low[cell], by_high + d_high[cell]});
                    }
                }
            }
            if (d_outcomes.size() > most_outcomes) {
                return std::nullopt;
            }
        }
    }
    d_terms.clear();
    for (const auto& [by_low, by_high] : d_outcomes) {
        d_terms.push_back(std::min(by_low, by_high));
    }
    return scaled_sum(d_terms, 0.5);
}

double AxisErrorRates::approximate(const Axis& axis, const QuantizerLaw& law,
                                   const Branches& branches)
{
    require(axis.size() >= 2, "an axis needs two levels");
    Logs& distances = d_terms;
    distances.assign(axis.size() - 1, 0);
    for (const BranchGroup& group : branches) {
        for (size_t index = 0; index < axis.size(); ++index) {
            cell_probabilities(law, group, axis[index], d_high);
            for (double& value : d_high) {
                value /= 2;
            }
            if (index > 0) {
                distances[index - 1] -= static_cast<double>(group.count) * log_sum(d_low, d_high);
            }
            d_low = d_high;
        }
    }
    for (double& value : distances) {
        value = log_upper_tail(std::sqrt(2 * std::max(value, 0.0)));
    }
    return scaled_sum(distances, 2.0 / static_cast<double>(axis.size()));
}

double AxisErrorRates::between_neighbours(const Axis& axis, const QuantizerLaw& law,
                                          const Branches& branches)
{
    d_rates.clear();
    for (size_t upper = 1; upper < axis.size(); ++upper) {
        d_pair = {axis[upper - 1], axis[upper]};
        const std::optional<double> exact = exact_for_pair(law, branches);
        d_rates.push_back(exact ? *exact : approximate(d_pair, law, branches));
    }
    return scaled_sum(d_rates, 2.0 / static_cast<double>(axis.size()));
}

double margin_of(const Axis& axis)
{
    double margin = HUGE_VAL;
    for (size_t upper = 1; upper < axis.size(); ++upper) {
        margin = std::min(margin, (axis[upper] - axis[upper - 1]) / 2);
    }
    return margin;
}

double nearest_edge(const QuantizerLaw& law, double value)
{
    return std::clamp(std::round(value / law.step()) * law.step(), law.edge(1),
                      law.edge(law.cells() - 1));
}

double staggered_offset(const Axis& axis, const QuantizerLaw& law, size_t branch, double spread)
{
    require(axis.size() >= 2, "an axis needs two levels");
    const size_t turn = branch % (axis.size() - 1);
    const size_t above =
        turn % 2 == 1 ? axis.size() / 2 + (turn + 1) / 2 : axis.size() / 2 - turn / 2;
    const double boundary = (axis[above - 1] + axis[above]) / 2;
    return spread * (boundary - nearest_edge(law, boundary));
}

} // namespace gr::thz
#endif
