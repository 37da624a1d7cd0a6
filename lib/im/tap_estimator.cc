// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/tap_estimator.h>

namespace gr::thz {
namespace {

using Eigen::Index;

// Symbols that lie on one line make Aᵀ·A singular, and BPSK decisions come near that. Loading its
// diagonal by about a hundred roundings of a float keeps it positive definite.
constexpr float diagonal_loading = 1e-5F;

/// A row for each axis of x, and a column for each axis of y.
Eigen::Matrix2f matrix_of(const AxisCorrelation& sums)
{
    return Eigen::Matrix2f{{sums.with_i.real(), sums.with_i.imag()},
                           {sums.with_q.real(), sums.with_q.imag()}};
}

} // namespace

TapEstimator::TapEstimator(size_t rows, size_t taps)
    : d_gram(Eigen::MatrixXf::Zero(2 * static_cast<Index>(taps), 2 * static_cast<Index>(taps))),
      d_solver(d_gram.rows()), d_solution(d_gram.rows(), 2), d_residual(rows)
{
}

void TapEstimator::set_sent(SplitPointer sent)
{
    d_sent = sent;
    const size_t rows = d_residual.size();
    const auto products = [](SplitPointer x, Index row, Index column) {
        return Eigen::Matrix2f(Eigen::Vector2f(x.i[-row], x.q[-row]) *
                               Eigen::RowVector2f(x.i[-column], x.q[-column]));
    };
    const auto block = [&](Index row, Index column) {
        return d_gram.block<2, 2>(2 * row, 2 * column);
    };
    for (Index row = 0; 2 * row < d_gram.rows(); ++row) {
        block(row, 0) = matrix_of(correlate_axes(sent, sent - static_cast<size_t>(row), rows));
        // Along a diagonal, each sum gains one term at its start and loses one at its end.
        for (Index column = 1; column <= row; ++column) {
            block(row, column) = block(row - 1, column - 1) +
                                 (products(sent, row, column) - products(sent + rows, row, column));
        }
    }
    d_gram.diagonal().array() += diagonal_loading * block(0, 0).trace() / 2;
    d_solver.compute(d_gram);
}

float TapEstimator::fit(SplitPointer received, WideTaps& taps)
{
    const size_t rows = d_residual.size();
    for (size_t tap = 0; tap < taps.size(); ++tap) {
        d_solution.middleRows<2>(2 * static_cast<Index>(tap)) =
            matrix_of(correlate_axes(received, d_sent - tap, rows));
    }
    for (auto part : d_solution.colwise()) {
        d_solver.solveInPlace(part);
    }
    for (size_t tap = 0; tap < taps.size(); ++tap) {
        const auto h = d_solution.middleRows<2>(2 * static_cast<Index>(tap));
        taps[tap] = {{h(0, 0), h(0, 1)}, {h(1, 0), h(1, 1)}};
    }

    apply_taps(taps, d_sent, d_residual);
    std::transform(received.i, received.i + rows, d_residual.i(), d_residual.i(), std::minus());
    std::transform(received.q, received.q + rows, d_residual.q(), d_residual.q(), std::minus());
    const size_t unknowns = 2 * taps.size();
    return energy_of(d_residual.begin(), rows) /
           static_cast<float>(std::max(rows, unknowns + 1) - unknowns);
}

} // namespace gr::thz
