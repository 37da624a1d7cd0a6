// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/adc/comparator.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "adc/comparator.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

void signs_of(const float* values, size_t count, float* signs)
{
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        const auto high = hn::Gt(hn::LoadU(df, values + n), hn::Zero(df));
        hn::StoreU(hn::IfThenElse(high, splat(1.0F), splat(-1.0F)), df, signs + n);
    }
    for (; n < count; ++n) {
        signs[n] = is_high(values[n]) ? 1.0F : -1.0F;
    }
}

void tile_signs(const Tile& tile, Complex* signs)
{
    const auto sign = [](const float* values) HWY_ATTR {
        return hn::IfThenElse(hn::Gt(hn::Load(df, values), hn::Zero(df)), splat(1), splat(-1));
    };
    const size_t count = tile.count;
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        hn::StoreInterleaved2(sign(&tile.i[n]), sign(&tile.q[n]), df,
                              reinterpret_cast<float*>(signs + n));
    }
    for (; n < count; ++n) {
        signs[n] = {is_high(tile.i[n]) ? 1.0F : -1.0F, is_high(tile.q[n]) ? 1.0F : -1.0F};
    }
}

template <class Tag>
HWY_INLINE void turned_signs_at(Tag d, const Complex* samples, Complex turn, Complex* signs)
{
    hn::Vec<Tag> i;
    hn::Vec<Tag> q;
    hn::LoadInterleaved2(d, reinterpret_cast<const float*>(samples), i, q);
    const auto sign = [&](hn::Vec<Tag> own, hn::Vec<Tag> other, float across) HWY_ATTR {
        const auto high =
            hn::Gt(hn::Mul(own, hn::Set(d, turn.real())), hn::Mul(other, hn::Set(d, across)));
        return hn::IfThenElse(high, hn::Set(d, 1.0F), hn::Set(d, -1.0F));
    };
    hn::StoreInterleaved2(sign(i, q, turn.imag()), sign(q, i, -turn.imag()), d,
                          reinterpret_cast<float*>(signs));
}

void turned_signs(const Complex* samples, size_t count, Complex turn, Complex* signs)
{
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        turned_signs_at(df, samples + n, turn, signs + n);
    }
    for (; n < count; ++n) {
        turned_signs_at(hn::CappedTag<float, 1>(), samples + n, turn, signs + n);
    }
}

void bits_of(const float* values, size_t count, uint32_t* words)
{
    size_t n = 0;
    for (; n + 32 <= count; n += 32) {
        uint32_t word = 0;
        for (size_t bit = 0; bit < 32; bit += hn::Lanes(df)) {
            std::array<uint8_t, 8> bytes{};
            hn::StoreMaskBits(df, hn::Gt(hn::LoadU(df, values + n + bit), hn::Zero(df)),
                              bytes.data());
            word |= (bytes[0] | uint32_t{bytes[1]} << 8) << bit;
        }
        words[n / 32] = word;
    }
    if (n < count) {
        words[n / 32] = 0;
    }
    for (; n < count; ++n) {
        words[n / 32] |= static_cast<uint32_t>(is_high(values[n])) << n % 32;
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(signs_of);
HWY_EXPORT(tile_signs);
HWY_EXPORT(turned_signs);
HWY_EXPORT(bits_of);

void compare(const Complex* samples, size_t count, Complex* signs)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    HWY_DYNAMIC_DISPATCH(signs_of)(values, 2 * count, reinterpret_cast<float*>(signs));
}

void compare_tile(const Tile& tile, Complex* signs)
{
    HWY_DYNAMIC_DISPATCH(tile_signs)(tile, signs);
}

void turn_and_compare(const Complex* samples, size_t count, Complex turn, Complex* signs)
{
    HWY_DYNAMIC_DISPATCH(turned_signs)(samples, count, turn, signs);
}

void compare_to_bits(const Complex* samples, size_t count, uint32_t* words)
{
    HWY_DYNAMIC_DISPATCH(bits_of)(reinterpret_cast<const float*>(samples), 2 * count, words);
}

} // namespace gr::thz
#endif
