// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/layer.h>

namespace gr::thz {

/// A memoryless post-distorter. With P = |x|², it is
///
///     y = x·G(P) + H(P),   G = 1 + c₃·P + c₅·P² + …,   H = c₂·P + c₄·P² + …
///
/// G undoes AM/AM and AM/PM. H undoes the even orders of a real signal, which compresses one side.
class PolynomialLayer final : public Layer {
public:
    /// Each coefficient has an order, from 2 on. They must rise.
    PolynomialLayer(const std::vector<Complex>& coefficients, std::vector<size_t> orders);

    void apply(Signals& signals, bool derive) override;
    void describe(Report& report) const override;

private:
    std::vector<size_t> d_orders;
};

} // namespace gr::thz
