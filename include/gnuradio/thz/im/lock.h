// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>

namespace gr::thz {

/// Whether blocks are where a receiver takes them to be: a sequential likelihood ratio test
/// (Wald), whose sums are bounded so that it also finds a change (Page's CUSUM).
///
/// A rival is another account of a block, such as that it came one symbol late, or has no pilots.
/// Each block gives the log-likelihood ratio of "aligned" over each rival, and these are summed.
/// The receiver is locked once it leads every rival by the threshold, and lost once any rival leads
/// by as much. So a verdict takes a few blocks of a clean signal, and more of a noisy one.
class BlockLockTest {
public:
    static constexpr size_t most_rivals = 4;
    /// In nats. A receiver with fewer rivals repeats one.
    using Evidence = std::array<float, most_rivals>;

    /// Odds of e^12, or 160,000 to 1. From one verdict to the other they are e^24.
    static constexpr float threshold = 12;
    /// No block counts for more, so it takes four to undo a firm lock, and an impulse cannot.
    static constexpr float most_evidence = 8;
    static constexpr Evidence no_signal{-most_evidence};

    /// Counts a block, and says whether to weigh it.
    bool is_due()
    {
        const bool is_watched = d_watched > 0;
        d_watched -= is_watched ? 1 : 0;
        return ++d_blocks % firm_stride == 0 || is_watched || lead() < firm_lead;
    }
    /// The next so many blocks are due, however firm the lock is.
    void watch(size_t blocks) { d_watched = std::max(d_watched, blocks); }

    /// Returns the verdict, if there is one now.
    std::optional<bool> add(const Evidence& evidence)
    {
        for (size_t rival = 0; rival < most_rivals; ++rival) {
            // NaN counts against the lock.
            const float own = std::min(std::max(-most_evidence, evidence[rival]), most_evidence);
            d_sums[rival] = std::clamp(d_sums[rival] + own, -threshold, ceiling);
        }
        const std::optional<bool> verdict = verdict_at(threshold);
        if (verdict == false) { // The next lock must be won against every rival anew.
            for (float& sum : d_sums) {
                sum = std::min(sum, 0.0F);
            }
        }
        return verdict;
    }

    /// For a stream that ends before any verdict, half the threshold must do.
    std::optional<bool> last_verdict() const { return verdict_at(threshold / 2); }

private:
    static constexpr float ceiling = 4 * most_evidence - threshold;
    /// While the lead is firm, one block in so many is weighed, to save time.
    static constexpr float firm_lead = ceiling - most_evidence / 2;
    static constexpr size_t firm_stride = 8;

    float lead() const { return *std::min_element(d_sums.begin(), d_sums.end()); }
    std::optional<bool> verdict_at(float least) const
    {
        return lead() >= least || lead() <= -least ? std::optional(lead() > 0) : std::nullopt;
    }

    Evidence d_sums{};
    size_t d_blocks = 0;
    size_t d_watched = 0;
};

} // namespace gr::thz
