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

constexpr size_t group_len = SignTable::group_len;

/// For each of `count` symbols, the sum of its bytes' entries: what it adds to each of its windows.
template <class Tag>
HWY_INLINE void look_up(Tag d, const SignTable::Group& group, const uint8_t* bytes,
                        size_t symbol_bytes, size_t count, float* shares)
{
    const size_t entry_len = group.entry_len;
    // Four symbols at a time share the loop's cost. Past the end, the last is done again.
    for (size_t n = 0; n < count; n += 4) {
        const auto symbol = [&](size_t k) { return bytes + std::min(k, count - 1) * symbol_bytes; };
        const std::array symbols{symbol(n), symbol(n + 1), symbol(n + 2), symbol(n + 3)};
        for (size_t lane = 0; lane < entry_len; lane += hn::Lanes(d)) {
            // NOLINTNEXTLINE(readability-isolate-declaration)
            auto sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
            const float* entries = group.entries.row(0) + lane;
            for (size_t byte = 0; byte < symbol_bytes; ++byte, entries += 256 * entry_len) {
                sum0 = hn::Add(sum0, hn::Load(d, entries + symbols[0][byte] * entry_len));
                sum1 = hn::Add(sum1, hn::Load(d, entries + symbols[1][byte] * entry_len));
                sum2 = hn::Add(sum2, hn::Load(d, entries + symbols[2][byte] * entry_len));
                sum3 = hn::Add(sum3, hn::Load(d, entries + symbols[3][byte] * entry_len));
            }
            float* const out = shares + n * entry_len + lane;
            hn::Store(sum0, d, out);
            hn::Store(sum1, d, out + entry_len);
            hn::Store(sum2, d, out + 2 * entry_len);
            hn::Store(sum3, d, out + 3 * entry_len);
        }
    }
}

/// `shares` has room for an entry for each symbol and neighbour, and for three more.
void group_sums(const SignTable::Group& group, const SignQueue& signs, size_t first, size_t count,
                float* shares, Planes& out, size_t first_row)
{
    const hn::CappedTag<float, group_len> d4;
    const size_t entry_len = group.entry_len;
    const size_t context = group.window_len / 2;
    const size_t before = std::min(context, signs.earlier() + first);
    const size_t held = before + std::min(count + context, signs.symbols() - first);
    const uint8_t* const bytes = signs.symbol(first) - before * signs.symbol_bytes();
    float* const own = shares + (context - before) * entry_len;
    if (entry_len == group_len) {
        look_up(d4, group, bytes, signs.symbol_bytes(), held, own);
    } else {
        look_up(df, group, bytes, signs.symbol_bytes(), held, own);
    }
    std::fill(shares, own, 0.0F);
    std::fill(own + held * entry_len, shares + (count + 2 * context) * entry_len, 0.0F);

    std::array<float, group_len*(DenseNetwork::batch_len + max_lanes)> sums;
    for (size_t lane = 0; lane < group_len; lane += hn::Lanes(d4)) {
        const auto bias = hn::LoadU(d4, &group.bias[lane]);
        for (size_t n = 0; n < count; ++n) {
            const float* share = shares + n * entry_len + lane;
            auto sum = hn::Add(bias, hn::Load(d4, share));
            for (size_t pair = 0; pair < context; ++pair) {
                const size_t step = entry_len + group_len; // To the next symbol's next place.
                sum = hn::Add(sum,
                              hn::Add(hn::Load(d4, share + step), hn::Load(d4, share + 2 * step)));
                share += 2 * step;
            }
            hn::StoreU(sum, d4, &sums[group_len * n + lane]);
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

/// One group's worth for a lone symbol, and else whole cache lines.
size_t entry_len_for(size_t window_len)
{
    return window_len == 1 ? SignTable::group_len
                           : round_up(window_len * SignTable::group_len, max_lanes);
}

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
    const size_t entry_len = entry_len_for(layer.inputs() / (2 * samples_per_symbol));
    const size_t groups = (layer.outputs() + group_len - 1) / group_len;
    return groups * packed_bytes(samples_per_symbol) * 256 * entry_len * sizeof(float) <=
           most_table_bytes;
}

SignTable::SignTable(const DenseLayer& layer, size_t samples_per_symbol)
    : d_shares(1, (DenseNetwork::batch_len + 2 * SignQueue::max_context + 3) *
                      entry_len_for(layer.inputs() / (2 * samples_per_symbol)))
{
    const size_t features = 2 * samples_per_symbol;
    const size_t window_len = layer.inputs() / features;
    const size_t entry_len = entry_len_for(window_len);
    const size_t entries = packed_bytes(samples_per_symbol) * 256;
    for (size_t output = 0; output < layer.outputs(); ++output) {
        if (output % group_len == 0) {
            d_groups.push_back({window_len, entry_len, Planes(1, entries * entry_len), {}});
        }
        Group& group = d_groups.back();
        group.bias[output % group_len] = layer.bias[output];
        for (size_t place = 0; place < window_len; ++place) {
            const float* weights = &layer.weights[output * layer.inputs() + place * features];
            float* const column = group.entries.row(0) + place * group_len + output % group_len;
            for (size_t entry = 0; entry < entries; ++entry) {
                column[entry * entry_len] =
                    partial_sum(weights, samples_per_symbol, entry / 256, entry % 256);
            }
        }
    }
}

void SignTable::weighted_sums(const SignQueue& signs, size_t first, size_t count, Planes& out)
{
    for (size_t n = 0; n < d_groups.size(); ++n) {
        HWY_DYNAMIC_DISPATCH(group_sums)(d_groups[n], signs, first, count, d_shares.row(0), out,
                                         n * group_len);
    }
}

} // namespace gr::thz
#endif
