// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>
#include <gnuradio/thz/neural/planes.h>

namespace gr::thz {

constexpr size_t sector_count = 8;

/// The eighth of the plane that comparators on I, Q, I + Q and I - Q place a sample in.
/// Bit 0 is the sign of I, bit 1 that of Q, and bit 2 is set if the two others agree.
uint8_t sector_of(Complex sample);

/// Decides each symbol by the likelihood of the sectors that its samples fall in.
/// A step is one symbol: its index and, if asked for, its soft bits.
class SectorDetector final : public Kernel {
public:
    /// `log_probabilities` is indexed by sample, then sector, then symbol index.
    SectorDetector(size_t samples_per_symbol, size_t classes, std::vector<float> log_probabilities);

    uint64_t steps_for(uint64_t items) const override { return items / d_samples_per_symbol; }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;

    size_t d_samples_per_symbol;
    std::vector<float> d_log_probabilities;
    std::vector<float> d_sums;
    Planes d_scores;
};

} // namespace gr::thz
