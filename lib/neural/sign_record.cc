// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/sign_record.h>

#include <gnuradio/thz/adc/comparator.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neural/sign_record.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Writes ±1 to `row` for one bit of each word.
void spread_bit(const uint32_t* words, size_t count, size_t bit, float* row)
{
    const Words mask = hn::Set(du, 1U << bit);
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        const auto high = hn::RebindMask(df, hn::TestBit(hn::LoadU(du, words + n), mask));
        hn::StoreU(hn::IfThenElse(high, splat(1.0F), splat(-1.0F)), df, row + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(spread_bit);

namespace {

constexpr size_t piece_symbols = 256;

} // namespace

SignRecord::SignRecord(size_t samples_per_symbol, size_t capacity)
    : d_samples_per_symbol(samples_per_symbol), d_capacity(capacity),
      d_planes(2 * samples_per_symbol, capacity + 2 * max_context),
      d_bits(piece_symbols * features() / 32 + 2)
{
    require(samples_per_symbol > 0, "a symbol needs samples");
    d_partial.reserve(samples_per_symbol);
}

void SignRecord::append(const Complex* samples, size_t count)
{
    const Complex* const end = samples + count;
    if (!d_partial.empty()) {
        const size_t take = std::min(count, d_samples_per_symbol - d_partial.size());
        d_partial.insert(d_partial.end(), samples, samples + take);
        samples += take;
        if (d_partial.size() < d_samples_per_symbol) {
            return;
        }
        append_symbols(d_partial.data(), 1);
    }
    for (size_t left = static_cast<size_t>(end - samples) / d_samples_per_symbol; left > 0;) {
        const size_t symbols = std::min(left, piece_symbols);
        append_symbols(samples, symbols);
        samples += symbols * d_samples_per_symbol;
        left -= symbols;
    }
    d_partial.assign(samples, end);
}

// Samples arrive symbol by symbol and are needed feature by feature. Going through single bits
// makes that transposition 32 features at a time.
void SignRecord::append_symbols(const Complex* samples, size_t symbols)
{
    require(d_symbols + symbols <= d_capacity, "the sign record is full");
    compare_to_bits(samples, symbols * d_samples_per_symbol, d_bits.data());
    const auto spread = HWY_DYNAMIC_DISPATCH(spread_bit);
    std::array<uint32_t, piece_symbols> words{};
    for (size_t first = 0; first < features(); first += 32) {
        for (size_t symbol = 0, bit = first; symbol < symbols; ++symbol, bit += features()) {
            const uint64_t pair = d_bits[bit / 32] | uint64_t{d_bits[bit / 32 + 1]} << 32;
            words[symbol] = static_cast<uint32_t>(pair >> bit % 32);
        }
        for (size_t value = first; value < std::min(first + 32, features()); ++value) {
            float* row = d_planes.row(value / 2 + value % 2 * d_samples_per_symbol);
            spread(words.data(), symbols, value - first, row + max_context + d_symbols);
        }
    }
    d_symbols += symbols;
}

void SignRecord::seal()
{
    for (size_t feature = 0; feature < features(); ++feature) {
        std::fill_n(d_planes.row(feature) + max_context + d_symbols, max_context, 0.0F);
    }
}

void SignRecord::discard(size_t symbols)
{
    for (size_t feature = 0; feature < features(); ++feature) {
        float* row = d_planes.row(feature);
        std::copy(row + symbols, row + max_context + d_symbols, row);
    }
    d_symbols -= symbols;
}

void SignRecord::clear()
{
    d_symbols = 0;
    d_partial.clear();
    for (size_t feature = 0; feature < features(); ++feature) {
        std::fill_n(d_planes.row(feature), max_context, 0.0F);
    }
}

void SignRecord::windows(size_t first, size_t context, Rows& rows) const
{
    rows.clear();
    for (size_t column = max_context - context; column <= max_context + context; ++column) {
        for (const float* row : d_planes.rows()) {
            rows.push_back(row + first + column);
        }
    }
}

} // namespace gr::thz
#endif
