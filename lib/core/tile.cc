// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/tile.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

void load_tile(const Complex* samples, Tile& tile)
{
    const size_t count = tile.count;
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        Floats i;
        Floats q;
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(samples + n), i, q);
        hn::Store(i, df, &tile.i[n]);
        hn::Store(q, df, &tile.q[n]);
    }
    for (; n < round_up(count, max_lanes); ++n) {
        const Complex sample = n < count ? samples[n] : Complex();
        tile.i[n] = sample.real();
        tile.q[n] = sample.imag();
    }
}

void store_tile(const Tile& tile, Complex* samples)
{
    const size_t count = tile.count;
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        hn::StoreInterleaved2(hn::Load(df, &tile.i[n]), hn::Load(df, &tile.q[n]), df,
                              reinterpret_cast<float*>(samples + n));
    }
    for (; n < count; ++n) {
        samples[n] = {tile.i[n], tile.q[n]};
    }
}

void mix_tile(Tile& tile, IqMatrix matrix)
{
    for (size_t n = 0, count = tile.count; n < count; n += hn::Lanes(df)) {
        const Floats i = hn::Load(df, &tile.i[n]);
        const Floats q = hn::Load(df, &tile.q[n]);
        hn::Store(hn::MulAdd(splat(matrix[0]), i, hn::Mul(splat(matrix[1]), q)), df, &tile.i[n]);
        hn::Store(hn::MulAdd(splat(matrix[2]), i, hn::Mul(splat(matrix[3]), q)), df, &tile.q[n]);
    }
}

void rotate_tile(Tile& tile, const uint32_t* turns)
{
    for (size_t n = 0, count = tile.count; n < count; n += hn::Lanes(df)) {
        Floats cosine;
        Floats sine;
        cos_sin(hn::Load(du, turns + n), cosine, sine);
        const Floats i = hn::Load(df, &tile.i[n]);
        const Floats q = hn::Load(df, &tile.q[n]);
        hn::Store(hn::NegMulAdd(sine, q, hn::Mul(cosine, i)), df, &tile.i[n]);
        hn::Store(hn::MulAdd(sine, i, hn::Mul(cosine, q)), df, &tile.q[n]);
    }
}

void add_scaled_row(float* row, const float* other, float scale, size_t count)
{
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        const Floats sum = hn::MulAdd(splat(scale), hn::Load(df, other + n), hn::Load(df, row + n));
        hn::Store(sum, df, row + n);
    }
}

void scale_tile(Tile& tile, const float* powers)
{
    for (size_t n = 0, count = tile.count; n < count; n += hn::Lanes(df)) {
        const Floats scale = hn::Sqrt(hn::Load(df, powers + n));
        hn::Store(hn::Mul(scale, hn::Load(df, &tile.i[n])), df, &tile.i[n]);
        hn::Store(hn::Mul(scale, hn::Load(df, &tile.q[n])), df, &tile.q[n]);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(load_tile);
HWY_EXPORT(store_tile);
HWY_EXPORT(mix_tile);
HWY_EXPORT(rotate_tile);
HWY_EXPORT(add_scaled_row);
HWY_EXPORT(scale_tile);

IqMatrix rotation_matrix(double angle)
{
    const auto cosine = static_cast<float>(std::cos(angle));
    const auto sine = static_cast<float>(std::sin(angle));
    return {cosine, -sine, sine, cosine};
}

void Tile::load(const Complex* samples, size_t sample_count)
{
    count = std::min(sample_count, capacity);
    HWY_DYNAMIC_DISPATCH(load_tile)(samples, *this);
}

void Tile::store(Complex* samples) const { HWY_DYNAMIC_DISPATCH(store_tile)(*this, samples); }

void Tile::mix(const IqMatrix& matrix) { HWY_DYNAMIC_DISPATCH(mix_tile)(*this, matrix); }

void Tile::rotate(const Row<uint32_t>& turns)
{
    HWY_DYNAMIC_DISPATCH(rotate_tile)(*this, turns.data());
}

void Tile::add(Complex offset)
{
    for (size_t n = 0; n < count; ++n) {
        i[n] += offset.real();
        q[n] += offset.imag();
    }
}

void Tile::scale_to(const Row<float>& powers)
{
    HWY_DYNAMIC_DISPATCH(scale_tile)(*this, powers.data());
}

void Tile::drop_front(size_t samples)
{
    std::copy(i.begin() + samples, i.begin() + count, i.begin());
    std::copy(q.begin() + samples, q.begin() + count, q.begin());
    count -= samples;
}

void Tile::add_scaled(const Tile& other, float scale)
{
    HWY_DYNAMIC_DISPATCH(add_scaled_row)(i.data(), other.i.data(), scale, count);
    HWY_DYNAMIC_DISPATCH(add_scaled_row)(q.data(), other.q.data(), scale, count);
}

} // namespace gr::thz
#endif
