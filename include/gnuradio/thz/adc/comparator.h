// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

/// What a comparator says of a value. Zero and NaN count as low.
inline bool is_high(float value) { return value > 0; }

/// Writes ±1±1j for each sample. `signs` may be `samples`.
void compare(const Complex* samples, size_t count, Complex* signs);

/// The same for the samples of a tile.
void compare_tile(const Tile& tile, Complex* signs);

/// The same for each sample times `turn`.
void turn_and_compare(const Complex* samples, size_t count, Complex turn, Complex* signs);

/// Writes one bit for each comparator, I then Q, sixteen samples to a word from its low end.
void compare_to_bits(const Complex* samples, size_t count, uint32_t* words);

} // namespace gr::thz
