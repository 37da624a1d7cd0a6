// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on vectors of SplitSamples. Highway includes this once for each target.
#if defined(GR_THZ_SPLIT_SAMPLES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_SPLIT_SAMPLES_INL_H
#undef GR_THZ_SPLIT_SAMPLES_INL_H
#else
#define GR_THZ_SPLIT_SAMPLES_INL_H
#endif

#include <gnuradio/thz/im/split_samples.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

/// A complex value in each lane.
struct Split {
    Floats i;
    Floats q;
};

HWY_INLINE Split splat_split(const Complex& value)
{
    return {splat(value.real()), splat(value.imag())};
}

HWY_INLINE Split load_split(SplitPointer from)
{
    return {hn::LoadU(df, from.i), hn::LoadU(df, from.q)};
}

/// The samples from this place downwards.
HWY_INLINE Split load_reversed(SplitPointer from)
{
    const Split rising = load_split(from + 1 - hn::Lanes(df));
    return {hn::Reverse(df, rising.i), hn::Reverse(df, rising.q)};
}

/// It keeps the addresses, since the compiler takes any vector store to change the SplitSamples.
class SplitWriter {
public:
    explicit SplitWriter(SplitSamples& samples) : d_i(samples.i()), d_q(samples.q()) {}

    HWY_INLINE void store(Split values, size_t index) const
    {
        hn::StoreU(values.i, df, d_i + index);
        hn::StoreU(values.q, df, d_q + index);
    }
    /// Stores the lanes from this index downwards, which may reach the padding.
    HWY_INLINE void store_reversed(Split values, size_t index) const
    {
        hn::StoreU(hn::Reverse(df, values.i), df, d_i + index + 1 - hn::Lanes(df));
        hn::StoreU(hn::Reverse(df, values.q), df, d_q + index + 1 - hn::Lanes(df));
    }

private:
    float* d_i;
    float* d_q;
};

/// Zero in the other lanes.
HWY_INLINE Split only(hn::Mask<FloatTag> lanes, Split a)
{
    return {hn::IfThenElseZero(lanes, a.i), hn::IfThenElseZero(lanes, a.q)};
}

HWY_INLINE Split conjugate(Split a) { return {a.i, hn::Neg(a.q)}; }
HWY_INLINE Split plus(Split a, Split b) { return {hn::Add(a.i, b.i), hn::Add(a.q, b.q)}; }
HWY_INLINE Split minus(Split a, Split b) { return {hn::Sub(a.i, b.i), hn::Sub(a.q, b.q)}; }
HWY_INLINE Split scaled(Split a, Floats by) { return {hn::Mul(a.i, by), hn::Mul(a.q, by)}; }
HWY_INLINE Floats squared_size(Split a) { return hn::MulAdd(a.i, a.i, hn::Mul(a.q, a.q)); }

/// sum + a·by
HWY_INLINE Split add_scaled(Split sum, Split a, Floats by)
{
    return {hn::MulAdd(a.i, by, sum.i), hn::MulAdd(a.q, by, sum.q)};
}

/// sum + a·b
HWY_INLINE Split add_product(Split sum, Split a, Split b)
{
    return {hn::NegMulAdd(a.q, b.q, hn::MulAdd(a.i, b.i, sum.i)),
            hn::MulAdd(a.q, b.i, hn::MulAdd(a.i, b.q, sum.q))};
}

HWY_INLINE Split product(Split a, Split b)
{
    return {hn::NegMulAdd(a.q, b.q, hn::Mul(a.i, b.i)), hn::MulAdd(a.q, b.i, hn::Mul(a.i, b.q))};
}

} // namespace gr::thz::HWY_NAMESPACE::im
HWY_AFTER_NAMESPACE();

#endif
