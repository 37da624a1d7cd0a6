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
///
/// A circulant leaves its column in the order of its own checks, in another slot of the store than
/// it read, so that stores are aligned and only loads rotate. They do so in pieces, and a slot
/// repeats its start after its end, so that no piece wraps.
class MinSum {
public:
    static constexpr size_t piece = 16;
    /// No vector is wider, and every buffer has room for whole ones.
    static constexpr size_t max_width = 2 * piece;
    static constexpr size_t max_pieces = 6;

    /// Where in the store each piece of a rotated column starts.
    using Rotation = std::array<uint16_t, max_pieces>;

    struct Edge {
        Rotation source;  ///< Its column, as the circulant before left it.
        uint16_t target;  ///< When flooding, this slot gets the messages.
        Rotation settled; ///< Its column between iterations.
        Rotation sent;    ///< When flooding, its messages in the column's order.
    };

    /// What the inner loops work on.
    struct Layer {
        const Edge* edges;
        size_t degree;
        size_t size;
        size_t lanes; ///< The size in whole vectors. The spare lanes repeat the first checks.
        int8_t* store;
        int8_t* messages;
    };

    explicit MinSum(const LdpcMatrix& matrix);
    MinSum(const MinSum&) = delete;
    MinSum& operator=(const MinSum&) = delete;

    /// Starts on a codeword. Like those of beliefs(), the values are in the codeword's order.
    void start(const int8_t* inputs);
    void iterate();
    /// Whether the decisions meet every check.
    bool checks_hold() const;
    void beliefs(int8_t* values) const;

private:
    uint16_t slot(size_t kind, size_t column) const;
    Rotation rotation(uint16_t slot, size_t from, size_t to) const;
    void connect(size_t column);

    const LdpcMatrix& d_matrix;
    bool d_floods;
    size_t d_lanes;
    size_t d_slot_bytes;
    std::vector<Edge> d_edges;
    std::vector<Layer> d_layers;
    std::vector<size_t> d_shifts; ///< By which each column is rotated between iterations.
    std::vector<int8_t> d_inputs; ///< Column after column, if they came interleaved.
    std::vector<int8_t> d_memory;
    int8_t* d_store = nullptr;
};

} // namespace gr::thz
