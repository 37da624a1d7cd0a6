// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/correlate.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/correlate.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

void correlate_rows(const float* is, const float* qs, const float* signs, size_t length,
                    size_t count, float* powers)
{
    const size_t lanes = hn::Lanes(df);
    for (size_t n = 0; n < count; n += 2 * lanes) {
        Floats i = hn::Zero(df);
        Floats q = i;
        Floats next_i = i;
        Floats next_q = i;
        for (size_t k = 0; k < length; ++k) {
            const Floats sign = splat(signs[k]);
            i = hn::MulAdd(sign, hn::LoadU(df, is + n + 2 * k), i);
            q = hn::MulAdd(sign, hn::LoadU(df, qs + n + 2 * k), q);
            next_i = hn::MulAdd(sign, hn::LoadU(df, is + n + lanes + 2 * k), next_i);
            next_q = hn::MulAdd(sign, hn::LoadU(df, qs + n + lanes + 2 * k), next_q);
        }
        hn::StoreU(hn::MulAdd(i, i, hn::Mul(q, q)), df, powers + n);
        hn::StoreU(hn::MulAdd(next_i, next_i, hn::Mul(next_q, next_q)), df, powers + n + lanes);
    }
}

void add_sums(const Tile& tile, Sums& sums)
{
    Floats is = hn::Zero(df);
    Floats qs = is;
    Floats ii = is;
    Floats qq = is;
    Floats iq = is;
    for (size_t n = 0; n < tile.count; n += hn::Lanes(df)) {
        const Floats i = hn::Load(df, &tile.i[n]);
        const Floats q = hn::Load(df, &tile.q[n]);
        is = hn::Add(is, i);
        qs = hn::Add(qs, q);
        ii = hn::MulAdd(i, i, ii);
        qq = hn::MulAdd(q, q, qq);
        iq = hn::MulAdd(i, q, iq);
    }
    sums.values += std::complex<double>(sum_of(is), sum_of(qs));
    sums.squares += std::complex<double>(sum_of(ii) - sum_of(qq), 2 * sum_of(iq));
    sums.powers += sum_of(ii) + sum_of(qq);
}

constexpr float overload = 1e15F;

void copy_below_overload(const float* values, size_t count, float* out)
{
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        const Floats some = hn::LoadU(df, values + n);
        hn::StoreU(hn::IfThenElseZero(hn::Lt(hn::Abs(some), splat(overload)), some), df, out + n);
    }
    for (; n < count; ++n) {
        out[n] = std::abs(values[n]) < overload ? values[n] : 0;
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(correlate_rows);
HWY_EXPORT(add_sums);
HWY_EXPORT(copy_below_overload);

void correlate_alternate(const Planar& values, const std::vector<float>& signs, size_t count,
                         float* powers)
{
    require(count % (2 * max_lanes) == 0 && values.size() >= count + 2 * signs.size(),
            "a correlation takes whole vectors");
    HWY_DYNAMIC_DISPATCH(correlate_rows)(values.i.data(), values.q.data(), signs.data(),
                                         signs.size(), count, powers);
}

Sums sums_of(const Complex* samples, size_t count)
{
    Sums sums;
    Tile tile;
    for (size_t done = 0; done < count; done += tile.count) {
        tile.load(samples + done, count - done);
        HWY_DYNAMIC_DISPATCH(add_sums)(tile, sums);
    }
    return sums;
}

void copy_usable(const Complex* samples, size_t count, Complex* out)
{
    HWY_DYNAMIC_DISPATCH(copy_below_overload)(reinterpret_cast<const float*>(samples), 2 * count,
                                              reinterpret_cast<float*>(out));
}

} // namespace gr::thz
#endif
