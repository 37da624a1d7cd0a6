// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/tap_estimator.h>

namespace gr::thz {
namespace {

using Eigen::Index;

// Symbols that lie on one line make Aᴴ·A singular, and BPSK decisions come near that. Loading its
// diagonal by about a hundred roundings of a float keeps it positive definite.
constexpr float diagonal_loading = 1.00001F;

} // namespace

TapEstimator::TapEstimator(Index rows, Index taps)
    : d_columns(rows, 2 * taps), d_gram(2 * taps, 2 * taps), d_solver(2 * taps), d_residual(rows)
{
}

float TapEstimator::fit(const Complex* sent, const Complex* received, Taps& taps)
{
    const Index rows = d_columns.rows();
    const Index count = d_columns.cols() / 2;
    for (Index tap = 0; tap < count; ++tap) {
        d_columns.col(tap) = Eigen::VectorXcf::Map(sent + count - 1 - tap, rows);
        d_columns.col(count + tap) = d_columns.col(tap).conjugate();
    }
    d_residual = Eigen::VectorXcf::Map(received, rows);
    for (Index column = 0; column < 2 * count; ++column) {
        for (Index row = column; row < 2 * count; ++row) {
            d_gram(row, column) = d_columns.col(row).dot(d_columns.col(column));
        }
        d_gram(column, column) *= diagonal_loading;
        taps[column] = d_columns.col(column).dot(d_residual);
    }
    taps = d_solver.compute(d_gram).solve(taps);
    for (Index column = 0; column < 2 * count; ++column) {
        d_residual -= taps[column] * d_columns.col(column);
    }
    return d_residual.squaredNorm() / static_cast<float>(std::max<Index>(rows - 2 * count, 1));
}

} // namespace gr::thz
