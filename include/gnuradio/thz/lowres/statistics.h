// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/adc/quantizer.h>

#include <optional>

// What one axis of an array's converters gives for a sent level (Forsch et al., IV-A).
// Probabilities are logarithms throughout, because at high SNR they underflow.
namespace gr::thz {

using Logs = std::vector<double>;
/// The levels of one axis, negative ones included, in rising order.
using Axis = std::vector<double>;

/// Branches with the same threshold offset and the same noise on each axis.
struct BranchGroup {
    double offset;
    double deviation;
    size_t count;
};
using Branches = std::vector<BranchGroup>;

/// log P(low <= z < high) for a standard normal z. It keeps its digits far out in either tail.
double log_normal_mass(double low, double high);

/// Eq. 10, for each cell of one branch of a group.
Logs cell_probabilities(const QuantizerLaw& law, const BranchGroup& group, double level);
/// The same, into a vector whose memory is used again.
void cell_probabilities(const QuantizerLaw& law, const BranchGroup& group, double level,
                        Logs& cells);

/// Eq. 19, for each sum of the cell numbers: the convolution of eq. 10 over the branches.
Logs sum_probabilities(const QuantizerLaw& law, const Branches& branches, double level);

/// Logarithms of the error rate of an axis. It keeps its memory from one call to the next.
class AxisErrorRates {
public:
    /// From the Bhattacharyya distances between neighbouring levels. It is exact without
    /// quantisation, and otherwise good for ranking designs.
    double approximate(const Axis& axis, const QuantizerLaw& law, const Branches& branches);
    /// The same, but exact between neighbours that only a few branches tell apart. There the rate
    /// is jagged in the offsets, because the branches' votes can tie.
    double between_neighbours(const Axis& axis, const QuantizerLaw& law, const Branches& branches);

private:
    /// The rate between the levels of d_pair, if the branches that matter have few outcomes.
    std::optional<double> exact_for_pair(const QuantizerLaw& law, const Branches& branches);
    /// log(factor·Σ exp(terms))
    double scaled_sum(Logs& terms, double factor);

    Axis d_pair;
    Logs d_low; ///< For each cell, at the lower of two levels.
    Logs d_high;
    /// The log-likelihoods of the two levels, for each outcome of the branches so far.
    std::vector<std::array<double, 2>> d_outcomes;
    std::vector<std::array<double, 2>> d_earlier_outcomes;
    Logs d_rates; ///< Between each level and the next.
    Logs d_terms;
    Logs d_factors;
};

/// The least distance from a level to a boundary, halfway to the next.
double margin_of(const Axis& axis);

/// The converter's threshold that is nearest to a value.
double nearest_edge(const QuantizerLaw& law, double value);

/// An offset that deals the branches' thresholds in turn to the boundaries between the levels, from
/// the middle outwards. A `spread` of 1 puts them on the boundaries, and 0 leaves them where they
/// are.
double staggered_offset(const Axis& axis, const QuantizerLaw& law, size_t branch, double spread);

} // namespace gr::thz
