// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/spin.h>

#include <cmath>

namespace gr::thz {
namespace {

uint32_t turns_of(double cycles)
{
    return static_cast<uint32_t>(static_cast<int64_t>(std::ldexp(std::remainder(cycles, 1.0), 32)));
}

void turn(Tile& tile, uint32_t first, uint32_t step)
{
    Tile::Row<uint32_t> turns;
    for (uint32_t n = 0; n < Tile::capacity; ++n) {
        turns[n] = first + n * step;
    }
    tile.rotate(turns);
}

} // namespace

void spin(Tile& tile, double phase, double frequency)
{
    turn(tile, turns_of(phase), turns_of(frequency));
}

void spinning_signs(Tile& tile, uint64_t first_sample)
{
    // The corners repeat four times a turn, and at 0.155 turns a sample fall far from the signal.
    constexpr uint32_t step = 665'719'931;
    const uint32_t first = static_cast<uint32_t>(first_sample) * step;
    turn(tile, first, step);
    for (size_t n = 0; n < Tile::capacity; ++n) {
        tile.i[n] = tile.i[n] > 0 ? 1 : -1;
        tile.q[n] = tile.q[n] > 0 ? 1 : -1;
    }
    turn(tile, -first, -step);
}

} // namespace gr::thz
