// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

/// Turns a tile by phase + frequency·n, both in cycles.
void spin(Tile& tile, double phase, double frequency);

/// Takes signs after a rotation that never stops, and turns them back. A filter then averages
/// the corners of the comparators away, so the phase shows even without noise.
void spinning_signs(Tile& tile, uint64_t first_sample);

} // namespace gr::thz
