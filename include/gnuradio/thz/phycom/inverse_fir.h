// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/layer.h>

namespace gr::thz {

/// Undoes an FIR channel (eqs. 40 to 43), also one that is not of minimum phase.
///
/// The channel is z^−m·A(z)·B(z). A holds the zeros inside the unit circle, and is undone forwards
/// in time. B = 1 + b1·z + … + bm·z^m holds the m outside, and is undone backwards. The parameters
/// are those of A and then of B, and m comes from the hint. The paper has m = 0.
class InverseFirLayer final : public Layer {
public:
    /// Without `takes_delay`, m stays as it is given.
    InverseFirLayer(const std::vector<Complex>& factors, size_t outer_zeros, bool takes_delay);

    void apply(Signals& signals, bool derive) override;
    void describe(Report& report) const override;
    void absorb(Hint& hint) override;
    Reach delays() const override { return {0, d_takes_delay ? d_count - 1 : 0}; }
    Reach reach(bool with_any_values) const override;
    bool is_stable() const override;
    size_t open_outputs() const override { return static_cast<size_t>(value(2 * d_count)); }

private:
    void undo_inner(Signals& signals, bool derive);
    void undo_outer(Signals& signals, bool derive);

    size_t d_count;
    bool d_takes_delay;
    std::vector<Complex> d_recursion;
    Signals d_scratch;
};

} // namespace gr::thz
