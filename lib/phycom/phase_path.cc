// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/phase_path.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phycom/phase_path.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

void add_weighted(const float* values, float weight, size_t count, float* sums)
{
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        hn::StoreU(hn::MulAdd(splat(weight), hn::LoadU(df, values + n), hn::LoadU(df, sums + n)),
                   df, sums + n);
    }
}

/// costs[n] = errors[n] − base + the least of before[n + move] + penalties[move].
void add_compare_select(const float* before, const std::vector<float>& penalties,
                        const float* errors, float base, size_t count, float* costs)
{
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats least = splat(INFINITY);
        for (size_t move = 0; move < penalties.size(); ++move) {
            least =
                hn::Min(least, hn::Add(hn::LoadU(df, before + n + move), splat(penalties[move])));
        }
        hn::StoreU(hn::Add(hn::Sub(least, splat(base)), hn::LoadU(df, errors + n)), df, costs + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(add_weighted);
HWY_EXPORT(add_compare_select);

namespace {

// The grid moves a corner of 256-QAM by at most a quarter of the way to its decision boundary.
constexpr size_t phases = 256;
constexpr size_t radii = 64;
constexpr double phase_step = 2 * pi / phases;
// The table reaches so far beyond the outermost point. A symbol further out counts as if there.
constexpr float outermost_radius = 1.25F;
// The phase holds for a block, and then moves by at most so many places: a degree for each symbol.
constexpr size_t block_len = 8;
constexpr size_t most_move = 6;
// This is 0.012 rad a symbol, or three deviations of what 16 pilots at 16 dB say of the frequency.
constexpr int most_drift = 4;
// Where slips threaten, the nearest point alone says about twice what all points together would.
// As much again allows for a step that is given as an upper bound, as steps usually are.
constexpr double stiffness = 4;
// A row of costs has the circle's other end on either side.
constexpr size_t row_len = phases + 2 * most_move;

size_t on_circle(ptrdiff_t place) { return static_cast<size_t>(place) % phases; }

/// Where in a table a value's errors start, so that the next entry is for the next phase removed.
size_t start_for(Complex value) { return on_circle(std::lround(-std::arg(value) / phase_step)); }

} // namespace

void PhasePath::tabulate(const Constellation& constellation)
{
    for (const Complex point : constellation.points()) {
        d_radius_step = std::max(d_radius_step, outermost_radius * std::abs(point) / radii);
    }
    d_distances.resize(radii * 2 * phases);
    d_cosines.resize(2 * phases);
    for (size_t place = 0; place < phases; ++place) {
        const Complex turn(std::polar(1.0, -phase_step * static_cast<double>(place)));
        d_cosines[place] = d_cosines[place + phases] = turn.real();
        for (size_t radius = 0; radius < radii; ++radius) {
            const Complex value = (static_cast<float>(radius) + 0.5F) * d_radius_step * turn;
            float* row = &d_distances[radius * 2 * phases];
            row[place] = row[place + phases] = power_of(value - constellation.decide(value));
        }
    }
}

void PhasePath::add_errors(Complex symbol, const Complex* pilot, float* errors) const
{
    if (!is_usable_power(power_of(symbol))) {
        return;
    }
    const float radius = std::sqrt(power_of(symbol));
    if (pilot != nullptr) {
        const float* cosines = &d_cosines[start_for(times(symbol, std::conj(*pilot)))];
        HWY_DYNAMIC_DISPATCH(add_weighted)(cosines, -2 * radius * std::abs(*pilot), phases, errors);
    } else {
        const auto row = static_cast<size_t>(std::min<float>(radius / d_radius_step, radii - 1));
        const float* distances = &d_distances[row * 2 * phases + start_for(symbol)];
        HWY_DYNAMIC_DISPATCH(add_weighted)(distances, 1, phases, errors);
    }
}

double PhasePath::go_forward(int drift, bool has_pilots)
{
    const size_t blocks = d_errors.size() / phases;
    d_costs.resize((blocks + 1) * row_len);
    std::fill_n(d_costs.begin(), row_len, has_pilots ? 0 : INFINITY);
    d_costs[most_move] = d_costs[most_move + phases] = 0;
    std::array<float, phases> turned{};
    double total = 0;
    float* costs = &d_costs[most_move];
    for (size_t block = 0; block < blocks; ++block) {
        const float* errors = &d_errors[block * phases];
        std::rotate_copy(errors, errors + on_circle(drift * static_cast<ptrdiff_t>(block)),
                         errors + phases, turned.begin());
        // Taking off the cost of one phase keeps the sums small enough for single precision.
        const float base = costs[0];
        const float* before = costs - most_move;
        total += base;
        costs += row_len;
        HWY_DYNAMIC_DISPATCH(add_compare_select)
        (before, d_penalties, turned.data(), base, phases, costs);
        std::copy_n(costs + phases - most_move, most_move, costs - most_move);
        std::copy_n(costs, most_move, costs + phases);
    }
    return total + *std::min_element(costs, costs + phases);
}

void PhasePath::trace_back(int drift, size_t count)
{
    const size_t blocks = d_errors.size() / phases;
    const float* last = &d_costs[blocks * row_len + most_move];
    ptrdiff_t place = std::min_element(last, last + phases) - last;
    d_path.resize(blocks * block_len);
    for (size_t block = blocks; block-- > 0;) {
        const auto drifted = static_cast<double>(place + drift * static_cast<ptrdiff_t>(block));
        std::fill_n(&d_path[block * block_len], block_len, phase_step * drifted);
        const float* before = &d_costs[block * row_len + on_circle(place)];
        const auto cost = [&](size_t move) { return before[move] + d_penalties[move]; };
        size_t chosen = most_move;
        for (size_t move = 0; move < d_penalties.size(); ++move) {
            chosen = cost(move) < cost(chosen) ? move : chosen;
        }
        place += static_cast<ptrdiff_t>(chosen) - static_cast<ptrdiff_t>(most_move);
    }
    d_path.resize(count);
}

std::vector<double>& PhasePath::find(const std::vector<Complex>& symbols,
                                     const std::vector<size_t>& positions, const PilotFrame& frame,
                                     bool has_pilots, const Walk& walk)
{
    if (d_distances.empty()) {
        tabulate(frame.constellation());
    }
    d_penalties.resize(2 * most_move + 1);
    for (size_t move = 0; move < d_penalties.size(); ++move) {
        const double steps = (static_cast<double>(move) - most_move) * phase_step / walk.step;
        d_penalties[move] =
            static_cast<float>(stiffness * walk.noise * steps * steps / (2 * block_len));
    }
    d_errors.assign(round_up(symbols.size(), block_len) / block_len * phases, 0);
    for (size_t n = 0; n < symbols.size(); ++n) {
        const bool is_pilot = has_pilots && frame.is_pilot(positions[n]);
        add_errors(symbols[n], is_pilot ? &frame.symbols()[positions[n]] : nullptr,
                   &d_errors[n / block_len * phases]);
    }

    int best = 0;
    double least = HUGE_VAL;
    for (int drift = -most_drift; walk.drifts && drift <= most_drift; ++drift) {
        if (const double cost = go_forward(drift, has_pilots); cost < least) {
            least = cost;
            best = drift;
        }
    }
    go_forward(best, has_pilots);
    trace_back(best, symbols.size());
    return d_path;
}

} // namespace gr::thz
#endif
