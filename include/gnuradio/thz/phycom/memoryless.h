// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/layer.h>

// The layers whose output depends on one sample. Equations are those of the PhyCOM paper.
namespace gr::thz {

/// Subtracts a complex constant.
class DcLayer final : public Layer {
public:
    explicit DcLayer(Complex offset) : Layer({offset.real(), offset.imag()}, 2) {}

    void apply(Signals& signals, bool derive) override;
    void describe(Report& report) const override;
    void guess(const Signals& input) override;
};

/// Removes a frequency, in radians per sample (eqs. 36 to 39). It remembers the phase that the
/// frames before have run up.
class CfoLayer final : public Layer {
public:
    explicit CfoLayer(double frequency) : Layer({frequency, 0}, 1) {}

    void apply(Signals& signals, bool derive) override;
    void describe(Report& report) const override;
    void absorb(Hint& hint) override;
    void follow(std::vector<double>& phases) override;
    void advance(size_t samples) override;
    double frequency() const override { return value(0); }
    bool is_carrier() const override { return true; }
};

/// Removes a phase that is linear between knots, or a staircase (eqs. 45 to 47).
class PhaseLayer final : public Layer {
public:
    /// `step` is the deviation per sample of the Wiener process that is expected, or zero.
    PhaseLayer(const std::vector<double>& knots, size_t frame_len, bool is_staircase, double step);

    void apply(Signals& signals, bool derive) override;
    void describe(Report& report) const override;
    void absorb(Hint& hint) override;
    void follow(std::vector<double>& phases) override;
    void advance(size_t samples) override;
    bool is_carrier() const override { return true; }
    bool wanders() const override { return true; }
    double smoothness() const override { return d_smoothness; }
    double phase_step() const override;
    double walk_at(size_t position) const override;

private:
    /// For each symbol, the knot before it and the share of the next one.
    std::vector<std::pair<size_t, double>> d_places;
    double d_smoothness;
    double d_step;
};

} // namespace gr::thz
