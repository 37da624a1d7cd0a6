// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/phase_smoother.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/phase_smoother.cc"
#include <hwy/foreach_target.h>

#include "core/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Runs the forward recursion with a step's variance in each lane. Writes the log-likelihood of
/// each, and the angle by which the evidence has turned its belief in all.
///
/// A cell's likelihood is I₀(|a + u|) / I₀(|a|), and log I₀(x) is near s − ½·log s, s = √(1 + x²).
void try_walks(const std::vector<Complex>& cells, Complex turn, const float* variances,
               size_t count, float* scores, float* angles)
{
    const auto size_of = [](Floats i, Floats q) HWY_ATTR {
        return hn::Sqrt(hn::MulAdd(i, i, hn::MulAdd(q, q, splat(1))));
    };
    for (size_t lane = 0; lane < count; lane += hn::Lanes(df)) {
        const Floats variance = hn::LoadU(df, variances + lane);
        Floats i = hn::Zero(df);
        Floats q = i;
        Floats score = i;
        Floats angle = i;
        for (const Complex cell : cells) {
            const Floats new_i = hn::Add(i, splat(cell.real()));
            const Floats new_q = hn::Add(q, splat(cell.imag()));
            const Floats before = size_of(i, q);
            const Floats after = size_of(new_i, new_q);
            const Floats inverse = hn::Div(splat(1), hn::Mul(before, after));
            // What all lanes gain alike is left out, to keep the sums within single precision.
            const Floats gain = hn::Sub(hn::Sub(after, before), splat(std::sqrt(power_of(cell))));
            const Floats ratio = hn::Mul(hn::Mul(before, before), inverse);
            score = hn::Add(score, hn::MulAdd(splat(0.5F), log_of(ratio), gain));
            angle = hn::MulAdd(hn::NegMulAdd(q, new_i, hn::Mul(i, new_q)), inverse, angle);

            const Floats shrink = hn::Div(splat(1), hn::MulAdd(variance, after, splat(1)));
            const Floats cosine = splat(turn.real());
            const Floats sine = splat(turn.imag());
            i = hn::Mul(hn::NegMulAdd(sine, new_q, hn::Mul(cosine, new_i)), shrink);
            q = hn::Mul(hn::MulAdd(sine, new_i, hn::Mul(cosine, new_q)), shrink);
        }
        hn::StoreU(score, df, scores + lane);
        hn::StoreU(angle, df, angles + lane);
    }
}

/// Takes each symbol's own evidence out of its belief, and splits the rest in phasor and variance.
void split_beliefs(const Complex* evidence, size_t count, float least_variance, Complex* beliefs,
                   float* variances)
{
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats i;
        Floats q;
        Floats own_i;
        Floats own_q;
        load_pairs(beliefs + n, i, q);
        load_pairs(evidence + n, own_i, own_q);
        i = hn::Sub(i, own_i);
        q = hn::Sub(q, own_q);
        const Floats power = hn::Add(powers_of_pairs(i, q), splat(1e-20F));
        const Floats inverse = hn::Div(splat(1), hn::Sqrt(power));
        store_pairs(hn::Mul(i, inverse), hn::Mul(q, inverse), beliefs + n);
        hn::StoreU(hn::Min(hn::Add(inverse, splat(least_variance)), splat(1)), df, variances + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(try_walks);
HWY_EXPORT(split_beliefs);

namespace {

// So many steps are tried, evenly on a logarithmic scale. The least costs 256-QAM 0.05 dB.
constexpr size_t walks = 8;
constexpr double least_step = 0.03 * pi / 180;
constexpr double largest_step = 10 * pi / 180;
// The largest step turns the phase by 0.6 rad in a cell, which still adds up coherently.
constexpr size_t learning_cell_len = 12;
constexpr size_t longest_cell = 16;

double step_variance_at(double place)
{
    return std::pow(least_step * std::pow(largest_step / least_step, place / (walks - 1)), 2);
}

/// The mean variance of the phase about that of its cell.
double variance_within(size_t cell_len, const PhaseSmoother::Walk& walk)
{
    const auto length = static_cast<double>(cell_len);
    return (length * length - 1) *
           (walk.step_variance / (3 * length) + walk.frequency * walk.frequency / 12);
}

} // namespace

void PhaseSmoother::sum_cells(const Complex* evidence, size_t count, size_t cell_len)
{
    d_cells.resize(round_up(count, cell_len) / cell_len);
    for (size_t cell = 0, first = 0; first < count; ++cell, first += cell_len) {
        d_cells[cell] = std::reduce(evidence + first, evidence + std::min(first + cell_len, count));
    }
}

PhaseSmoother::Walk PhaseSmoother::learn(const Complex* evidence, size_t count)
{
    sum_cells(evidence, count, learning_cell_len);
    std::array<float, max_lanes> variances{};
    std::array<float, max_lanes> scores{};
    std::array<float, max_lanes> angles{};
    for (size_t lane = 0; lane < walks; ++lane) {
        variances[lane] =
            static_cast<float>(learning_cell_len * step_variance_at(static_cast<double>(lane)));
    }
    // A frequency passes for a larger step at first. The phase's whole advance then gives it away.
    double frequency = 0;
    size_t best = 0;
    for (int round = 0; round < 2; ++round) {
        const Complex turn(std::polar(1.0, frequency * learning_cell_len));
        HWY_DYNAMIC_DISPATCH(try_walks)
        (d_cells, turn, variances.data(), walks, scores.data(), angles.data());
        best = static_cast<size_t>(std::max_element(scores.begin(), scores.begin() + walks) -
                                   scores.begin());
        frequency += angles[best] / static_cast<double>(std::max<size_t>(count, 1));
    }
    auto place = static_cast<double>(best);
    if (best > 0 && best + 1 < walks) {
        const double below = scores[best] - scores[best - 1];
        const double above = scores[best] - scores[best + 1];
        place += (below - above) / (2 * (below + above));
    }
    return {step_variance_at(place), frequency};
}

void PhaseSmoother::smooth(const Complex* evidence, size_t count, const Walk& walk,
                           double tolerance, Complex* phasors, float* variances)
{
    size_t cell_len = longest_cell;
    while (cell_len > 1 && variance_within(cell_len, walk) > tolerance) {
        cell_len /= 2;
    }
    sum_cells(evidence, count, cell_len);
    const auto variance = static_cast<float>(walk.step_variance * static_cast<double>(cell_len));
    const Complex turn(std::polar(1.0, walk.frequency * static_cast<double>(cell_len)));
    const auto step = [variance](Complex belief, Complex by) {
        return times(belief, by) * (1 / (1 + variance * std::sqrt(power_of(belief))));
    };

    // Each step waits for the one before, so both directions together take no longer than one.
    d_beliefs = d_cells;
    Complex forward;
    Complex backward;
    for (size_t early = 0, late = d_cells.size(); late-- > 0; ++early) {
        d_beliefs[early] += forward;
        d_beliefs[late] += backward;
        forward = step(forward + d_cells[early], turn);
        backward = step(backward + d_cells[late], std::conj(turn));
    }
    for (size_t cell = 0, first = 0; first < count; ++cell, first += cell_len) {
        std::fill_n(phasors + first, std::min(cell_len, count - first), d_beliefs[cell]);
    }
    HWY_DYNAMIC_DISPATCH(split_beliefs)
    (evidence, count, static_cast<float>(variance_within(cell_len, walk)), phasors, variances);
}

} // namespace gr::thz
#endif
