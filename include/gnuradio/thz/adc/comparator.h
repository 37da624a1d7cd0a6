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

/// Packed signs have one bit for each comparator, which is 1 if that is high. I comes before Q, and
/// the first in the most significant bit, as in a .cs1 file. Zeros fill the last byte.
constexpr size_t samples_per_byte = 4;
constexpr size_t packed_bytes(size_t samples)
{
    return (samples + samples_per_byte - 1) / samples_per_byte;
}

/// These two count values, of which a sample has two.
void pack_signs(const float* values, size_t count, uint8_t* bytes);
void unpack_signs(const uint8_t* bytes, size_t count, float* signs);

inline void pack_signs(const Complex* samples, size_t count, uint8_t* bytes)
{
    pack_signs(reinterpret_cast<const float*>(samples), 2 * count, bytes);
}

} // namespace gr::thz
