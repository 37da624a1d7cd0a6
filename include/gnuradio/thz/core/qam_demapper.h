// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/constellation.h>

namespace gr::thz {

/// Exact log-likelihood ratios (LLRs) and soft symbols of PAM or QAM in which each bit belongs to
/// one axis, as with Gray's mapping. The work grows with the levels of an axis, not with the
/// points.
///
/// Soft bits are log(P(1) / P(0)), most significant first. Arrays with a value for each symbol are
/// padded to a multiple of max_lanes, and those of soft bits are not.
class QamDemapper {
public:
    explicit QamDemapper(const Constellation& constellation);

    size_t bits() const { return d_axes[0].places.size() + d_axes[1].places.size(); }

    /// Returns the mean of the squared error that it expects, which is the EVM's square.
    ///
    /// Beside noise of this power, each symbol is turned by an angle of its own variance. That adds
    /// to one axis's noise in proportion to the other axis's power.
    double soft_bits(const Complex* symbols, float noise, const float* phase_variances,
                     size_t count, float* soft) const;
    /// The mean and the variance of each symbol, if its bits are independent.
    void soft_symbols(const float* soft, size_t count, Complex* means, float* variances) const;

    struct Axis {
        std::vector<size_t> places; ///< Of its bits among a symbol's soft bits.
        std::vector<float> levels;  ///< Bit k of the index is the one at places[k].
    };
    using Axes = std::array<Axis, 2>;

private:
    Axes d_axes;
};

} // namespace gr::thz
