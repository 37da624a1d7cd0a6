// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/subspace_search.h>

#include <numeric>

namespace gr::thz {
namespace {

using Eigen::Index;

// Empirical. More would miss the pilots less often, and each may cost an equalisation.
constexpr size_t most_candidates = 4;
// A wrong image ratio leaves some of the pilots outside the span, and that counts as noise. The
// value is empirical, and is a share of the block's power.
constexpr float image_mismatch_power = 0.03F;

} // namespace

SubspaceSearch::SubspaceSearch(const BlockLayout& layout, Index rows)
    : d_basis(rows, static_cast<Index>(layout.prefix_len())), d_scores(layout.patterns()),
      d_candidates(layout.patterns())
{
}

/// By the modified Gram–Schmidt process.
void SubspaceSearch::orthonormalize_shifts(const Complex* pilots, Complex image_ratio)
{
    const Index taps = d_basis.cols();
    for (Index tap = 0; tap < taps; ++tap) {
        const auto shifted = Eigen::VectorXcf::Map(pilots + taps - 1 - tap, d_basis.rows());
        auto column = d_basis.col(tap);
        column = shifted + image_ratio * shifted.conjugate();
        for (Index before = 0; before < tap; ++before) {
            column -= d_basis.col(before).dot(column) * d_basis.col(before);
        }
        column.normalize();
    }
}

const std::vector<size_t>& SubspaceSearch::find(const BlockLayout& layout,
                                                const Eigen::VectorXcf& block, Complex image_ratio,
                                                float noise_power)
{
    orthonormalize_shifts(layout.pilots(0), image_ratio);
    const Index taps = d_basis.cols();
    const float weight = 1 / (noise_power + image_mismatch_power);
    for (size_t position = 0; position < d_scores.size(); ++position) {
        const auto window = block.segment(static_cast<Index>(position) + taps - 1, d_basis.rows());
        const float energy = window.squaredNorm();
        float outside = energy;
        for (Index tap = 0; tap < taps; ++tap) {
            outside -= power_of(d_basis.col(tap).dot(window));
        }
        d_scores[position] = energy - weight * outside;
    }

    const size_t count = std::min(most_candidates, d_scores.size());
    d_candidates.resize(d_scores.size());
    std::iota(d_candidates.begin(), d_candidates.end(), 0);
    std::partial_sort(d_candidates.begin(), d_candidates.begin() + static_cast<Index>(count),
                      d_candidates.end(),
                      [&](size_t a, size_t b) { return d_scores[a] > d_scores[b]; });
    d_candidates.resize(count);
    return d_candidates;
}

} // namespace gr::thz
