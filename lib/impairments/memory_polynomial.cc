// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/impairments/memory_polynomial.h>

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "impairments/memory_polynomial.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

using Window = MemoryPolynomial::Window;

/// Returns true if a sample was well above the limit.
bool limit_into(const Tile& tile, float max_input, Window& window)
{
    auto any_past = hn::FirstN(df, 0);
    for (size_t n = 0; n < tile.count; n += hn::Lanes(df)) {
        const Floats i = hn::Load(df, &tile.i[n]);
        const Floats q = hn::Load(df, &tile.q[n]);
        const Floats envelope =
            hn::Div(hn::Sqrt(hn::MulAdd(i, i, hn::Mul(q, q))), splat(max_input));
        const Floats excess = hn::Max(envelope, splat(1.0F));
        any_past = hn::Or(any_past, hn::Gt(envelope, splat(1.1F)));
        hn::StoreU(hn::Div(i, excess), df, &window.i[Window::kept + n]);
        hn::StoreU(hn::Div(q, excess), df, &window.q[Window::kept + n]);
        hn::StoreU(hn::Min(envelope, splat(1.0F)), df, &window.envelope[Window::kept + n]);
    }
    return !hn::AllFalse(df, any_past);
}

void add_term(const Window& window, const MemoryPolynomial::Term& term, int lead, Tile& tile)
{
    const int now = static_cast<int>(Window::kept) - lead;
    const float* past_i = window.i.data() + (now - term.delay);
    const float* past_q = window.q.data() + (now - term.delay);
    const float* envelopes = window.envelope.data() + (now - term.envelope_delay);
    const Complex* coefficients = term.coefficients.data();
    const size_t highest = term.coefficients.size() - 1;
    for (size_t n = 0, count = tile.count; n < count; n += hn::Lanes(df)) {
        const Floats envelope = hn::LoadU(df, envelopes + n);
        Floats real = splat(coefficients[highest].real());
        Floats imaginary = splat(coefficients[highest].imag());
        for (size_t k = highest; k-- > 0;) {
            real = hn::MulAdd(real, envelope, splat(coefficients[k].real()));
            imaginary = hn::MulAdd(imaginary, envelope, splat(coefficients[k].imag()));
        }
        const Floats i = hn::LoadU(df, past_i + n);
        const Floats q = hn::LoadU(df, past_q + n);
        const Floats sum_i = hn::MulAdd(real, i, hn::Load(df, &tile.i[n]));
        const Floats sum_q = hn::MulAdd(real, q, hn::Load(df, &tile.q[n]));
        hn::Store(hn::NegMulAdd(imaginary, q, sum_i), df, &tile.i[n]);
        hn::Store(hn::MulAdd(imaginary, i, sum_q), df, &tile.q[n]);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(limit_into);
HWY_EXPORT(add_term);

MemoryPolynomial::MemoryPolynomial(std::vector<Term> terms, float max_input)
    : d_terms(std::move(terms)), d_max_input(max_input)
{
    for (const Term& term : d_terms) {
        require(std::max(std::abs(term.delay), std::abs(term.envelope_delay)) <= max_delay &&
                    !term.coefficients.empty(),
                "a term needs coefficients, and delays of at most 128 samples");
        d_lead = std::max({d_lead, -term.delay, -term.envelope_delay});
    }
}

bool MemoryPolynomial::apply(Tile& tile)
{
    const bool past_range = HWY_DYNAMIC_DISPATCH(limit_into)(tile, d_max_input, d_window);
    tile.i = {};
    tile.q = {};
    for (const Term& term : d_terms) {
        HWY_DYNAMIC_DISPATCH(add_term)(d_window, term, d_lead, tile);
    }
    for (Window::Row* row : {&d_window.i, &d_window.q, &d_window.envelope}) {
        std::memmove(row->data(), row->data() + tile.count, Window::kept * sizeof(float));
    }
    return past_range;
}

} // namespace gr::thz
#endif
