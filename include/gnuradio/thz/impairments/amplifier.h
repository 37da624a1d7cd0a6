// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>

#include <memory>

namespace gr::thz {

class Amplifier {
public:
    virtual ~Amplifier() = default;

    /// Amplifies in place. Returns true if a sample was past the range in which the model holds.
    virtual bool apply(Tile& tile) = 0;
    /// The samples by which apply() is late, because the model looks ahead.
    virtual size_t delay() const { return 0; }
    /// Forgets the samples so far.
    virtual void reset() {}
};

/// Another amplifier, between two real gains.
class ScaledAmplifier final : public Amplifier {
public:
    ScaledAmplifier(float before, std::shared_ptr<Amplifier> inner, float after)
        : d_before(before), d_inner(std::move(inner)), d_after(after)
    {
    }

    bool apply(Tile& tile) override;
    size_t delay() const override { return d_inner->delay(); }
    void reset() override { d_inner->reset(); }

private:
    float d_before;
    std::shared_ptr<Amplifier> d_inner;
    float d_after;
};

/// Any AM/AM and AM/PM curves: a complex gain that depends on the amplitude r alone.
class GainCurve final : public Amplifier {
public:
    /// `gains` lie at even steps of knee / (knee + r) from 0 to 1, and are interpolated. That axis
    /// reaches every amplitude, and on it the gain of a saturated amplifier is nearly straight.
    GainCurve(const std::vector<Complex>& gains, float knee);

    bool apply(Tile& tile) override;

private:
    std::vector<float> d_segments; ///< For each: the real and imaginary gain, then their slopes.
    float d_knee;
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
