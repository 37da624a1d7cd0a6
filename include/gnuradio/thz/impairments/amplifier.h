// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

class Amplifier {
public:
    virtual ~Amplifier() = default;

    /// Amplifies in place. Returns true if a sample was past the range in which the model holds.
    virtual bool apply(Tile& tile) = 0;
};

/// One odd polynomial for I and another for Q.
class DualPolynomial final : public Amplifier {
public:
    struct Branch {
        std::vector<float> coefficients; ///< Of x, x^3, x^5 and so on.
        float fold;                      ///< The input at which the output stops rising.
    };

    /// With `saturate`, the output of a branch stays at its peak beyond the fold.
    DualPolynomial(Branch i, Branch q, bool saturate);

    bool apply(Tile& tile) override;

private:
    Branch d_i;
    Branch d_q;
    bool d_saturate;
};

} // namespace gr::thz
