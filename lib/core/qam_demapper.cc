// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/qam_demapper.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/qam_demapper.cc"
#include <hwy/foreach_target.h>

#include "core/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

using Axis = QamDemapper::Axis;
using Axes = QamDemapper::Axes;
using Row = std::array<float, max_lanes>;

// Short loops over so many symbols overlap in the processor, where one long loop would wait.
constexpr size_t batch_len = 128;
constexpr size_t most_axis_bits = 4;
using Batch = std::array<float, batch_len>;

/// Writes an axis's soft bits to their batches, and adds the squared errors that it expects.
template <size_t Bits>
void demap_axis(const Axis& axis, const Batch& values, const Batch& precisions, size_t count,
                Batch* soft, Batch& errors)
{
    constexpr size_t levels = size_t{1} << Bits;
    const auto get = [](const Batch& batch, size_t n) HWY_ATTR { return hn::Load(df, &batch[n]); };
    std::array<float, levels> places{};
    std::copy_n(axis.levels.begin(), levels, places.begin());
    const auto distance = [&](size_t level, size_t n) HWY_ATTR {
        const Floats error = hn::Sub(get(values, n), splat(places[level]));
        return hn::Mul(error, error);
    };

    alignas(64) std::array<Batch, levels> weights;
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats least = distance(0, n);
        for (size_t level = 1; level < levels; ++level) {
            least = hn::Min(least, distance(level, n));
        }
        for (size_t level = 0; level < levels; ++level) {
            const Floats score = hn::Mul(hn::Sub(least, distance(level, n)), get(precisions, n));
            hn::Store(hn::Max(score, splat(-max_soft_bit)), df, &weights[level][n]);
        }
    }
    for (Batch& batch : weights) {
        for (size_t n = 0; n < count; n += hn::Lanes(df)) {
            hn::Store(exp_of(get(batch, n)), df, &batch[n]);
        }
    }
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats total = hn::Zero(df);
        Floats error = total;
        for (size_t level = 0; level < levels; ++level) {
            total = hn::Add(total, get(weights[level], n));
            error = hn::MulAdd(get(weights[level], n), distance(level, n), error);
        }
        hn::Store(hn::Add(get(errors, n), hn::Div(error, total)), df, &errors[n]);
        for (size_t bit = 0; bit != Bits; ++bit) {
            Floats zeros = hn::Zero(df);
            Floats ones = zeros;
            for (size_t level = 0; level < levels; ++level) {
                Floats& side = (level >> bit & 1U) != 0 ? ones : zeros;
                side = hn::Add(side, get(weights[level], n));
            }
            hn::Store(hn::Div(ones, zeros), df, &soft[axis.places[bit]][n]);
        }
    }
    for (const size_t place : axis.places) {
        for (size_t n = 0; n < count; n += hn::Lanes(df)) {
            const Floats ratio = hn::Max(log_of(get(soft[place], n)), splat(-max_soft_bit));
            hn::Store(hn::Min(ratio, splat(max_soft_bit)), df, &soft[place][n]);
        }
    }
}

template <size_t BitsI, size_t BitsQ>
double demap_both(const Axes& axes, const Complex* symbols, float noise,
                  const float* phase_variances, size_t count, float* soft)
{
    constexpr size_t bits = BitsI + BitsQ;
    alignas(64) std::array<Batch, 2> values;
    alignas(64) std::array<Batch, 2> precisions;
    alignas(64) std::array<Batch, bits> ratios;
    double sum = 0;
    for (size_t done = 0; done < count; done += batch_len) {
        const size_t some = std::min(batch_len, count - done);
        for (size_t n = 0; n < some; n += hn::Lanes(df)) {
            Floats i;
            Floats q;
            load_pairs(symbols + done + n, i, q);
            const Floats turning = hn::Mul(splat(2), hn::LoadU(df, phase_variances + done + n));
            const auto precision_beside = [&](Floats other) HWY_ATTR {
                return hn::Div(splat(1), hn::MulAdd(hn::Mul(other, other), turning, splat(noise)));
            };
            hn::Store(i, df, &values[0][n]);
            hn::Store(q, df, &values[1][n]);
            hn::Store(precision_beside(q), df, &precisions[0][n]);
            hn::Store(precision_beside(i), df, &precisions[1][n]);
        }
        alignas(64) Batch errors{};
        demap_axis<BitsI>(axes[0], values[0], precisions[0], some, ratios.data(), errors);
        demap_axis<BitsQ>(axes[1], values[1], precisions[1], some, ratios.data(), errors);
        sum += std::reduce(errors.data(), errors.data() + some);
        for (size_t n = 0; n < some; ++n) {
            for (size_t bit = 0; bit < bits; ++bit) {
                soft[(done + n) * bits + bit] = ratios[bit][n];
            }
        }
    }
    return sum / static_cast<double>(std::max<size_t>(count, 1));
}

double demap_qam(const Axes& axes, const Complex* symbols, float noise,
                 const float* phase_variances, size_t count, float* soft)
{
    constexpr std::array by_bits_of_q{demap_both<1, 0>, demap_both<1, 1>, demap_both<2, 2>,
                                      demap_both<3, 3>, demap_both<4, 4>};
    return by_bits_of_q[axes[1].places.size()](axes, symbols, noise, phase_variances, count, soft);
}

/// Returns the means on an axis, and adds its variances.
HWY_INLINE Floats remap_axis(const Axis& axis, const float* soft, size_t count, size_t stride,
                             Floats& variances)
{
    alignas(64) std::array<Row, most_axis_bits> ones{};
    for (size_t bit = 0; bit < axis.places.size(); ++bit) {
        for (size_t n = 0; n < count; ++n) {
            ones[bit][n] = soft[n * stride + axis.places[bit]];
        }
        hn::Store(sigmoid(hn::Load(df, ones[bit].data())), df, ones[bit].data());
    }
    Floats mean = hn::Zero(df);
    Floats square = mean;
    for (size_t level = 0; level < axis.levels.size(); ++level) {
        Floats share = splat(axis.levels[level]);
        for (size_t bit = 0; bit < axis.places.size(); ++bit) {
            const Floats one = hn::Load(df, ones[bit].data());
            share = hn::Mul(share, (level >> bit & 1U) != 0 ? one : hn::Sub(splat(1), one));
        }
        mean = hn::Add(mean, share);
        square = hn::MulAdd(share, splat(axis.levels[level]), square);
    }
    variances = hn::Add(variances, hn::Max(hn::NegMulAdd(mean, mean, square), hn::Zero(df)));
    return mean;
}

void remap_qam(const Axes& axes, const float* soft, size_t count, Complex* means, float* variances)
{
    const size_t bits = axes[0].places.size() + axes[1].places.size();
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        const size_t some = std::min(hn::Lanes(df), count - n);
        Floats sum = hn::Zero(df);
        const Floats i = remap_axis(axes[0], soft + n * bits, some, bits, sum);
        const Floats q = remap_axis(axes[1], soft + n * bits, some, bits, sum);
        store_pairs(i, q, means + n);
        hn::StoreU(sum, df, variances + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(demap_qam);
HWY_EXPORT(remap_qam);

QamDemapper::QamDemapper(const Constellation& constellation)
{
    constexpr float rounding = 1e-4F;
    const std::vector<Complex>& points = constellation.points();
    const size_t bits = constellation.bits();
    require(points.size() == size_t{1} << bits, "a constellation has a power of two of points");

    std::array<std::vector<size_t>, 2> indices{{{0}, {0}}}; // Of a point at each level.
    for (size_t place = 0; place < bits; ++place) {
        const size_t mask = size_t{1} << (bits - 1 - place);
        const size_t axis = std::abs(points[mask].real() - points[0].real()) > rounding ? 0 : 1;
        d_axes[axis].places.push_back(place);
        for (size_t level = 0, count = indices[axis].size(); level < count; ++level) {
            indices[axis].push_back(indices[axis][level] | mask);
        }
    }
    bool is_separable = d_axes[1].places.size() == bits / 2 && (bits == 1 || bits % 2 == 0);
    for (const size_t i : indices[0]) {
        d_axes[0].levels.push_back(points[i].real());
        for (const size_t q : indices[1]) {
            const Complex expected(points[i].real(), points[q].imag());
            is_separable = is_separable && power_of(points[i | q] - expected) < rounding * rounding;
        }
    }
    for (const size_t q : indices[1]) {
        d_axes[1].levels.push_back(points[q].imag());
    }
    require(is_separable, "the constellation is BPSK, or square QAM with each bit on one axis");
}

double QamDemapper::soft_bits(const Complex* symbols, float noise, const float* phase_variances,
                              size_t count, float* soft) const
{
    return HWY_DYNAMIC_DISPATCH(demap_qam)(d_axes, symbols, noise, phase_variances, count, soft);
}

void QamDemapper::soft_symbols(const float* soft, size_t count, Complex* means,
                               float* variances) const
{
    HWY_DYNAMIC_DISPATCH(remap_qam)(d_axes, soft, count, means, variances);
}

} // namespace gr::thz
#endif
