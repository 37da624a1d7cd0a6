// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/impairments/amplifier.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "impairments/amplifier.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// `terms` is the number of coefficients, as a constant of the compiler's or as a plain number.
template <typename Count>
HWY_INLINE bool odd_terms(float* HWY_RESTRICT row, size_t count,
                          const DualPolynomial::Branch& branch, bool saturate, Count terms)
{
    const float* HWY_RESTRICT coefficients = branch.coefficients.data();
    const size_t highest = terms - 1;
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

/// Returns true if a value was past the fold. The usual orders get a loop that is unrolled.
bool odd_polynomial(float* row, size_t count, const DualPolynomial::Branch& branch, bool saturate)
{
    switch (const size_t terms = branch.coefficients.size()) {
    case 3:
        return odd_terms(row, count, branch, saturate, std::integral_constant<size_t, 3>());
    case 4:
        return odd_terms(row, count, branch, saturate, std::integral_constant<size_t, 4>());
    default:
        return odd_terms(row, count, branch, saturate, terms);
    }
}

void apply_gains(Tile& tile, const float* segments, float steps, float knee)
{
    for (size_t n = 0, count = tile.count; n < count; n += hn::Lanes(df)) {
        const Floats i = hn::Load(df, &tile.i[n]);
        const Floats q = hn::Load(df, &tile.q[n]);
        const Floats amplitude = hn::Sqrt(hn::MulAdd(i, i, hn::Mul(q, q)));
        Floats position =
            hn::Mul(splat(steps), hn::Div(splat(knee), hn::Add(splat(knee), amplitude)));
        position = hn::IfThenElseZero(hn::Le(position, splat(steps)), position); // For NaN.

        const auto segment = hn::ConvertTo(di, position);
        const Floats fraction = hn::Sub(position, hn::ConvertTo(df, segment));
        const auto part = [&](size_t k) HWY_ATTR {
            return hn::GatherIndex(df, segments + k, hn::ShiftLeft<2>(segment));
        };
        const Floats real = hn::MulAdd(fraction, part(2), part(0));
        const Floats imaginary = hn::MulAdd(fraction, part(3), part(1));
        hn::Store(hn::NegMulAdd(imaginary, q, hn::Mul(real, i)), df, &tile.i[n]);
        hn::Store(hn::MulAdd(imaginary, i, hn::Mul(real, q)), df, &tile.q[n]);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(odd_polynomial);
HWY_EXPORT(apply_gains);

bool ScaledAmplifier::apply(Tile& tile)
{
    tile.mix({d_before, 0, 0, d_before});
    const bool past_range = d_inner->apply(tile);
    tile.mix({d_after, 0, 0, d_after});
    return past_range;
}

GainCurve::GainCurve(const std::vector<Complex>& gains, float knee) : d_knee(knee)
{
    require(gains.size() >= 2 && knee > 0, "a gain curve needs two points and a positive knee");
    for (size_t k = 0; k < gains.size(); ++k) {
        const Complex slope = gains[std::min(k + 1, gains.size() - 1)] - gains[k];
        d_segments.insert(d_segments.end(),
                          {gains[k].real(), gains[k].imag(), slope.real(), slope.imag()});
    }
}

bool GainCurve::apply(Tile& tile)
{
    const size_t steps = d_segments.size() / 4 - 1;
    HWY_DYNAMIC_DISPATCH(apply_gains)(tile, d_segments.data(), static_cast<float>(steps), d_knee);
    return false;
}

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
