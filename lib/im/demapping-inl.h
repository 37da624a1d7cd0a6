// SPDX-License-Identifier: GPL-3.0-or-later
// The hard and the soft decisions of turbo_equalizer.h, with a symbol in each lane.
// Highway includes this once for each target.
#if defined(GR_THZ_DEMAPPING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_DEMAPPING_INL_H
#undef GR_THZ_DEMAPPING_INL_H
#else
#define GR_THZ_DEMAPPING_INL_H
#endif

#include <gnuradio/thz/im/turbo_equalizer.h>

#include "im/split_samples-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

void find_nearest_points(const Constellation& constellation, const SplitSamples& symbols,
                         SplitSamples& nearest)
{
    const SplitWriter writer(nearest);
    for (size_t n = 0; n < symbols.size(); n += hn::Lanes(df)) {
        const Split symbol = load_split(symbols.begin() + n);
        Split best = splat_split(constellation.points().front());
        Floats least = splat(INFINITY);
        for (const Complex& value : constellation.points()) {
            const Split point = splat_split(value);
            const Floats distance = squared_size(minus(symbol, point));
            const auto is_nearer = hn::Lt(distance, least);
            best = {hn::IfThenElse(is_nearer, point.i, best.i),
                    hn::IfThenElse(is_nearer, point.q, best.q)};
            least = hn::Min(least, distance);
        }
        writer.store(best, n);
    }
}

/// Writes each symbol's posterior mean, and returns the sum of the posterior variances.
AxisPowers find_posteriors(const TurboEqualizer& equalizer, const BlockLayout& layout,
                           size_t pilot_position, SplitSamples& means)
{
    // In nats. Beside the decision, a point so much less likely is lost in a float's rounding.
    const Floats most_excess = splat(16);
    const SplitWriter writer(means);
    const Floats first_pilot = splat(static_cast<float>(pilot_position));
    const Floats pilots_end = splat(static_cast<float>(pilot_position + layout.pilot_count()));
    const Floats end = splat(static_cast<float>(means.size()));
    const Floats i_precision = splat(1 / equalizer.variance().i);
    const Floats q_precision = splat(1 / equalizer.variance().q);
    const auto cost = [&](Split error) HWY_ATTR {
        return hn::MulAdd(hn::Mul(error.i, error.i), i_precision,
                          hn::Mul(hn::Mul(error.q, error.q), q_precision));
    };
    Split variances = splat_split(0);
    for (size_t n = 0; n < means.size(); n += hn::Lanes(df)) {
        // All is measured from the decision, so that a small variance keeps its digits.
        const Split decision = load_split(equalizer.decisions().begin() + n);
        const Split error = minus(load_split(equalizer.symbols().begin() + n), decision);
        const Floats own_cost = cost(error);
        Floats total = splat(0);
        Split shift = splat_split(0);
        Split squares = splat_split(0);
        for (const Complex& point : layout.constellation().points()) {
            const Split away = minus(splat_split(point), decision);
            const Floats gain = hn::Sub(own_cost, cost(minus(error, away)));
            const Floats weight = hn::IfThenElseZero(hn::Gt(gain, hn::Neg(most_excess)),
                                                     exp_of(hn::Min(gain, most_excess)));
            const Split weighted = scaled(away, weight);
            total = hn::Add(total, weight);
            shift = plus(shift, weighted);
            squares = {hn::MulAdd(weighted.i, away.i, squares.i),
                       hn::MulAdd(weighted.q, away.q, squares.q)};
        }
        const Floats place = hn::Add(hn::Iota(df, 0), splat(static_cast<float>(n)));
        const auto is_data = hn::Or(hn::Lt(place, first_pilot),
                                    hn::And(hn::Ge(place, pilots_end), hn::Lt(place, end)));
        const Floats share = hn::Div(splat(1), total);
        shift = only(is_data, scaled(shift, share));
        squares = only(is_data, scaled(squares, share));
        writer.store(plus(decision, shift), n);
        variances = plus(variances, {hn::NegMulAdd(shift.i, shift.i, squares.i),
                                     hn::NegMulAdd(shift.q, shift.q, squares.q)});
    }
    return {2 * sum_of(variances.i), 2 * sum_of(variances.q)};
}

} // namespace gr::thz::HWY_NAMESPACE::im
HWY_AFTER_NAMESPACE();

#endif
