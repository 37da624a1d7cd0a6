// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/pulse_shaper.h>

#include <gnuradio/thz/onebit/frame.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "onebit/pulse_shaper.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Each window of `window_len` floats is the sum of one table row for each pair of its `span`
/// symbols. The last symbol, which is left over, is paired with itself.
void sum_pulses(const float* table, size_t row_len, size_t span, const uint8_t* symbols,
                size_t windows, size_t window_len, float* out)
{
    const size_t lanes = hn::Lanes(df);
    const size_t total = windows * window_len;
    const auto store = [&](Floats sum, size_t at) HWY_ATTR {
        // A whole vector may spill into the next window, which then overwrites it.
        if (at + lanes <= total) {
            hn::StoreU(sum, df, out + at);
        } else if (at < total) {
            std::array<float, max_lanes> values{};
            hn::StoreU(sum, df, values.data());
            std::copy_n(values.begin(), total - at, out + at);
        }
    };
    for (size_t window = 0; window < windows; ++window) {
        for (size_t n = 0; n < window_len; n += 3 * lanes) {
            Floats a = hn::Zero(df);
            Floats b = a;
            Floats c = a;
            for (size_t k = 0; k < span; k += 2) {
                const size_t pair = PulseShaper::row_of(
                    k / 2, symbols[window + k], symbols[window + std::min(k + 1, span - 1)]);
                const float* row = table + pair * row_len + n;
                a = hn::Add(a, hn::LoadU(df, row));
                b = hn::Add(b, hn::LoadU(df, row + lanes));
                c = hn::Add(c, hn::LoadU(df, row + 2 * lanes));
            }
            store(a, window * window_len + n);
            store(b, window * window_len + n + lanes);
            store(c, window * window_len + n + 2 * lanes);
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(sum_pulses);

namespace {

constexpr uint8_t silence = qpsk_symbols;
constexpr size_t shaping_piece_len = 4096;

} // namespace

PulseShaper::PulseShaper(size_t samples_per_symbol, const std::vector<float>& pulses)
    : Kernel({{{ItemType::byte}}, {{ItemType::complex, samples_per_symbol}}}),
      d_samples_per_symbol(samples_per_symbol),
      d_span(pulses.size() / std::max<size_t>(samples_per_symbol, 1)),
      d_row_len(round_up(2 * samples_per_symbol, 3 * max_lanes)),
      d_table(row_of(d_span / 2 + 1, 0, 0) * d_row_len / max_lanes), d_held(d_span / 2, silence)
{
    require(d_span % 2 == 1 && d_span * samples_per_symbol == pulses.size(),
            "a pulse must cover an odd number of whole symbols");
    const auto part = [&](size_t k, uint8_t symbol, size_t n) {
        const bool is_sent = k < d_span && symbol != silence;
        return is_sent ? qpsk_point(symbol) * pulses[k * samples_per_symbol + n] : Complex();
    };
    for (size_t k = 0; k < d_span; k += 2) {
        for (uint8_t first = 0; first <= silence; ++first) {
            for (uint8_t second = 0; second <= silence; ++second) {
                float* row = d_table.front().data() + row_of(k / 2, first, second) * d_row_len;
                for (size_t n = 0; n < samples_per_symbol; ++n) {
                    const Complex value = part(k, first, n) + part(k + 1, second, n);
                    row[2 * n] = value.real();
                    row[2 * n + 1] = value.imag();
                }
            }
        }
    }
}

size_t PulseShaper::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* symbols = static_cast<const uint8_t*>(in[0]);
    size_t steps = 0;
    for (size_t done = 0; done < count; done += shaping_piece_len) {
        const auto fresh = d_held.insert(d_held.end(), symbols + done,
                                         symbols + std::min(count, done + shaping_piece_len));
        std::transform(fresh, d_held.end(), fresh,
                       [](uint8_t index) { return index % qpsk_symbols; });
        steps += shape_held(advanced(out, steps));
    }
    return steps;
}

size_t PulseShaper::finish(const Outputs& out)
{
    d_held.insert(d_held.end(), d_span / 2, silence);
    const size_t steps = shape_held(out);
    d_held.assign(d_span / 2, silence);
    return steps;
}

size_t PulseShaper::shape_held(const Outputs& out)
{
    if (d_held.size() < d_span) {
        return 0;
    }
    const size_t windows = d_held.size() - d_span + 1;
    HWY_DYNAMIC_DISPATCH(sum_pulses)(d_table.front().data(), d_row_len, d_span, d_held.data(),
                                     windows, 2 * d_samples_per_symbol,
                                     static_cast<float*>(out[0]));
    d_held.erase(d_held.begin(), d_held.begin() + static_cast<ptrdiff_t>(windows));
    return windows;
}

} // namespace gr::thz
#endif
