// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/sign_record.h>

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
      d_planes(2 * samples_per_symbol, capacity + 2 * max_context)
{
}

SignRecord::SignRecord(const SignQueue& signs)
    : SignRecord(signs.samples_per_symbol(), signs.symbols())
{
    assign(signs, 0, signs.symbols());
}

// Signs arrive symbol by symbol and are needed feature by feature, so each byte of a symbol is
// gathered from many symbols and then spread over eight rows.
void SignRecord::assign(const SignQueue& signs, size_t first, size_t count)
{
    require(count <= d_capacity, "the sign record is too short");
    const size_t before = std::min(max_context, signs.earlier() + first);
    const size_t after = std::min(max_context, signs.symbols() - first - count);
    const size_t stride = signs.symbol_bytes();
    const size_t total = before + count + after;
    const auto spread = HWY_DYNAMIC_DISPATCH(spread_bit);
    std::array<uint32_t, piece_symbols> words{};
    for (size_t done = 0; done < total; done += piece_symbols) {
        const size_t symbols = std::min(piece_symbols, total - done);
        const uint8_t* bytes = signs.symbol(first) - before * stride + done * stride;
        for (size_t bit = 0; bit < features(); ++bit) {
            for (size_t n = 0; bit % 8 == 0 && n < symbols; ++n) {
                words[n] = bytes[n * stride + bit / 8];
            }
            float* row = d_planes.row(feature_of(bit, d_samples_per_symbol));
            spread(words.data(), symbols, 7 - bit % 8, row + max_context - before + done);
        }
    }
    for (size_t feature = 0; feature < features(); ++feature) {
        float* row = d_planes.row(feature);
        std::fill_n(row, max_context - before, 0.0F);
        std::fill_n(row + max_context + count + after, max_context - after, 0.0F);
    }
    d_symbols = count;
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
