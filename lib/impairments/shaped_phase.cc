// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/impairments/shaped_phase.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "impairments/shaped_phase.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// `count` is a multiple of four vectors, which are summed side by side.
void correlate(const float* in, const float* taps, size_t tap_count, float* out, size_t count)
{
    const size_t lanes = hn::Lanes(df);
    for (size_t n = 0; n < count; n += 4 * lanes) {
        Floats a = hn::Zero(df);
        Floats b = a;
        Floats c = a;
        Floats d = a;
        for (size_t k = 0; k < tap_count; ++k) {
            const Floats tap = splat(taps[k]);
            a = hn::MulAdd(tap, hn::LoadU(df, in + n + k), a);
            b = hn::MulAdd(tap, hn::LoadU(df, in + n + k + lanes), b);
            c = hn::MulAdd(tap, hn::LoadU(df, in + n + k + 2 * lanes), c);
            d = hn::MulAdd(tap, hn::LoadU(df, in + n + k + 3 * lanes), d);
        }
        hn::StoreU(a, df, out + n);
        hn::StoreU(b, df, out + n + lanes);
        hn::StoreU(c, df, out + n + 2 * lanes);
        hn::StoreU(d, df, out + n + 3 * lanes);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(correlate);

namespace {

constexpr size_t block_len = 512;

// Lagrange's weights for the midpoint of twelve samples, from the middle outwards. Their zero of
// order twelve keeps the strong, slow part of the phase from leaving an image at the faster rate.
constexpr std::array<double, 6> midpoint{320166.0 / 524288, -76230.0 / 524288, 22869.0 / 524288,
                                         -5445.0 / 524288,  847.0 / 524288,    -63.0 / 524288};

void drop_front(std::vector<double>& values, size_t count)
{
    values.erase(values.begin(), values.begin() + static_cast<ptrdiff_t>(count));
}

} // namespace

ShapedPhase::ShapedPhase(std::vector<std::vector<float>> filters, uint64_t seed)
{
    require(!filters.empty() && filters.size() <= 64, "a shaped phase needs 1 to 64 stages");
    for (std::vector<float>& filter : filters) {
        require(!filter.empty(), "a stage needs a filter");
        std::vector<float> noise(filter.size() + block_len);
        GaussianSource gaussian(seed, static_cast<uint32_t>(d_stages.size()));
        gaussian.fill(noise.data(), filter.size());
        d_stages.push_back({std::move(filter), gaussian, std::move(noise), {}});
    }
}

void ShapedPhase::supply(size_t index, size_t count)
{
    Stage& stage = d_stages[index];
    const size_t taps = stage.filter.size();
    while (stage.phases.size() < count) {
        std::array<float, block_len> own{};
        stage.gaussian.fill(&stage.noise[taps], block_len);
        HWY_DYNAMIC_DISPATCH(correlate)(stage.noise.data(), stage.filter.data(), taps, own.data(),
                                        block_len);
        std::copy(stage.noise.begin() + block_len, stage.noise.end(), stage.noise.begin());
        double* phases = &*stage.phases.insert(stage.phases.end(), own.begin(), own.end());
        if (index + 1 == d_stages.size()) {
            continue;
        }

        supply(index + 1, block_len / 2 + 2 * midpoint.size());
        std::vector<double>& slower = d_stages[index + 1].phases;
        const double* left = &slower[midpoint.size() - 1];
        for (size_t n = 0; n < block_len; n += 2, ++left) {
            double between = 0;
            for (size_t k = 0; k < midpoint.size(); ++k) {
                between += midpoint[k] * (*(left - k) + left[k + 1]);
            }
            phases[n] += *left;
            phases[n + 1] += between;
        }
        drop_front(slower, block_len / 2);
    }
}

void ShapedPhase::draw(Tile::Row<uint32_t>& turns, size_t count)
{
    supply(0, count);
    std::vector<double>& phases = d_stages.front().phases;
    for (size_t n = 0; n < count; ++n) {
        turns[n] = static_cast<uint32_t>(static_cast<int64_t>(phases[n] * 0x1p32));
    }
    drop_front(phases, count);
}

} // namespace gr::thz
#endif
