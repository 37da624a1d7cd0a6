// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::thz {

/// A square of a check matrix, whose row z has its one at place (z + shift) mod size of a column.
struct Circulant {
    size_t column;
    size_t shift;
};

/// A quasi-cyclic parity-check matrix. Its layers and columns are `size` checks and bits wide.
struct LdpcMatrix {
    std::string name;
    size_t size;
    size_t columns;
    bool is_interleaved; ///< The codeword takes a bit from each column in turn.
    std::vector<std::vector<Circulant>> layers;

    size_t bits() const { return columns * size; }
    size_t checks() const { return layers.size() * size; }
    size_t bit_at(size_t column, size_t place) const
    {
        return is_interleaved ? place * columns + column : column * size + place;
    }
};

const std::vector<LdpcMatrix>& ldpc_matrices();

/// A matrix, and the generator that follows from it.
struct LdpcStructure {
    /// So many parity bits are summed at once, in registers.
    static constexpr size_t strip_bits = 512;
    using Strip = std::array<uint64_t, strip_bits / 64>;

    LdpcMatrix matrix;
    /// Entry [s][i] is what data bit i adds to strip s of the parity bits.
    std::vector<std::vector<Strip>> generator;
};

} // namespace gr::thz
