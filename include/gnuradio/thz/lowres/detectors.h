// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/lowres/statistics.h>

// Both detectors take vectors of quantised branches. A step is one symbol: its index and, for a
// constellation with Gray labels, its soft bits.
namespace gr::thz {

/// How the levels of a square constellation are numbered. A symbol's index is the label of its I
/// level times the number of levels, plus the label of its Q level.
class AxisLabels {
public:
    static constexpr size_t max_levels = 16;

    explicit AxisLabels(size_t levels);

    size_t levels() const { return d_levels; }
    /// Those of one label, which is then a Gray code. Zero unless levels() is a power of two.
    size_t bits() const { return d_bits; }
    size_t label(size_t level) const { return d_bits > 0 ? level ^ (level >> 1) : level; }
    uint8_t index(size_t i_level, size_t q_level) const
    {
        return static_cast<uint8_t>(label(i_level) * d_levels + label(q_level));
    }

    /// The inverse of label().
    size_t level(size_t label) const;

    Signature signature(size_t branches) const;
    /// Writes log(P(1) / P(0)) for each bit of a label, from the log-likelihood of each level.
    void soft_bits(const double* scores, float* soft) const;

private:
    size_t d_levels;
    size_t d_bits = 0;
};

/// Scores that differ by less than this are a tie. Sums in another order round differently.
constexpr double tie_tolerance = 1e-9;

/// The level with the best score. A tie goes to the larger level.
size_t best_level(const double* scores, size_t levels);

/// Decides each axis from the sum of its branches alone (Forsch et al., eqs. 24 to 26).
class SumDetector final : public Kernel {
public:
    SumDetector(size_t levels, QuantizerLaw law, size_t branches);

    /// Both have a row of one value per level for each sum of the cells. The scores decide, and
    /// the log-likelihoods give the soft bits.
    void set_tables(const std::vector<double>& scores, const Logs& likelihoods);

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;

    AxisLabels d_labels;
    QuantizerLaw d_law;
    size_t d_branches;
    std::vector<uint8_t> d_decisions;
    std::vector<float> d_soft_bits;
};

/// Decides each axis from the likelihood of every branch (eq. 27).
class LikelihoodDetector final : public Kernel {
public:
    LikelihoodDetector(Axis axis, QuantizerLaw law, size_t branches);

    /// The groups, laid end to end, are the branches in their order.
    void set_branches(const Branches& branches);

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;

    Axis d_axis;
    AxisLabels d_labels;
    QuantizerLaw d_law;
    size_t d_branches;
    Logs d_table; ///< By branch, then cell, then level.
    Logs d_cells; ///< Kept only for its memory.
};

/// A decision-directed phase detector: the slope of the log-likelihood of a symbol's cells in its
/// phase, and the Fisher information that makes an angle of that.
class CellPhaseDetector {
public:
    CellPhaseDetector(Axis axis, QuantizerLaw law, size_t branches);

    /// As for LikelihoodDetector.
    void set_branches(const Branches& branches);
    /// On a level, as a mean over the levels.
    double information() const;
    /// The information as the real part, and the slope as the imaginary part. The samples must
    /// come from the law's apply().
    std::complex<double> phasor(const Complex* samples, uint8_t index) const;

private:
    Axis d_axis;
    AxisLabels d_labels;
    QuantizerLaw d_law;
    size_t d_branches;
    std::vector<float> d_slopes;       ///< In the level: by level, then branch, then cell.
    std::vector<double> d_information; ///< About each level, from all branches.
    Logs d_below;                      ///< The cells' probabilities a little below a level.
    Logs d_above;
};

} // namespace gr::thz
