// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of a softmax over the rows of a matrix. Highway includes this once for each target.
#if defined(GR_THZ_SOFTMAX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_SOFTMAX_INL_H
#undef GR_THZ_SOFTMAX_INL_H
#else
#define GR_THZ_SOFTMAX_INL_H
#endif

#include <gnuradio/thz/neural/planes.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// The highest score in one vector of columns, and the first row that has it.
HWY_INLINE Floats best_score(const Planes& scores, size_t column, Floats& index)
{
    Floats best = hn::Load(df, scores.row(0) + column);
    index = hn::Zero(df);
    for (size_t row = 1; row < scores.height(); ++row) {
        const Floats score = hn::Load(df, scores.row(row) + column);
        const auto better = hn::Gt(score, best);
        best = hn::IfThenElse(better, score, best);
        index = hn::IfThenElse(better, splat(static_cast<float>(row)), index);
    }
    return best;
}

/// Replaces one vector of columns by exp(score - best) and returns their sums. A score that is far
/// below the best, or NaN, gets a small floor, so every result is positive and finite.
HWY_INLINE Floats exponentiate(Planes& scores, size_t column, Floats best)
{
    const Floats floor = splat(-64.0F); // Well within the range of exp_of().
    Floats total = hn::Zero(df);
    for (size_t row = 0; row < scores.height(); ++row) {
        const Floats below = hn::Sub(hn::Load(df, scores.row(row) + column), best);
        const Floats value = exp_of(hn::IfThenElse(hn::Gt(below, floor), below, floor));
        hn::Store(value, df, scores.row(row) + column);
        total = hn::Add(total, value);
    }
    return total;
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
