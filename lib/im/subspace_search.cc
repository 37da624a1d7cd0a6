// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/subspace_search.h>

#include <numeric>

namespace gr::thz {
namespace {

// Empirical. More would miss the pilots less often, and each may cost an equalisation.
constexpr size_t most_candidates = 4;
// A wrong image ratio leaves some of the pilots outside the span, and that counts as noise. The
// value is empirical, and is a share of the block's power.
constexpr float image_mismatch_power = 0.03F;

} // namespace

SubspaceSearch::SubspaceSearch(const BlockLayout& layout, size_t rows)
    : d_basis(layout.prefix_len(), SplitSamples(rows)), d_matched_filter(rows),
      d_projections(layout.patterns()), d_scores(layout.patterns()), d_candidates(layout.patterns())
{
}

/// By the modified Gram–Schmidt process.
void SubspaceSearch::orthonormalize_shifts(const Complex* pilots, Complex image_ratio)
{
    const FlatChannel mixer = FlatChannel::from_coefficients(1, image_ratio);
    const size_t rows = d_matched_filter.size();
    for (size_t tap = 0; tap < d_basis.size(); ++tap) {
        SplitSamples& column = d_basis[tap];
        for (size_t row = 0; row < rows; ++row) {
            column.set(row, mixer(pilots[d_basis.size() - 1 - tap + row]));
        }
        for (size_t before = 0; before < tap; ++before) {
            const SplitPointer other = d_basis[before].begin();
            const Complex overlap = correlate_axes(column.begin(), other, rows).whole();
            for (size_t row = 0; row < rows; ++row) {
                column.set(row, column[row] - times(overlap, other[row]));
            }
        }
        const float energy = energy_of(column.begin(), rows);
        column.scale(energy > 0 ? 1 / std::sqrt(energy) : 0);
    }
}

const std::vector<size_t>& SubspaceSearch::find(const BlockLayout& layout,
                                                const SplitSamples& block, Complex image_ratio,
                                                float noise_power)
{
    const float weight = 1 / (noise_power + image_mismatch_power);
    const size_t last_row = d_matched_filter.size() - 1;
    const SplitPointer windows = block.begin() + (d_basis.size() - 1);
    // The score is (1 − weight)·|y|² + weight·|P·y|².
    double energy = energy_of(windows, last_row);
    for (size_t position = 0; position < d_scores.size(); ++position) {
        energy += power_of(windows[position + last_row]);
        d_scores[position] = (1 - weight) * static_cast<float>(energy);
        energy -= power_of(windows[position]);
    }
    orthonormalize_shifts(layout.pilots(0), image_ratio);
    for (const SplitSamples& column : d_basis) {
        match_taps(column.begin(), d_matched_filter);
        apply_taps(d_matched_filter, windows + last_row, d_projections);
        for (size_t position = 0; position < d_scores.size(); ++position) {
            d_scores[position] += weight * power_of(d_projections[position]);
        }
    }

    const size_t count = std::min(most_candidates, d_scores.size());
    d_candidates.resize(d_scores.size());
    std::iota(d_candidates.begin(), d_candidates.end(), 0);
    std::partial_sort(d_candidates.begin(), d_candidates.begin() + static_cast<ptrdiff_t>(count),
                      d_candidates.end(),
                      [&](size_t a, size_t b) { return d_scores[a] > d_scores[b]; });
    d_candidates.resize(count);
    return d_candidates;
}

} // namespace gr::thz
