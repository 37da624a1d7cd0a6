// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/layer.h>

#include <Eigen/Core>

namespace gr::thz {

/// y[n] = Σ taps[k]·[I, Q][decimation·n + delay − k], with a real 2×2 matrix for each tap.
/// With one tap it is the I/Q layer of eqs. 33 to 35. With a decimation it is a fractionally spaced
/// equaliser.
class WidelyLinearLayer final : public Layer {
public:
    /// Without `takes_delay`, the taps stay where they are given.
    WidelyLinearLayer(const std::vector<double>& matrices, size_t delay, bool takes_delay,
                      size_t decimation = 1);

    void apply(Signals& signals, bool derive) override;
    void describe(Report& report) const override;
    void absorb(Hint& hint) override;
    size_t decimation() const override { return d_decimation; }
    Reach delays() const override;
    Reach reach(bool with_any_values) const override;

    size_t tap_count() const { return d_taps.size(); }

    // The normal equations over `count` consecutive rows of the last apply(), for more than one
    // tap. They are correlations of its input, which cost one product a row for each tap. From the
    // derivatives they would cost one for each pair of taps.

    /// The lower triangle of JᵀJ for the output's I, with rows for the I and the Q of each tap's
    /// input. That for the output's Q is the same, and neither depends on the taps.
    void curvature(size_t first, size_t count, Eigen::MatrixXd& matrix);
    /// Jᵀ·errors, for all parameters.
    void slope(size_t first, const std::vector<Complex>& errors, Eigen::VectorXd& vector);
    /// The parameter of a row of that matrix, for the output's I (0) or Q (1).
    static Eigen::Index parameter_at(Eigen::Index row, Eigen::Index output)
    {
        return row / 2 * 4 + 2 * output + row % 2;
    }

private:
    size_t lead() const { return d_taps.size() - 1 - d_delay; }
    /// Fills d_sums, for values that stand for the rows from `first` on.
    void correlate(const std::vector<Complex>& values, size_t first);

    size_t d_delay;
    bool d_takes_delay;
    size_t d_decimation;
    std::vector<IqMatrix> d_taps;
    std::vector<IqMatrix> d_sums;
    Run d_input; ///< After lead() zeros.
    Run d_work;
    Run d_piece;
    std::vector<Complex> d_samples;
};

/// The layer's filter for long signals: adds Σ taps[k]·[I, Q][n + last − k] to `count` sums, where
/// `last` is the last tap.
void add_filtered(const std::vector<IqMatrix>& taps, const Complex* samples, size_t count,
                  Complex* sums);

} // namespace gr::thz
