// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/phase_path.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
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
// A row of costs has the circle's other end on either side.
constexpr size_t row_len = phases + 2 * most_move;

/// Where in a table a value's errors start, so that the next entry is for the next phase removed.
size_t start_for(Complex value)
{
    const double place = std::round(-std::arg(value) / phase_step);
    return static_cast<size_t>(place + phases) % phases;
}

} // namespace

void PhasePath::tabulate(const Constellation& constellation)
{
    for (const Complex point : constellation.points()) {
        d_radius_step = std::max(d_radius_step, outermost_radius * std::abs(point) / radii);
    }
    d_errors.resize(radii * 2 * phases);
    d_cosines.resize(2 * phases);
    for (size_t place = 0; place < phases; ++place) {
        const Complex turn(std::polar(1.0, -phase_step * static_cast<double>(place)));
        d_cosines[place] = d_cosines[place + phases] = turn.real();
        for (size_t radius = 0; radius < radii; ++radius) {
            const Complex value = (static_cast<float>(radius) + 0.5F) * d_radius_step * turn;
            float* row = &d_errors[radius * 2 * phases];
            row[place] = row[place + phases] = power_of(value - constellation.decide(value));
        }
    }
}

void PhasePath::add_errors(Complex symbol, const Complex* pilot, float* costs) const
{
    if (!is_usable_power(power_of(symbol))) {
        return;
    }
    const float* table = nullptr;
    float weight = 1;
    if (pilot != nullptr) {
        const Complex product = times(symbol, std::conj(*pilot));
        table = &d_cosines[start_for(product)];
        weight = -2 * std::abs(product);
    } else {
        const float radius =
            std::min<float>(std::sqrt(power_of(symbol)) / d_radius_step, radii - 1);
        table = &d_errors[static_cast<size_t>(radius) * 2 * phases + start_for(symbol)];
    }
    for (size_t phase = 0; phase < phases; ++phase) {
        costs[phase] += weight * table[phase];
    }
}

void PhasePath::remove(std::vector<Complex>& symbols, const std::vector<size_t>& positions,
                       const PilotFrame& frame, bool has_pilots, double noise, double step)
{
    if (d_errors.empty()) {
        tabulate(frame.constellation());
    }
    std::array<float, 2 * most_move + 1> penalties{};
    for (size_t move = 0; move < penalties.size(); ++move) {
        const double turn = (static_cast<double>(move) - most_move) * phase_step;
        penalties[move] = static_cast<float>(noise * turn * turn / (2 * block_len * step * step));
    }

    const size_t blocks = (symbols.size() + block_len - 1) / block_len;
    d_costs.resize((blocks + 1) * row_len);
    std::fill_n(d_costs.begin(), row_len, has_pilots ? 0 : INFINITY);
    d_costs[most_move] = d_costs[most_move + phases] = 0;
    for (size_t block = 0; block < blocks; ++block) {
        const float* before = &d_costs[block * row_len];
        std::array<float, phases> costs;
        // Taking off the cost of one phase keeps the sums small enough for single precision.
        const float base = before[most_move];
        for (size_t phase = 0; phase < phases; ++phase) {
            float least = INFINITY;
            for (size_t move = 0; move < penalties.size(); ++move) {
                least = std::min(least, before[phase + move] + penalties[move]);
            }
            costs[phase] = least - base;
        }
        for (size_t n = block * block_len; n < std::min((block + 1) * block_len, symbols.size());
             ++n) {
            const bool is_pilot = has_pilots && frame.is_pilot(positions[n]);
            add_errors(symbols[n], is_pilot ? &frame.symbols()[positions[n]] : nullptr,
                       costs.data());
        }
        float* row = &d_costs[(block + 1) * row_len];
        row = std::copy(costs.end() - most_move, costs.end(), row);
        std::copy_n(costs.begin(), most_move, std::copy(costs.begin(), costs.end(), row));
    }

    const float* last = &d_costs[blocks * row_len + most_move];
    auto best = static_cast<size_t>(std::min_element(last, last + phases) - last);
    for (size_t block = blocks; block-- > 0;) {
        const Complex back(std::polar(1.0, -phase_step * static_cast<double>(best)));
        for (size_t n = block * block_len; n < std::min((block + 1) * block_len, symbols.size());
             ++n) {
            symbols[n] = times(symbols[n], back);
        }
        const float* before = &d_costs[block * row_len + best];
        size_t chosen = most_move;
        for (size_t move = 0; move < penalties.size(); ++move) {
            const bool is_less =
                before[move] + penalties[move] < before[chosen] + penalties[chosen];
            chosen = is_less ? move : chosen;
        }
        best = (best + phases + chosen - most_move) % phases;
    }
}

} // namespace gr::thz
