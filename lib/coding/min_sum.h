// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/ldpc_structure.h"

namespace gr::thz {

/// Offset min-sum decoding of one codeword in int8, with a layer's checks across the SIMD lanes.
///
/// A bit's belief L is log(P(0)/P(1)) in steps, so its sign bit is its decision. For each of its
/// bits, a check takes back its last message, Q = L − R, and sends a new one:
///
///     R = (product of the other Qs' signs) · clamp(least of the other |Q| − offset, 0, limit)
///
/// The layered schedule sets L = Q + R at once. A matrix whose only layer has several circulants in
/// a column is flooded instead: L is the input plus all its messages, after the layer is done.
class MinSum {
public:
    /// No vector is wider, and every buffer has room for whole ones.
    static constexpr size_t max_width = 32;

    explicit MinSum(const LdpcMatrix& matrix);

    /// Starts on a codeword. Like those of beliefs(), the values are in the codeword's order.
    void start(const int8_t* inputs);
    void iterate();
    /// Whether the decisions meet every check.
    bool checks_hold() const;
    void beliefs(int8_t* values) const;

    /// Where in the store a circulant finds and leaves its column.
    ///
    /// A column is stored twice in a row, so that any rotation of it is a plain load. A circulant
    /// leaves it in the order of its own checks, in another slot than the one it read.
    struct Edge {
        uint16_t source;  ///< As the circulant before left it.
        uint16_t target;  ///< When flooding, this gets the messages.
        uint16_t settled; ///< As it is between iterations.
        uint16_t rotated; ///< When flooding, the messages in the column's order.
    };

    /// What the inner loops work on.
    struct Layer {
        const Edge* edges;
        size_t degree;
        size_t size;
        int8_t* store;
        int8_t* messages;
    };

    MinSum(const MinSum&) = delete;
    MinSum& operator=(const MinSum&) = delete;

private:
    uint16_t slot(size_t kind, size_t column) const;
    void connect(size_t column);

    const LdpcMatrix& d_matrix;
    bool d_floods;
    std::vector<Edge> d_edges;
    std::vector<Layer> d_layers;
    std::vector<size_t> d_rotations; ///< Of each column between iterations.
    std::vector<int8_t> d_inputs;    ///< Column after column.
    std::vector<int8_t> d_memory;
    int8_t* d_store = nullptr;
    size_t d_message_bytes = 0;
};

} // namespace gr::thz
