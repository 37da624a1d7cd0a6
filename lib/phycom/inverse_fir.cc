// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/inverse_fir.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

using Number = std::complex<double>;

constexpr size_t max_taps = 128;
// Samples after which the response of a recursion is taken to have died away.
constexpr size_t settling = 48;

/// Room for the factors, for m, and for the outputs that stay open.
std::vector<double> values_of(const std::vector<Complex>& factors, size_t outer_zeros)
{
    require(outer_zeros < factors.size() && factors.size() <= max_taps,
            "a filter has up to 128 taps, and fewer zeros");
    std::vector<double> values;
    for (const Complex factor : factors) {
        values.insert(values.end(), {factor.real(), factor.imag()});
    }
    values.push_back(static_cast<double>(outer_zeros));
    values.resize(4 * factors.size() + 1);
    return values;
}

/// Schur and Cohn's test of 1 + c[0]/z + c[1]/z² + …
bool has_zeros_inside(std::array<Number, max_taps>& c, size_t order)
{
    for (; order > 0; --order) {
        const Number reflection = c[order - 1];
        const double rest = 1 - std::norm(reflection);
        if (!(rest > 0)) {
            return false;
        }
        for (size_t low = 0; 2 * low + 2 <= order; ++low) {
            const Number first = c[low];
            const Number second = c[order - 2 - low];
            c[low] = (first - reflection * std::conj(second)) / rest;
            c[order - 2 - low] = (second - reflection * std::conj(first)) / rest;
        }
    }
    return true;
}

} // namespace

InverseFirLayer::InverseFirLayer(const std::vector<Complex>& factors, size_t outer_zeros,
                                 bool takes_delay)
    : Layer(values_of(factors, outer_zeros), 2 * factors.size()), d_count(factors.size()),
      d_takes_delay(takes_delay)
{
}

void InverseFirLayer::apply(Signals& signals, bool derive)
{
    undo_inner(signals, derive);
    if (open_outputs() > 0) {
        undo_outer(signals, derive);
    }
}

void InverseFirLayer::undo_inner(Signals& signals, bool derive)
{
    const Number inverse = 1.0 / pair(0);
    d_recursion.assign(1, Complex(inverse));
    for (size_t tap = 1; tap < d_count - open_outputs(); ++tap) {
        d_recursion.emplace_back(-pair(tap) * inverse);
    }
    signals.recurse(d_recursion);
    if (!derive) {
        return;
    }
    // By eq. 43, each tap's derivative is minus the output, filtered again and delayed.
    d_scratch.reset(nullptr, signals.rows(), 0, 1);
    for (size_t row = 0; row < signals.rows(); ++row) {
        d_scratch.set(row, 0, -signals.get(row));
    }
    d_scratch.recurse(d_recursion);
    const size_t column = signals.add_columns(2 * d_recursion.size());
    for (size_t row = 0; row < signals.rows(); ++row) {
        for (size_t tap = 0; tap < std::min(d_recursion.size(), row + 1); ++tap) {
            signals.set_pair(row, column + 2 * tap, d_scratch.get(row - tap));
        }
    }
}

void InverseFirLayer::undo_outer(Signals& signals, bool derive)
{
    const size_t outer = open_outputs();
    const size_t rows = signals.rows();
    signals.advance(outer);
    for (size_t back = 1; back <= std::min(outer, rows); ++back) {
        const size_t index = values().size() - 2 * back;
        signals.set(rows - back, 0, Complex(Number(value(index), value(index + 1))));
    }
    d_recursion.assign(1, 1);
    for (size_t tap = d_count - outer; tap < d_count; ++tap) {
        d_recursion.emplace_back(-pair(tap));
    }
    signals.recurse_backwards(d_recursion);
    if (!derive) {
        return;
    }
    d_scratch.reset(nullptr, rows, 0, outer);
    d_scratch.add_columns(outer - 1);
    for (size_t row = 0; row + outer < rows; ++row) {
        for (size_t tap = 0; tap < outer; ++tap) {
            d_scratch.set(row, tap, -signals.get(row + tap + 1));
        }
    }
    d_scratch.recurse_backwards(d_recursion);
    const size_t column = signals.add_columns(2 * outer);
    for (size_t row = 0; row < rows; ++row) {
        for (size_t tap = 0; tap < outer; ++tap) {
            signals.set_pair(row, column + 2 * tap, d_scratch.get(row, tap));
        }
    }
}

void InverseFirLayer::describe(Report& report) const
{
    const size_t outer = open_outputs();
    const size_t inner = d_count - outer;
    std::vector<Complex> taps(d_count);
    for (size_t a = 0; a < inner; ++a) {
        for (size_t b = 0; b <= outer; ++b) {
            taps[a + outer - b] += Complex(b == 0 ? pair(a) : pair(a) * pair(inner + b - 1));
        }
    }
    report.add("taps", std::move(taps));
}

void InverseFirLayer::absorb(Hint& hint)
{
    if (d_takes_delay && hint.delay > 0) {
        const int delay = std::min(hint.delay, static_cast<int>(d_count - 1));
        values()[2 * d_count] = delay;
        hint.delay -= delay;
    }
    for (size_t tap = 0; tap < d_count - open_outputs(); ++tap) {
        set_pair(tap, pair(tap) * hint.gain);
    }
    hint.gain = 1;
}

Reach InverseFirLayer::reach(bool with_any_values) const
{
    const size_t outer = std::max(open_outputs(), with_any_values ? delays().after : 0);
    return {d_count > 1 ? settling + 2 * d_count : 0, outer > 0 ? settling + outer : 0};
}

bool InverseFirLayer::is_stable() const
{
    const size_t outer = open_outputs();
    std::array<Number, max_taps> coefficients;
    for (size_t tap = 1; tap < d_count - outer; ++tap) {
        coefficients[tap - 1] = pair(tap) / pair(0);
    }
    if (!has_zeros_inside(coefficients, d_count - outer - 1)) {
        return false;
    }
    for (size_t tap = 0; tap < outer; ++tap) {
        coefficients[tap] = pair(d_count - outer + tap);
    }
    return has_zeros_inside(coefficients, outer);
}

} // namespace gr::thz
