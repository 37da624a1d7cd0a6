// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of complex values, with I and Q apart. Highway includes this once for each target.
#if defined(GR_THZ_PAIRS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_PAIRS_INL_H
#undef GR_THZ_PAIRS_INL_H
#else
#define GR_THZ_PAIRS_INL_H
#endif

#include <gnuradio/thz/core/stage.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

HWY_INLINE void load_pairs(const Complex* values, Floats& i, Floats& q)
{
    hn::LoadInterleaved2(df, reinterpret_cast<const float*>(values), i, q);
}

HWY_INLINE void store_pairs(Floats i, Floats q, Complex* values)
{
    hn::StoreInterleaved2(i, q, df, reinterpret_cast<float*>(values));
}

HWY_INLINE Floats powers_of_pairs(Floats i, Floats q) { return hn::MulAdd(i, i, hn::Mul(q, q)); }

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
