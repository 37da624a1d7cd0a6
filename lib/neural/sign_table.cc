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

/// For each of `Symbols` symbols, the sum of its bytes' entries: what it adds to each of its
/// windows.
template <size_t Symbols, class Tag>
HWY_INLINE void look_up(Tag d, const float* table, size_t entry_len, const uint8_t* bytes,
                        size_t symbol_bytes, float* shares)
{
    for (size_t lane = 0; lane < entry_len; lane += hn::Lanes(d)) {
        std::array<hn::Vec<Tag>, Symbols> sums;
        const float* entries = table + lane;
        for (size_t n = 0; n < Symbols; ++n) {
            sums[n] = hn::Load(d, entries + bytes[n * symbol_bytes] * entry_len);
        }
        for (size_t byte = 1; byte < symbol_bytes; ++byte) {
            entries += 256 * entry_len;
            for (size_t n = 0; n < Symbols; ++n) {
                sums[n] = hn::Add(
                    sums[n], hn::Load(d, entries + bytes[n * symbol_bytes + byte] * entry_len));
            }
        }
        for (size_t n = 0; n < Symbols; ++n) {
            hn::Store(sums[n], d, shares + n * entry_len + lane);
        }
    }
}

/// Eight symbols at a time share the cost of the loops.
template <class Tag>
HWY_INLINE void look_up_all(Tag d, const float* table, size_t entry_len, const uint8_t* bytes,
                            size_t symbol_bytes, size_t count, float* shares)
{
    size_t n = 0;
    for (; n + 8 <= count; n += 8) {
        look_up<8>(d, table, entry_len, bytes + n * symbol_bytes, symbol_bytes,
                   shares + n * entry_len);
    }
    for (; n < count; ++n) {
        look_up<1>(d, table, entry_len, bytes + n * symbol_bytes, symbol_bytes,
                   shares + n * entry_len);
    }
}

/// Adds up the shares of each window, and writes the sums side by side over the first shares.
HWY_INLINE void add_windows(float* shares, size_t entry_len, size_t context, size_t count)
{
    const hn::CappedTag<float, group_len> d;
    const size_t step = entry_len + group_len; // To the next symbol's next place.
    for (size_t n = 0; n < count; ++n) {
        for (size_t lane = 0; lane < group_len; lane += hn::Lanes(d)) {
            const float* share = shares + n * entry_len + lane;
            auto sum = hn::Load(d, share);
            for (size_t pair = 0; pair < context; ++pair, share += 2 * step) {
                sum =
                    hn::Add(sum, hn::Add(hn::Load(d, share + step), hn::Load(d, share + 2 * step)));
            }
            hn::Store(sum, d, shares + n * group_len + lane);
        }
    }
}

/// `shares` has room for an entry for each symbol and neighbour.
void group_sums(const SignTable::Group& group, const SignQueue& signs, size_t first, size_t count,
                float* shares, Planes& out, size_t first_row)
{
    const size_t entry_len = group.entry_len;
    const size_t context = group.window_len / 2;
    const size_t before = std::min(context, signs.earlier() + first);
    const size_t held = before + std::min(count + context, signs.symbols() - first);
    const uint8_t* const bytes = signs.symbol(first) - before * signs.symbol_bytes();
    float* const own = shares + (context - before) * entry_len;
    const float* const table = group.entries.row(0);
    const size_t symbol_bytes = signs.symbol_bytes();
    std::fill(shares, own, 0.0F);
    std::fill(own + held * entry_len, shares + (count + 2 * context) * entry_len, 0.0F);
    // The usual sizes are given as constants, for the compiler to unroll.
    if (context == 0) {
        look_up_all(hn::CappedTag<float, group_len>(), table, group_len, bytes, symbol_bytes, held,
                    own);
    } else if (context == 1) {
        look_up_all(df, table, max_lanes, bytes, symbol_bytes, held, own);
        add_windows(shares, max_lanes, 1, count);
    } else {
        look_up_all(df, table, entry_len, bytes, symbol_bytes, held, own);
        add_windows(shares, entry_len, context, count);
    }

    // A last group of fewer than four outputs writes its final row over again, that output last.
    const auto row = [&](size_t k) { return out.row(std::min(first_row + k, out.height() - 1)); };
    const std::array<float*, group_len> rows{row(0), row(1), row(2), row(3)};
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats a, b, c, d; // NOLINT(readability-isolate-declaration)
        hn::LoadInterleaved4(df, shares + group_len * n, a, b, c, d);
        hn::Store(hn::Add(d, splat(group.bias[3])), df, rows[3] + n);
        hn::Store(hn::Add(c, splat(group.bias[2])), df, rows[2] + n);
        hn::Store(hn::Add(b, splat(group.bias[1])), df, rows[1] + n);
        hn::Store(hn::Add(a, splat(group.bias[0])), df, rows[0] + n);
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
    : d_shares(1, (DenseNetwork::batch_len + 2 * SignQueue::max_context) *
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
