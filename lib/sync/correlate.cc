// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/correlate.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/correlate.cc"
#include <hwy/foreach_target.h>

#include "core/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

HWY_INLINE Floats load_powers(const Complex* values)
{
    Floats i;
    Floats q;
    load_pairs(values, i, q);
    return powers_of_pairs(i, q);
}

void multiply_rows(const Complex* first, const Complex* second, size_t count, Complex* out)
{
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats a;
        Floats b;
        Floats c;
        Floats d;
        load_pairs(first + n, a, b);
        load_pairs(second + n, c, d);
        store_pairs(hn::MulAdd(a, c, hn::Mul(b, d)), hn::NegMulAdd(a, d, hn::Mul(b, c)), out + n);
    }
}

Complex dot_rows(const Complex* first, const Complex* second, size_t count)
{
    Floats i = hn::Zero(df);
    Floats q = i;
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        Floats a;
        Floats b;
        Floats c;
        Floats d;
        load_pairs(first + n, a, b);
        load_pairs(second + n, c, d);
        i = hn::Add(i, hn::MulAdd(a, c, hn::Mul(b, d)));
        q = hn::Add(q, hn::NegMulAdd(a, d, hn::Mul(b, c)));
    }
    Complex sum(sum_of(i), sum_of(q));
    for (; n < count; ++n) {
        sum += times(first[n], std::conj(second[n]));
    }
    return sum;
}

void add_multiple_row(const Complex* values, Complex factor, size_t count, Complex* sums)
{
    const Floats c = splat(factor.real());
    const Floats d = splat(factor.imag());
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        Floats a;
        Floats b;
        Floats i;
        Floats q;
        load_pairs(values + n, a, b);
        load_pairs(sums + n, i, q);
        store_pairs(hn::MulAdd(a, c, hn::NegMulAdd(b, d, i)), hn::MulAdd(a, d, hn::MulAdd(b, c, q)),
                    sums + n);
    }
    for (; n < count; ++n) {
        sums[n] += times(values[n], factor);
    }
}

void limit_row(const Complex* samples, size_t count, Complex* out)
{
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats i;
        Floats q;
        load_pairs(samples + n, i, q);
        const Floats power = hn::MulAdd(i, i, hn::MulAdd(q, q, splat(1e-37F)));
        const Floats scale = hn::Div(splat(1), hn::Sqrt(power));
        store_pairs(hn::Mul(i, scale), hn::Mul(q, scale), out + n);
    }
}

float powers_of_row(const Complex* values, size_t count, float* powers)
{
    Floats sum = hn::Zero(df);
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        const Floats power = load_powers(values + n);
        hn::StoreU(power, df, powers + n);
        sum = hn::Add(sum, power);
    }
    return sum_of(sum);
}

float square_row(Complex* values, size_t count)
{
    Floats sum = hn::Zero(df);
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats i;
        Floats q;
        load_pairs(values + n, i, q);
        const Floats power = hn::MulAdd(i, i, hn::Mul(q, q));
        sum = hn::MulAdd(power, power, sum);
        store_pairs(hn::NegMulAdd(q, q, hn::Mul(i, i)), hn::Mul(hn::Add(i, i), q), values + n);
    }
    return sum_of(sum);
}

void measure_rows(const Complex* samples, size_t length, size_t count, float* means, float* peaks)
{
    const float share = 1 / static_cast<float>(length);
    for (size_t stretch = 0; stretch < count; ++stretch, samples += length) {
        Floats sum = hn::Zero(df);
        Floats peak = sum;
        for (size_t n = 0; n < length; n += hn::Lanes(df)) {
            const Floats power = load_powers(samples + n);
            sum = hn::Add(sum, power);
            peak = hn::Max(peak, power);
        }
        means[stretch] = share * sum_of(sum);
        peaks[stretch] = hn::GetLane(hn::MaxOfLanes(df, peak));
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

void copy_below_overload(const float* values, size_t count, float* out, float overload)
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

HWY_EXPORT(multiply_rows);
HWY_EXPORT(dot_rows);
HWY_EXPORT(add_multiple_row);
HWY_EXPORT(limit_row);
HWY_EXPORT(powers_of_row);
HWY_EXPORT(square_row);
HWY_EXPORT(measure_rows);
HWY_EXPORT(add_sums);
HWY_EXPORT(copy_below_overload);

void multiply_conjugate(const Complex* first, const Complex* second, size_t count, Complex* out)
{
    HWY_DYNAMIC_DISPATCH(multiply_rows)(first, second, count, out);
}

Complex dot(const Complex* first, const Complex* second, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(dot_rows)(first, second, count);
}

void add_multiple(const Complex* values, Complex factor, size_t count, Complex* sums)
{
    HWY_DYNAMIC_DISPATCH(add_multiple_row)(values, factor, count, sums);
}

void limit(const Complex* samples, size_t count, Complex* out)
{
    HWY_DYNAMIC_DISPATCH(limit_row)(samples, count, out);
}

float powers_of(const Complex* values, size_t count, float* powers)
{
    return HWY_DYNAMIC_DISPATCH(powers_of_row)(values, count, powers);
}

float square(Complex* values, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(square_row)(values, count);
}

void measure_stretches(const Complex* samples, size_t length, size_t count, float* means,
                       float* peaks)
{
    HWY_DYNAMIC_DISPATCH(measure_rows)(samples, length, count, means, peaks);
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

void copy_usable(const Complex* samples, size_t count, Complex* out, float overload)
{
    HWY_DYNAMIC_DISPATCH(copy_below_overload)(reinterpret_cast<const float*>(samples), 2 * count,
                                              reinterpret_cast<float*>(out), overload);
}

} // namespace gr::thz
#endif
