// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/gaussian.h>

#include <algorithm>
#include <random>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/gaussian.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// One step of Blackman and Vigna's xoshiro128++ in every lane.
HWY_INLINE Words random_words(Words& s0, Words& s1, Words& s2, Words& s3)
{
    const Words result = hn::Add(hn::RotateRight<25>(hn::Add(s0, s3)), s0);
    const Words shifted = hn::ShiftLeft<9>(s1);
    s2 = hn::Xor(s2, s0);
    s3 = hn::Xor(s3, s1);
    s1 = hn::Xor(s1, s2);
    s0 = hn::Xor(s0, s3);
    s2 = hn::Xor(s2, shifted);
    s3 = hn::RotateRight<21>(s3);
    return result;
}

void draw_batches(uint32_t* state, float* out, size_t batches)
{
    for (size_t lane = 0; lane < max_lanes; lane += hn::Lanes(df)) {
        Words s0 = hn::Load(du, state + lane);
        Words s1 = hn::Load(du, state + lane + max_lanes);
        Words s2 = hn::Load(du, state + lane + 2 * max_lanes);
        Words s3 = hn::Load(du, state + lane + 3 * max_lanes);
        for (size_t batch = 0; batch < batches; ++batch) {
            const Words first = random_words(s0, s1, s2, s3);
            const Words second = random_words(s0, s1, s2, s3);

            // 31 bits of the first word and the low 9 of the second make a number in (0, 1].
            const Words fine_bits = hn::Set(du, 511U);
            const Floats coarse = hn::ConvertTo(df, hn::BitCast(di, hn::ShiftRight<1>(first)));
            const Floats fine = hn::ConvertTo(df, hn::BitCast(di, hn::And(second, fine_bits)));
            const Floats uniform = hn::MulAdd(coarse, splat(0x1p-31F),
                                              hn::MulAdd(fine, splat(0x1p-40F), splat(0x1p-41F)));
            const Floats radius = hn::Sqrt(hn::Abs(hn::Mul(log_of(uniform), splat(2.0F))));

            Floats cosine;
            Floats sine;
            cos_sin(hn::AndNot(fine_bits, second), cosine, sine);
            float* values = out + batch * GaussianSource::batch + lane;
            hn::StoreU(hn::Mul(radius, cosine), df, values);
            hn::StoreU(hn::Mul(radius, sine), df, values + max_lanes);
        }
        hn::Store(s0, du, state + lane);
        hn::Store(s1, du, state + lane + max_lanes);
        hn::Store(s2, du, state + lane + 2 * max_lanes);
        hn::Store(s3, du, state + lane + 3 * max_lanes);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(draw_batches);

GaussianSource::GaussianSource(uint64_t seed, uint32_t stream)
{
    std::seed_seq words{static_cast<uint32_t>(seed), static_cast<uint32_t>(seed >> 32), stream};
    words.generate(d_state.begin(), d_state.end());
}

void GaussianSource::fill(float* out, size_t count)
{
    const size_t spare = std::min(count, d_spare_count);
    out = std::copy_n(d_spare.end() - d_spare_count, spare, out);
    d_spare_count -= spare;
    count -= spare;

    if (count >= batch) {
        HWY_DYNAMIC_DISPATCH(draw_batches)(d_state.data(), out, count / batch);
    }
    if (const size_t rest = count % batch; rest > 0) {
        HWY_DYNAMIC_DISPATCH(draw_batches)(d_state.data(), d_spare.data(), 1);
        std::copy_n(d_spare.begin(), rest, out + count - rest);
        d_spare_count = batch - rest;
    }
}

void GaussianSource::add_to(float* values, size_t count, float deviation)
{
    std::array<float, 1024> noise;
    for (size_t done = 0; done < count; done += noise.size()) {
        const size_t piece = std::min(noise.size(), count - done);
        fill(noise.data(), piece);
        for (size_t n = 0; n < piece; ++n) {
            values[done + n] += deviation * noise[n];
        }
    }
}

} // namespace gr::thz
#endif
