// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/signals.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phycom/signals.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

using namespace narrow;
using View = Signals::View;
static_assert(Signals::lanes == narrow_lanes);

/// Adds the matrix times [I, Q] of one vector of a row.
HWY_INLINE void add_mixed(const IqMatrix& matrix, const float* row, size_t width, Values& i,
                          Values& q)
{
    const Values from_i = get(row);
    const Values from_q = get(row + width);
    i = hn::Add(i, hn::MulAdd(all(matrix[0]), from_i, hn::Mul(all(matrix[1]), from_q)));
    q = hn::Add(q, hn::MulAdd(all(matrix[2]), from_i, hn::Mul(all(matrix[3]), from_q)));
}

HWY_INLINE void mix_row(const View& view, size_t row, const IqMatrix& matrix)
{
    const Values ii = all(matrix[0]);
    const Values iq = all(matrix[1]);
    const Values qi = all(matrix[2]);
    const Values qq = all(matrix[3]);
    for (size_t column = 0; column < view.columns; column += hn::Lanes(dv)) {
        float* values = view.values + 2 * row * view.width + column;
        const Values i = get(values);
        const Values q = get(values + view.width);
        put(hn::MulAdd(ii, i, hn::Mul(iq, q)), values);
        put(hn::MulAdd(qi, i, hn::Mul(qq, q)), values + view.width);
    }
}

void rotate_signals(View view, const uint32_t* turns)
{
    alignas(64) std::array<float, max_lanes> cosines{};
    alignas(64) std::array<float, max_lanes> sines{};
    for (size_t first = 0; first < view.rows; first += hn::Lanes(df)) {
        Floats cosine;
        Floats sine;
        cos_sin(hn::LoadU(du, turns + first), cosine, sine);
        hn::Store(cosine, df, cosines.data());
        hn::Store(sine, df, sines.data());
        for (size_t n = 0; n < std::min(hn::Lanes(df), view.rows - first); ++n) {
            mix_row(view, first + n, {cosines[n], -sines[n], sines[n], cosines[n]});
        }
    }
}

void recurse_signals(View view, const Complex* taps, size_t count, bool backwards)
{
    const auto earlier = static_cast<ptrdiff_t>(2 * view.width) * (backwards ? 1 : -1);
    for (size_t done = backwards ? count - 1 : 0; done < view.rows; ++done) {
        float* row = view.values + 2 * view.width * (backwards ? view.rows - 1 - done : done);
        for (size_t column = 0; column < view.columns; column += hn::Lanes(dv)) {
            Values real_by_i = all(0);
            Values real_by_q = all(0);
            Values imag_by_i = all(0);
            Values imag_by_q = all(0);
            const auto add = [&](size_t tap) HWY_ATTR {
                const float* from = row + column + static_cast<ptrdiff_t>(tap) * earlier;
                real_by_i = hn::MulAdd(all(taps[tap].real()), get(from), real_by_i);
                imag_by_i = hn::MulAdd(all(taps[tap].imag()), get(from), imag_by_i);
                real_by_q = hn::MulAdd(all(taps[tap].real()), get(from + view.width), real_by_q);
                imag_by_q = hn::MulAdd(all(taps[tap].imag()), get(from + view.width), imag_by_q);
            };
            add(0);
            // The newest value comes last, so the rest need not wait for it.
            for (size_t tap = std::min(count - 1, done); tap > 0; --tap) {
                add(tap);
            }
            put(hn::Sub(real_by_i, imag_by_q), row + column);
            put(hn::Add(real_by_q, imag_by_i), row + column + view.width);
        }
    }
}

void filter_signals(View view, const IqMatrix* taps, size_t count, size_t delay, float* scratch)
{
    if (count == 1) {
        for (size_t row = 0; row < view.rows; ++row) {
            mix_row(view, row, *taps);
        }
        return;
    }
    constexpr size_t lanes = Signals::lanes;
    for (size_t column = 0; column < view.columns; column += hn::Lanes(dv)) {
        for (size_t half = 0; half < 2 * view.rows; ++half) {
            put(get(view.values + half * view.width + column), scratch + half * lanes);
        }
        for (size_t row = 0; row < view.rows; ++row) {
            Values i = all(0);
            Values q = all(0);
            const size_t newest = row + delay;
            for (size_t tap = newest < view.rows ? 0 : newest + 1 - view.rows;
                 tap < std::min(count, newest + 1); ++tap) {
                add_mixed(taps[tap], scratch + 2 * (newest - tap) * lanes, lanes, i, q);
            }
            put(i, view.values + 2 * row * view.width + column);
            put(q, view.values + (2 * row + 1) * view.width + column);
        }
    }
}

/// Adds the products of four columns with one or two vectors of columns.
template <bool IsDouble>
HWY_INLINE void add_products(const View& view, const size_t* rows, size_t count, size_t first,
                             size_t second, float* gram)
{
    const size_t next = second + hn::Lanes(dv);
    Values a0 = all(0);
    Values a1 = a0;
    Values a2 = a0;
    Values a3 = a0;
    Values b0 = a0;
    Values b1 = a0;
    Values b2 = a0;
    Values b3 = a0;
    for (size_t half = 0; half < 2 * count; ++half) {
        const float* row = view.values + (2 * rows[half / 2] + half % 2) * view.width;
        const Values a = get(row + second);
        const Values b = IsDouble ? get(row + next) : a;
        const auto add = [&](size_t offset, Values& to_a, Values& to_b) HWY_ATTR {
            const Values factor = all(row[first + offset]);
            to_a = hn::MulAdd(factor, a, to_a);
            to_b = hn::MulAdd(factor, b, to_b);
        };
        add(0, a0, b0);
        add(1, a1, b1);
        add(2, a2, b2);
        add(3, a3, b3);
    }
    const auto store = [&](size_t offset, Values a, Values b) HWY_ATTR {
        float* sums = gram + (first + offset) * view.width;
        put(hn::Add(get(sums + second), a), sums + second);
        if (IsDouble) {
            put(hn::Add(get(sums + next), b), sums + next);
        }
    };
    store(0, a0, b0);
    store(1, a1, b1);
    store(2, a2, b2);
    store(3, a3, b3);
}

void gram_of_signals(View view, const size_t* rows, size_t count, float* gram)
{
    constexpr size_t cached_rows = 32;
    const size_t lanes = hn::Lanes(dv);
    for (size_t done = 0; done < count; done += cached_rows) {
        const size_t some = std::min(cached_rows, count - done);
        for (size_t first = 0; first < view.columns; first += 4) {
            size_t second = first / lanes * lanes;
            for (; second + lanes < view.columns; second += 2 * lanes) {
                add_products<true>(view, rows + done, some, first, second, gram);
            }
            if (second < view.columns) {
                add_products<false>(view, rows + done, some, first, second, gram);
            }
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(rotate_signals);
HWY_EXPORT(recurse_signals);
HWY_EXPORT(filter_signals);
HWY_EXPORT(gram_of_signals);

void Run::resize(size_t count)
{
    // It never shrinks, since growing again would fill it.
    i.resize(std::max(i.size(), count + padding));
    q.resize(i.size());
    zero(count, padding);
}

void Run::zero(size_t first, size_t count)
{
    std::fill_n(&i[first], count, 0.0F);
    std::fill_n(&q[first], count, 0.0F);
}

// The compiler makes vector code of these two only if they see the samples as plain floats.

void Run::read(size_t first, size_t count, Complex* samples) const
{
    auto* parts = reinterpret_cast<float*>(samples);
    for (size_t n = 0; n < count; ++n) {
        parts[2 * n] = i[first + n];
        parts[2 * n + 1] = q[first + n];
    }
}

void Run::write(size_t first, size_t count, const Complex* samples)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    for (size_t n = 0; n < count; ++n) {
        i[first + n] = parts[2 * n];
        q[first + n] = parts[2 * n + 1];
    }
}

void Signals::reset(const Complex* samples, size_t rows, size_t origin, size_t columns,
                    size_t rows_per_symbol)
{
    d_row_len = 1 / static_cast<double>(rows_per_symbol);
    d_rows = rows;
    d_origin = origin;
    d_columns = 1;
    if (columns == 1 && samples != nullptr) {
        d_width = 1;
        const auto* values = reinterpret_cast<const float*>(samples);
        d_values.assign(values, values + 2 * rows);
        return;
    }
    d_width = round_up(columns, lanes);
    d_values.resize(2 * rows * d_width);
    std::fill(d_values.begin(), d_values.end(), 0.0F);
    for (size_t row = 0; samples != nullptr && row < rows; ++row) {
        set(row, 0, samples[row]);
    }
}

void Signals::read(size_t first, size_t count, Complex* samples) const
{
    if (d_width == 1) {
        std::copy_n(i(first), 2 * count, reinterpret_cast<float*>(samples));
        return;
    }
    for (size_t n = 0; n < count; ++n) {
        samples[n] = get(first + n);
    }
}

void Signals::read(Run& run, size_t first) const
{
    if (d_width == 1) {
        run.write(first, d_rows, reinterpret_cast<const Complex*>(i(0)));
        return;
    }
    for (size_t row = 0; row < d_rows; ++row) {
        run.set(first + row, get(row));
    }
}

void Signals::write(const Run& run)
{
    if (d_width == 1) {
        run.read(0, d_rows, reinterpret_cast<Complex*>(i(0)));
        return;
    }
    for (size_t row = 0; row < d_rows; ++row) {
        set(row, 0, run.get(row));
    }
}

Signals::View Signals::view()
{
    if (d_width == 1) {
        d_dense = d_values;
        d_width = lanes;
        d_values.resize(2 * d_rows * lanes);
        std::fill(d_values.begin(), d_values.end(), 0.0F);
        for (size_t half = 0; half < 2 * d_rows; ++half) {
            d_values[half * lanes] = d_dense[half];
        }
    }
    return {d_values.data(), d_rows, d_width, d_columns};
}

void Signals::rotate_by_turns() { HWY_DYNAMIC_DISPATCH(rotate_signals)(view(), d_turns.data()); }

void Signals::recurse(const std::vector<Complex>& taps)
{
    HWY_DYNAMIC_DISPATCH(recurse_signals)(view(), taps.data(), taps.size(), false);
}

void Signals::recurse_backwards(const std::vector<Complex>& taps)
{
    HWY_DYNAMIC_DISPATCH(recurse_signals)(view(), taps.data(), taps.size(), true);
}

void Signals::filter(const std::vector<IqMatrix>& taps, size_t delay)
{
    d_scratch.resize(2 * d_rows * lanes);
    HWY_DYNAMIC_DISPATCH(filter_signals)(view(), taps.data(), taps.size(), delay, d_scratch.data());
}

void Signals::advance(size_t count)
{
    std::fill(std::copy(i(std::min(count, d_rows)), i(d_rows), i(0)), i(d_rows), 0);
}

void Signals::decimate(size_t factor)
{
    d_rows /= factor;
    d_origin /= factor;
    d_row_len *= static_cast<double>(factor);
    for (size_t row = 1; factor > 1 && row < d_rows; ++row) {
        std::copy_n(i(factor * row), 2 * d_width, i(row));
    }
}

const std::vector<float>& Signals::gram(const std::vector<size_t>& rows)
{
    const View all = view();
    d_scratch.assign(d_width * d_width, 0);
    HWY_DYNAMIC_DISPATCH(gram_of_signals)(all, rows.data(), rows.size(), d_scratch.data());
    return d_scratch;
}

} // namespace gr::thz
#endif
