// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/im/layout.h>
#include <gnuradio/thz/im/split_samples.h>

namespace gr::thz {

/// Finds a run of pilots behind an unknown channel, with a matched subspace detector.
///
/// Any channel of L taps leaves the pilots within the span of their L shifts, and data is not
/// confined to it. With P the projection on that span, the window y at each position scores
///
///     |y|² − |y − P·y|² / σ².
///
/// That is the generalised log-likelihood ratio, but for a constant, of the pilots in noise of
/// power σ² over Gaussian data of power 1.
class SubspaceSearch {
public:
    /// `rows` are the samples that depend on pilots alone.
    SubspaceSearch(const BlockLayout& layout, size_t rows);

    /// The few likeliest positions in a block of power 1, best first. `image_ratio` is the ν/μ
    /// that all taps share.
    const std::vector<size_t>& find(const BlockLayout& layout, const SplitSamples& block,
                                    Complex image_ratio, float noise_power);

private:
    void orthonormalize_shifts(const Complex* pilots, Complex image_ratio);

    std::vector<SplitSamples> d_basis;
    WideTaps d_matched_filter;
    SplitSamples d_projections;  ///< On one vector of the basis, by position.
    std::vector<float> d_scores; ///< By position.
    std::vector<size_t> d_candidates;
};

} // namespace gr::thz
