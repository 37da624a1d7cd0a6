// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/impairments/amplifier.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "impairments/amplifier.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Returns true if a value was past the fold.
bool odd_polynomial(float* row, size_t count, const DualPolynomial::Branch& branch, bool saturate)
{
    const float* coefficients = branch.coefficients.data();
    const size_t highest = branch.coefficients.size() - 1;
    const Floats fold = splat(branch.fold);
    auto any_past = hn::FirstN(df, 0);
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats x = hn::Load(df, row + n);
        const auto past = hn::Gt(hn::Abs(x), fold);
        any_past = hn::Or(any_past, past);
        if (saturate) {
            x = hn::IfThenElse(past, hn::CopySignToAbs(fold, x), x);
        }
        const Floats square = hn::Mul(x, x);
        Floats gain = splat(coefficients[highest]);
        for (size_t k = highest; k-- > 0;) {
            gain = hn::MulAdd(gain, square, splat(coefficients[k]));
        }
        hn::Store(hn::Mul(gain, x), df, row + n);
    }
    return !hn::AllFalse(df, any_past);
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(odd_polynomial);

DualPolynomial::DualPolynomial(Branch i, Branch q, bool saturate)
    : d_i(std::move(i)), d_q(std::move(q)), d_saturate(saturate)
{
    require(!d_i.coefficients.empty() && !d_q.coefficients.empty(), "a branch needs coefficients");
}

bool DualPolynomial::apply(Tile& tile)
{
    const auto branch = HWY_DYNAMIC_DISPATCH(odd_polynomial);
    const bool i_past = branch(tile.i.data(), tile.count, d_i, d_saturate);
    const bool q_past = branch(tile.q.data(), tile.count, d_q, d_saturate);
    return (i_past || q_past) && !d_saturate;
}

} // namespace gr::thz
#endif
