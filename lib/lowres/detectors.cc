// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/detectors.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

using Scores = std::array<double, AxisLabels::max_levels>;

// This floor on a log-likelihood keeps both sums of an LLR above zero. It is too low to change one
// that is within the limit.
constexpr double negligible_log = -2.0 * max_soft_bit;
// Scores that differ by this share, some hundred roundings of a double, are tied.
constexpr double relative_tie_tolerance = 1e-13;
// The phase detector's slope is linear only for shifts as large as the noise, so it assumes a noise
// of at least the decision margin over this. The value is empirical.
constexpr double margin_over_least_deviation = 8;

size_t count_of(const Branches& branches)
{
    size_t count = 0;
    for (const BranchGroup& group : branches) {
        count += group.count;
    }
    return count;
}

/// The number of levels is a template argument so that the sums stay in registers.
template <size_t Levels>
void sum_scores(const double* table, const QuantizerLaw& law, const Complex* samples,
                size_t branches, Scores& i_scores, Scores& q_scores)
{
    std::array<double, Levels> i{};
    std::array<double, Levels> q{};
    for (size_t branch = 0; branch < branches; ++branch, table += law.cells() * Levels) {
        const double* i_row = table + law.cell(samples[branch].real()) * Levels;
        const double* q_row = table + law.cell(samples[branch].imag()) * Levels;
        for (size_t level = 0; level < Levels; ++level) {
            i[level] += i_row[level];
            q[level] += q_row[level];
        }
    }
    std::copy(i.begin(), i.end(), i_scores.begin());
    std::copy(q.begin(), q.end(), q_scores.begin());
}

constexpr std::array sum_scores_by_half_levels{&sum_scores<2>,  &sum_scores<4>,  &sum_scores<6>,
                                               &sum_scores<8>,  &sum_scores<10>, &sum_scores<12>,
                                               &sum_scores<14>, &sum_scores<16>};

} // namespace

AxisLabels::AxisLabels(size_t levels) : d_levels(levels)
{
    require(levels >= 2 && levels <= max_levels && levels % 2 == 0,
            "an axis has 2, 4, … or 16 levels");
    if ((levels & (levels - 1)) == 0) {
        d_bits = bits_for(levels);
    }
}

size_t AxisLabels::level(size_t label) const
{
    size_t level = label;
    for (size_t shift = 1; shift < d_bits; ++shift) {
        level ^= label >> shift;
    }
    return level;
}

Signature AxisLabels::signature(size_t branches) const
{
    Signature result{{{ItemType::complex, 1, branches}}, {{ItemType::byte}}};
    if (d_bits > 0) {
        result.outputs.push_back({ItemType::real, 2 * d_bits});
    }
    return result;
}

void AxisLabels::soft_bits(const double* scores, float* soft) const
{
    const double best = *std::max_element(scores, scores + d_levels);
    Scores weights{};
    std::transform(scores, scores + d_levels, weights.begin(),
                   [&](double score) { return std::exp(std::max(score - best, negligible_log)); });
    for (size_t bit = 0; bit < d_bits; ++bit) {
        std::array<double, 2> sums{};
        for (size_t level = 0; level < d_levels; ++level) {
            sums[label(level) >> (d_bits - 1 - bit) & 1U] += weights[level];
        }
        soft[bit] = std::clamp(static_cast<float>(std::log(sums[1] / sums[0])), -max_soft_bit,
                               max_soft_bit);
    }
}

size_t best_level(const double* scores, size_t levels)
{
    const double best = *std::max_element(scores, scores + levels);
    size_t level = levels - 1;
    while (level > 0 &&
           scores[level] < best - tie_tolerance - relative_tie_tolerance * std::abs(best)) {
        --level;
    }
    return level;
}

SumDetector::SumDetector(size_t levels, QuantizerLaw law, size_t branches)
    : Kernel(AxisLabels(levels).signature(branches)), d_labels(levels), d_law(law),
      d_branches(branches)
{
    require(branches > 0 && branches * (law.cells() - 1) <= 0xFFFF, "the sums must fit 16 bits");
    d_decisions.resize(branches * (law.cells() - 1) + 1);
    d_soft_bits.resize(d_decisions.size() * d_labels.bits());
}

void SumDetector::set_tables(const std::vector<double>& scores, const Logs& likelihoods)
{
    const size_t levels = d_labels.levels();
    require(scores.size() == d_decisions.size() * levels && likelihoods.size() == scores.size(),
            "the tables need a value for each sum and level");
    for (size_t sum = 0; sum < d_decisions.size(); ++sum) {
        d_decisions[sum] = static_cast<uint8_t>(best_level(&scores[sum * levels], levels));
        d_labels.soft_bits(&likelihoods[sum * levels], d_soft_bits.data() + sum * d_labels.bits());
    }
}

size_t SumDetector::consume(const Inputs& in, size_t count, const Outputs& out)
{
    auto* indices = static_cast<uint8_t*>(out[0]);
    auto* soft = static_cast<float*>(out[1]);
    const size_t bits = d_labels.bits();
    std::array<uint32_t, 256> sums; // Filled before it is read.
    for (size_t done = 0; done < count; done += sums.size()) {
        const size_t rows = std::min(sums.size(), count - done);
        d_law.sum_cells(static_cast<const Complex*>(in[0]) + done * d_branches, rows, d_branches,
                        sums.data());
        for (size_t row = 0; row < rows; ++row) {
            const size_t i = sums[row] & 0xFFFFU;
            const size_t q = sums[row] >> 16;
            indices[done + row] = d_labels.index(d_decisions[i], d_decisions[q]);
            if (soft != nullptr) {
                soft = std::copy_n(&d_soft_bits[i * bits], bits, soft);
                soft = std::copy_n(&d_soft_bits[q * bits], bits, soft);
            }
        }
    }
    return count;
}

LikelihoodDetector::LikelihoodDetector(Axis axis, QuantizerLaw law, size_t branches)
    : Kernel(AxisLabels(axis.size()).signature(branches)), d_axis(std::move(axis)),
      d_labels(d_axis.size()), d_law(law), d_branches(branches),
      d_table(branches * law.cells() * d_axis.size())
{
    require(branches > 0, "a detector needs a branch");
}

void LikelihoodDetector::set_branches(const Branches& branches)
{
    require(count_of(branches) == d_branches, "the groups must hold every branch");
    const size_t levels = d_axis.size();
    const size_t branch_size = d_law.cells() * levels;
    size_t first = 0;
    for (const BranchGroup& group : branches) {
        for (size_t level = 0; level < levels; ++level) {
            cell_probabilities(d_law, group, d_axis[level], d_cells);
            for (size_t branch = first; branch < first + group.count; ++branch) {
                for (size_t cell = 0; cell < d_cells.size(); ++cell) {
                    d_table[branch * branch_size + cell * levels + level] = d_cells[cell];
                }
            }
        }
        first += group.count;
    }
}

size_t LikelihoodDetector::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t levels = d_axis.size();
    const auto sum = sum_scores_by_half_levels.at(levels / 2 - 1);
    Scores i{};
    Scores q{};
    for (size_t n = 0; n < count; ++n) {
        sum(d_table.data(), d_law, static_cast<const Complex*>(in[0]) + n * d_branches, d_branches,
            i, q);
        static_cast<uint8_t*>(out[0])[n] =
            d_labels.index(best_level(i.data(), levels), best_level(q.data(), levels));
        if (out[1] != nullptr) {
            float* soft = static_cast<float*>(out[1]) + 2 * n * d_labels.bits();
            d_labels.soft_bits(i.data(), soft);
            d_labels.soft_bits(q.data(), soft + d_labels.bits());
        }
    }
    return count;
}

CellPhaseDetector::CellPhaseDetector(Axis axis, QuantizerLaw law, size_t branches)
    : d_axis(std::move(axis)), d_labels(d_axis.size()), d_law(law), d_branches(branches),
      d_slopes(d_axis.size() * branches * law.cells()), d_information(d_axis.size())
{
}

void CellPhaseDetector::set_branches(const Branches& branches)
{
    require(count_of(branches) == d_branches, "the groups must hold every branch");
    constexpr double nudge = 1e-3; // In deviations, for a central difference.
    const double least_deviation = margin_of(d_axis) / margin_over_least_deviation;
    d_slopes.clear();
    for (size_t level = 0; level < d_axis.size(); ++level) {
        d_information[level] = 0;
        for (BranchGroup group : branches) {
            group.deviation = std::max(group.deviation, least_deviation);
            const double shift = nudge * group.deviation;
            cell_probabilities(d_law, group, d_axis[level] - shift, d_below);
            cell_probabilities(d_law, group, d_axis[level] + shift, d_above);
            for (size_t n = 0; n < group.count * d_law.cells(); ++n) {
                const size_t cell = n % d_law.cells();
                const double slope = (d_above[cell] - d_below[cell]) / (2 * shift);
                d_slopes.push_back(static_cast<float>(slope));
                d_information[level] +=
                    std::exp((d_above[cell] + d_below[cell]) / 2) * slope * slope;
            }
        }
    }
}

double CellPhaseDetector::information() const
{
    return std::accumulate(d_information.begin(), d_information.end(), 0.0) /
           static_cast<double>(d_axis.size());
}

std::complex<double> CellPhaseDetector::phasor(const Complex* samples, uint8_t index) const
{
    const size_t i_level = d_labels.level(index / d_axis.size());
    const size_t q_level = d_labels.level(index % d_axis.size());
    const size_t cells = d_law.cells();
    const float* i_row = &d_slopes[i_level * d_branches * cells];
    const float* q_row = &d_slopes[q_level * d_branches * cells];
    // These are a converter's own levels. QuantizerLaw::cell() would branch on noise to limit them.
    const auto per_step = static_cast<float>(1 / d_law.step());
    const float half = static_cast<float>(cells) / 2;
    const auto cell = [&](float level) { return static_cast<uint32_t>(level * per_step + half); };
    float i_slope = 0;
    float q_slope = 0;
    for (size_t branch = 0; branch < d_branches; ++branch) {
        i_slope += i_row[branch * cells + cell(samples[branch].real())];
        q_slope += q_row[branch * cells + cell(samples[branch].imag())];
    }
    // A small turn moves I by -Q and Q by I.
    const double i = d_axis[i_level];
    const double q = d_axis[q_level];
    return {q * q * d_information[i_level] + i * i * d_information[q_level],
            i * q_slope - q * i_slope};
}

} // namespace gr::thz
