// SPDX-License-Identifier: GPL-3.0-or-later
// Vector types and functions for the inner loops. Highway includes this once for each target.
#if defined(GR_THZ_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_VECTOR_INL_H
#undef GR_THZ_VECTOR_INL_H
#else
#define GR_THZ_VECTOR_INL_H
#endif

#include <gnuradio/thz/core/simd.h>

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, max_lanes>;
using Floats = hn::Vec<FloatTag>;
using Words = hn::Vec<hn::RebindToUnsigned<FloatTag>>;

constexpr FloatTag df;
constexpr hn::RebindToUnsigned<FloatTag> du;
constexpr hn::RebindToSigned<FloatTag> di;

HWY_INLINE Floats splat(float value) { return hn::Set(df, value); }

/// Cosine and sine of an angle in units of 2^-32 turn, to about 1e-7.
///
/// An angle in fixed point wraps by itself and keeps its precision in a stream of any length.
HWY_INLINE void cos_sin(Words turns, Floats& cosine, Floats& sine)
{
    // The nearest quarter turn, and the rest, which is within pi/4, where Taylor series suffice.
    const Words quarter = hn::And(hn::Add(turns, hn::Set(du, 1U << 29)), hn::Set(du, 3U << 30));
    const Floats x = hn::Mul(hn::ConvertTo(df, hn::BitCast(di, hn::Sub(turns, quarter))),
                             splat(6.283185307179586F / 4294967296.0F));
    const Floats x2 = hn::Mul(x, x);

    Floats s = hn::MulAdd(x2, splat(1.0F / 362880), splat(-1.0F / 5040));
    s = hn::MulAdd(x2, s, splat(1.0F / 120));
    s = hn::MulAdd(x2, s, splat(-1.0F / 6));
    s = hn::MulAdd(hn::Mul(x2, x), s, x);
    Floats c = hn::MulAdd(x2, splat(1.0F / 40320), splat(-1.0F / 720));
    c = hn::MulAdd(x2, c, splat(1.0F / 24));
    c = hn::MulAdd(x2, c, splat(-0.5F));
    c = hn::MulAdd(x2, c, splat(1.0F));

    const auto odd = hn::RebindMask(df, hn::TestBit(quarter, hn::Set(du, 1U << 30)));
    const Floats half_turn = hn::BitCast(df, hn::And(quarter, hn::Set(du, 1U << 31)));
    cosine = hn::Xor(hn::IfThenElse(odd, hn::Neg(s), c), half_turn);
    sine = hn::Xor(hn::IfThenElse(odd, c, s), half_turn);
}

/// c0 + c1·x + c2·x² + …
template <typename... Rest>
HWY_INLINE Floats polynomial([[maybe_unused]] Floats x, float first, Rest... rest)
{
    if constexpr (sizeof...(rest) == 0) {
        return splat(first);
    } else {
        return hn::MulAdd(polynomial(x, rest...), x, splat(first));
    }
}

// These two take a third of the time of Highway's, which must also serve every special value.

/// e^x for x within ±80, to about 1e-6 of itself.
HWY_INLINE Floats exp_of(Floats x)
{
    // Adding 1.5·2^23 rounds to a whole number, and leaves that in the lowest bits.
    const Floats log2_e = splat(1.44269504F);
    const Floats rounder = splat(0x1.8p23F);
    const Floats whole = hn::MulAdd(x, log2_e, rounder);
    const Floats rest = hn::MulAdd(x, log2_e, hn::Sub(rounder, whole));
    const Floats power = polynomial(rest, 1.0F, 0.693147181F, 0.24022349F, 0.0555038101F,
                                    0.00966636852F, 0.00133813025F);
    return hn::BitCast(df,
                       hn::Add(hn::BitCast(du, power), hn::ShiftLeft<23>(hn::BitCast(du, whole))));
}

/// The logarithm of a positive, normal number, to about 2e-7 of itself.
HWY_INLINE Floats log_of(Floats x)
{
    // x is 2^exponent·(1 + rest), with 1 + rest between √½ and √2.
    const auto bits = hn::BitCast(di, x);
    const auto exponent = hn::ShiftRight<23>(hn::Sub(bits, hn::BitCast(di, splat(0.70710678F))));
    const Floats rest =
        hn::Sub(hn::BitCast(df, hn::Sub(bits, hn::ShiftLeft<23>(exponent))), splat(1.0F));
    const Floats square = hn::Mul(rest, rest);
    const Floats even = polynomial(square, 0.999999968F, 0.33334606F, 0.199133479F, 0.161262479F);
    const Floats odd =
        polynomial(square, -0.500003751F, -0.24968907F, -0.172782061F, -0.0989535074F);
    return hn::MulAdd(hn::MulAdd(odd, rest, even), rest,
                      hn::Mul(hn::ConvertTo(df, exponent), splat(0.693147181F)));
}

/// 1 / (1 + exp(-x)). The clamp keeps products of such values clear of denormals.
HWY_INLINE Floats sigmoid(Floats x)
{
    const Floats clamped = hn::Min(hn::Max(x, splat(-30.0F)), splat(30.0F));
    return hn::Div(splat(1.0F), hn::Add(splat(1.0F), exp_of(hn::Neg(clamped))));
}

HWY_INLINE float sum_of(Floats values) { return hn::GetLane(hn::SumOfLanes(df, values)); }

/// Vectors of at most eight floats, for rows that are short and need not be aligned.
namespace narrow {

constexpr size_t narrow_lanes = 8;
constexpr hn::CappedTag<float, narrow_lanes> dv;
constexpr hn::RebindToSigned<decltype(dv)> dn;
using Values = hn::Vec<decltype(dv)>;
using Numbers = hn::Vec<decltype(dn)>;

HWY_INLINE Values all(float value) { return hn::Set(dv, value); }
HWY_INLINE Values get(const float* values) { return hn::LoadU(dv, values); }
HWY_INLINE void put(Values values, float* to) { hn::StoreU(values, dv, to); }
HWY_INLINE float total(Values values) { return hn::GetLane(hn::SumOfLanes(dv, values)); }

} // namespace narrow
} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
