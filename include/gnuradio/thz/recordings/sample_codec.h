// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::thz {

/// How a file stores one real value: I or Q. The full scale of every integer type is 1.
class SampleCodec {
public:
    /// `kind` is f, i or u as in NumPy, s for a sign in one bit, or t for text of a fixed width.
    SampleCodec(char kind, size_t bits, bool is_swapped);

    size_t bits() const { return d_bits; }
    size_t bytes_for(size_t values) const { return (values * d_bits + 7) / 8; }

    /// Fills `bytes` with pairs of I and Q, and returns how many values had to be clipped.
    /// Integers have at most 16 bits, and no bytes are swapped.
    size_t encode(const float* values, size_t count, std::vector<uint8_t>& bytes) const;
    /// For any kind but text.
    void decode(const uint8_t* bytes, size_t count, float* values) const;

private:
    char d_kind;
    size_t d_bits;
    bool d_is_swapped;
};

} // namespace gr::thz
