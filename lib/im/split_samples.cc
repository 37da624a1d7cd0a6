// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/split_samples.h>

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "im/split_samples.cc"
#include <hwy/foreach_target.h>

#include "im/split_samples-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

AxisCorrelation sum_axis_products(SplitPointer y, SplitPointer x, size_t count)
{
    using namespace im;
    Split with_i = splat_split(0);
    Split with_q = splat_split(0);
    const auto add = [&](Split own, Split other) HWY_ATTR {
        with_i = add_scaled(with_i, own, other.i);
        with_q = add_scaled(with_q, own, other.q);
    };
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        add(load_split(y + n), load_split(x + n));
    }
    const auto is_left = hn::FirstN(df, count - n);
    add(only(is_left, load_split(y + n)), only(is_left, load_split(x + n)));
    return {{sum_of(with_i.i), sum_of(with_i.q)}, {sum_of(with_q.i), sum_of(with_q.q)}};
}

void sum_tap_outputs(const WideTaps& taps, SplitPointer x, SplitSamples& out)
{
    using namespace im;
    const SplitWriter writer(out);
    for (size_t n = 0, size = out.size(); n < size; n += hn::Lanes(df)) {
        Split from_i = splat_split(0);
        Split from_q = splat_split(0);
        size_t delay = 0;
        for (const FlatChannel& tap : taps) {
            const Split sent = load_split(x + n - delay++);
            from_i = add_scaled(from_i, splat_split(tap.i), sent.i);
            from_q = add_scaled(from_q, splat_split(tap.q), sent.q);
        }
        writer.store(plus(from_i, from_q), n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(sum_axis_products);
HWY_EXPORT(sum_tap_outputs);

void SplitSamples::load(const Complex* samples, size_t count, size_t index)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    for (size_t n = 0; n < count; ++n) {
        set(index + n, {values[2 * n], values[2 * n + 1]});
    }
}

void SplitSamples::store(Complex* samples, size_t count) const
{
    for (size_t n = 0; n < count; ++n) {
        samples[n] = (*this)[n];
    }
}

void SplitSamples::clear()
{
    std::fill_n(i(), d_size, 0.0F);
    std::fill_n(q(), d_size, 0.0F);
}

void SplitSamples::scale(float factor)
{
    for (float* axis : {i(), q()}) {
        std::transform(axis, axis + d_size, axis, [factor](float value) { return factor * value; });
    }
}

void SplitSamples::extend_cyclically()
{
    for (float* axis : {i(), q()}) {
        std::copy_n(axis + d_size - d_prefix_len, d_prefix_len, axis - d_prefix_len);
    }
}

bool SplitSamples::is_copy_of(const SplitSamples& other) const
{
    return std::memcmp(begin().i, other.begin().i, d_size * sizeof(float)) == 0 &&
           std::memcmp(begin().q, other.begin().q, d_size * sizeof(float)) == 0;
}

AxisCorrelation correlate_axes(SplitPointer y, SplitPointer x, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(sum_axis_products)(y, x, count);
}

void apply_taps(const WideTaps& taps, SplitPointer x, SplitSamples& out)
{
    HWY_DYNAMIC_DISPATCH(sum_tap_outputs)(taps, x, out);
}

void match_taps(SplitPointer symbols, WideTaps& taps)
{
    for (size_t tap = 0; tap < taps.size(); ++tap) {
        taps[tap] = FlatChannel::from_coefficients(std::conj(symbols[taps.size() - 1 - tap]), 0);
    }
}

} // namespace gr::thz
#endif
