// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/sign_table.h>

#include <gnuradio/thz/adc/comparator.h>
#include <gnuradio/thz/neural/sign_record.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neural/sign_table.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Writes a group's sums for `Symbols` consecutive symbols, over the places `begin` to `end` of
/// their windows. `bytes` is the first symbol's neighbour at `begin`.
template <size_t Symbols>
HWY_INLINE void look_up(const SignTable::Group& group, const uint8_t* bytes, size_t symbol_bytes,
                        size_t begin, size_t end, float* sums)
{
    constexpr size_t group_len = SignTable::group_len;
    const hn::CappedTag<float, group_len> d;
    const size_t entry_len = group.window_len * group_len;
    for (size_t lane = 0; lane < group_len; lane += hn::Lanes(d)) {
        hn::Vec<decltype(d)> sum0 = hn::LoadU(d, &group.bias[lane]);
        // NOLINTNEXTLINE(readability-isolate-declaration)
        [[maybe_unused]] auto sum1 = sum0, sum2 = sum0, sum3 = sum0;
        const uint8_t* byte = bytes;
        for (size_t place = begin; place < end; ++place) {
            const float* entries = &group.entries[place * group_len + lane];
            for (const uint8_t* const last = byte + symbol_bytes; byte != last; ++byte) {
                const auto add = [&](size_t symbol, auto& sum) HWY_ATTR {
                    const float* entry = entries + byte[symbol * symbol_bytes] * entry_len;
                    sum = hn::Add(sum, hn::LoadU(d, entry));
                };
                add(0, sum0);
                if constexpr (Symbols == 4) {
                    add(1, sum1);
                    add(2, sum2);
                    add(3, sum3);
                }
                entries += 256 * entry_len;
            }
        }
        hn::StoreU(sum0, d, sums + lane);
        if constexpr (Symbols == 4) {
            hn::StoreU(sum1, d, sums + group_len + lane);
            hn::StoreU(sum2, d, sums + 2 * group_len + lane);
            hn::StoreU(sum3, d, sums + 3 * group_len + lane);
        }
    }
}

void group_sums(const SignTable::Group& group, const SignQueue& signs, size_t first, size_t count,
                Planes& out, size_t first_row)
{
    constexpr size_t group_len = SignTable::group_len;
    std::array<float, group_len*(DenseNetwork::batch_len + max_lanes)> sums;
    const size_t context = group.window_len / 2;
    const size_t stride = signs.symbol_bytes();
    const size_t held = signs.symbols();
    for (size_t n = 0; n < count;) {
        const size_t before = std::min(context, signs.earlier() + first + n);
        const size_t after = held - 1 - (first + n);
        const uint8_t* bytes = signs.symbol(first + n) - before * stride;
        if (before == context && after >= context + 3 && n + 4 <= count) {
            look_up<4>(group, bytes, stride, 0, group.window_len, &sums[group_len * n]);
            n += 4;
        } else {
            look_up<1>(group, bytes, stride, context - before,
                       context + 1 + std::min(context, after), &sums[group_len * n]);
            ++n;
        }
    }
    std::fill_n(&sums[group_len * count], group_len * max_lanes, 0.0F);

    // A last group of fewer than four outputs writes its final row over again, that output last.
    const auto row = [&](size_t k) { return out.row(std::min(first_row + k, out.height() - 1)); };
    const std::array<float*, group_len> rows{row(0), row(1), row(2), row(3)};
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats a, b, c, d; // NOLINT(readability-isolate-declaration)
        hn::LoadInterleaved4(df, &sums[group_len * n], a, b, c, d);
        hn::Store(d, df, rows[3] + n);
        hn::Store(c, df, rows[2] + n);
        hn::Store(b, df, rows[1] + n);
        hn::Store(a, df, rows[0] + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(group_sums);

namespace {

constexpr size_t most_table_bytes = size_t{1} << 19;

/// The sum of a symbol's weights times the signs in its byte `index`, if that has this value.
float partial_sum(const float* weights, size_t samples_per_symbol, size_t index, size_t value)
{
    double sum = 0;
    for (size_t bit = 8 * index; bit < std::min(8 * index + 8, 2 * samples_per_symbol); ++bit) {
        const float weight = weights[SignRecord::feature_of(bit, samples_per_symbol)];
        sum += (value << bit % 8 & 0x80U) != 0 ? weight : -weight;
    }
    return static_cast<float>(sum);
}

} // namespace

bool SignTable::suits(const DenseLayer& layer, size_t samples_per_symbol)
{
    const size_t bytes =
        layer.inputs() / (2 * samples_per_symbol) * packed_bytes(samples_per_symbol);
    return bytes * 256 * round_up(layer.outputs(), group_len) * sizeof(float) <= most_table_bytes;
}

SignTable::SignTable(const DenseLayer& layer, size_t samples_per_symbol)
{
    const size_t features = 2 * samples_per_symbol;
    const size_t window_len = layer.inputs() / features;
    const size_t entries = packed_bytes(samples_per_symbol) * 256 * window_len;
    d_groups.assign((layer.outputs() + group_len - 1) / group_len,
                    {window_len, std::vector<float>(entries * group_len), {}});
    for (size_t output = 0; output < layer.outputs(); ++output) {
        Group& group = d_groups[output / group_len];
        group.bias[output % group_len] = layer.bias[output];
        for (size_t entry = 0; entry < entries; ++entry) {
            const size_t place = entry % window_len;
            const float* weights = &layer.weights[output * layer.inputs() + place * features];
            group.entries[entry * group_len + output % group_len] = partial_sum(
                weights, samples_per_symbol, entry / window_len / 256, entry / window_len % 256);
        }
    }
}

void SignTable::weighted_sums(const SignQueue& signs, size_t first, size_t count, Planes& out) const
{
    for (size_t n = 0; n < d_groups.size(); ++n) {
        HWY_DYNAMIC_DISPATCH(group_sums)(d_groups[n], signs, first, count, out, n * group_len);
    }
}

} // namespace gr::thz
#endif
