// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/polynomial.h>

#include <algorithm>

namespace gr::thz {

PolynomialLayer::PolynomialLayer(const std::vector<Complex>& coefficients,
                                 std::vector<size_t> orders)
    : Layer(std::vector<double>(2 * coefficients.size()), 2 * coefficients.size()),
      d_orders(std::move(orders))
{
    require(d_orders.size() == coefficients.size() && d_orders.front() >= 2 &&
                std::is_sorted(d_orders.begin(), d_orders.end()),
            "each coefficient needs an order, rising from 2");
    for (size_t term = 0; term < coefficients.size(); ++term) {
        set_pair(term, coefficients[term]);
    }
}

void PolynomialLayer::apply(Signals& signals, bool derive)
{
    const size_t own = signals.add_columns(derive ? parameter_count() : 0);
    for (size_t row = 0; row < signals.rows(); ++row) {
        const Complex input = signals.get(row);
        const float power = power_of(input);
        Complex output = input;
        Complex gain = 1; // G
        Complex slope;    // ∂y/∂P
        size_t exponent = 1;
        float lower = 1; // P^(exponent − 1)
        for (size_t term = 0; term < d_orders.size(); ++term) {
            for (; exponent < d_orders[term] / 2; ++exponent) {
                lower *= power;
            }
            const bool is_odd = d_orders[term] % 2 == 1;
            const Complex coefficient(pair(term));
            const Complex basis = lower * (is_odd ? input : 1.0F);
            const Complex weighted = times(coefficient, basis);
            output += power * weighted;
            slope += static_cast<float>(exponent) * weighted;
            gain += is_odd ? lower * power * coefficient : 0.0F;
            if (derive) {
                signals.set_pair(row, own + 2 * term, power * basis);
            }
        }
        signals.set(row, 0, output);
        for (size_t column = 1; column < own; ++column) {
            const Complex change = signals.get(row, column);
            const float of_power = 2 * times(change, std::conj(input)).real();
            signals.set(row, column, times(gain, change) + of_power * slope);
        }
    }
}

void PolynomialLayer::describe(Report& report) const
{
    std::vector<Complex> coefficients(d_orders.size());
    for (size_t term = 0; term < coefficients.size(); ++term) {
        coefficients[term] = Complex(pair(term));
    }
    report.add("coefficients", std::move(coefficients));
}

} // namespace gr::thz
