// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/adc/comparator.h>

#include <algorithm>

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

void turned_signs(const Complex* samples, size_t count, Complex turn, Complex* signs)
{
    size_t n = 0;
#if HWY_TARGET != HWY_SCALAR
    // I and Q stay side by side, and each is compared with the other.
    const Floats across = hn::OddEven(splat(-turn.imag()), splat(turn.imag()));
    for (; n + hn::Lanes(df) / 2 <= count; n += hn::Lanes(df) / 2) {
        const Floats own = hn::LoadU(df, reinterpret_cast<const float*>(samples + n));
        const auto high =
            hn::Gt(hn::Mul(own, splat(turn.real())), hn::Mul(hn::Reverse2(df, own), across));
        hn::StoreU(hn::IfThenElse(high, splat(1.0F), splat(-1.0F)), df,
                   reinterpret_cast<float*>(signs + n));
    }
#endif
    for (; n < count; ++n) {
        const float i = samples[n].real();
        const float q = samples[n].imag();
        signs[n] = {i * turn.real() > q * turn.imag() ? 1.0F : -1.0F,
                    q * turn.real() > i * -turn.imag() ? 1.0F : -1.0F};
    }
}

void packed_signs_of(const float* values, size_t count, uint8_t* bytes)
{
    constexpr size_t word_len = 64;
    size_t n = 0;
    for (; n + word_len <= count; n += word_len) {
        uint64_t word = 0;
        for (size_t bit = 0; bit < word_len; bit += hn::Lanes(df)) {
            std::array<uint8_t, 8> mask{};
            hn::StoreMaskBits(df, hn::Gt(hn::LoadU(df, values + n + bit), hn::Zero(df)),
                              mask.data());
            word |= (mask[0] | uint64_t{mask[1]} << 8) << bit;
        }
        // A mask has its first lane in the lowest bit, so each byte is reversed.
        word = (word & 0x5555555555555555U) << 1 | (word >> 1 & 0x5555555555555555U);
        word = (word & 0x3333333333333333U) << 2 | (word >> 2 & 0x3333333333333333U);
        word = (word & 0x0F0F0F0F0F0F0F0FU) << 4 | (word >> 4 & 0x0F0F0F0F0F0F0F0FU);
        for (size_t byte = 0; byte < word_len / 8; ++byte) {
            bytes[n / 8 + byte] = static_cast<uint8_t>(word >> 8 * byte);
        }
    }
    std::fill(bytes + n / 8, bytes + (count + 7) / 8, 0);
    for (; n < count; ++n) {
        bytes[n / 8] |= static_cast<uint8_t>((is_high(values[n]) ? 0x80U : 0U) >> n % 8);
    }
}

void unpacked_signs_of(const uint8_t* bytes, size_t count, float* signs)
{
    using narrow::all;
    using narrow::dn;
    using narrow::dv;
    constexpr std::array<int32_t, 8> masks{0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1};
    for (size_t byte = 0; byte < count / 8; ++byte) {
        for (size_t bit = 0; bit < 8; bit += hn::Lanes(dv)) {
            const auto high = hn::TestBit(hn::Set(dn, bytes[byte]), hn::LoadU(dn, &masks[bit]));
            narrow::put(hn::IfThenElse(hn::RebindMask(dv, high), all(1), all(-1)),
                        signs + 8 * byte + bit);
        }
    }
    for (size_t n = count - count % 8; n < count; ++n) {
        signs[n] = (bytes[n / 8] & masks[n % 8]) != 0 ? 1.0F : -1.0F;
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(signs_of);
HWY_EXPORT(tile_signs);
HWY_EXPORT(turned_signs);
HWY_EXPORT(packed_signs_of);
HWY_EXPORT(unpacked_signs_of);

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

void pack_signs(const float* values, size_t count, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(packed_signs_of)(values, count, bytes);
}

void unpack_signs(const uint8_t* bytes, size_t count, float* signs)
{
    HWY_DYNAMIC_DISPATCH(unpacked_signs_of)(bytes, count, signs);
}

} // namespace gr::thz
#endif
