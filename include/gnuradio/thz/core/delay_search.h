// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

// Finding where a piece of one byte stream lies in another. Places count from a stream's start,
// and an offset is the place in the reference less the place in the received stream.
namespace gr::thz {

/// The recent part of a stream.
class ByteHistory {
public:
    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_first + static_cast<int64_t>(d_items.size()); }
    const uint8_t* at(int64_t place) const { return d_items.data() + (place - d_first); }

    void append(const uint8_t* items, size_t count, uint8_t mask);
    /// Drops what lies before this place.
    void release(int64_t place);
    /// So many items from `first` on. If some are not held, they are zeros in a copy in `spare`.
    const uint8_t* padded(int64_t first, int64_t count, std::vector<uint8_t>& spare) const;

private:
    std::vector<uint8_t> d_items;
    int64_t d_first = 0; ///< The place of d_items[0], which may have been released.
    int64_t d_begin = 0;
};

/// A window of the received stream, known by the pairs of neighbours in it that differ.
///
/// Each pair scores the items of the reference that equal its own, less those that would if the
/// two were swapped. Against an unrelated reference a score is as likely negative as positive,
/// also for data that is mostly one value or has long runs, and constant data scores nothing.
/// The sum of the scores over the root of the sum of their squares is thus a sign test.
class Probe {
public:
    /// Enough to find a BER of 0.3. Random bits fill a window in about 576 items.
    static constexpr size_t full_pairs = 192;
    /// Where a window of nearly constant data is cut off.
    static constexpr int64_t max_length = 16'384;

    struct Match {
        double agreement;    ///< 1 without errors, and 0 by chance.
        double significance; ///< In standard deviations of chance.
    };

    Probe() = default;
    explicit Probe(int64_t begin) : d_begin(begin), d_end(begin) {}

    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_end; }
    size_t pairs() const { return d_pairs.size(); }
    bool is_full() const { return pairs() == full_pairs || d_end - d_begin >= max_length; }

    /// Grows until it is full, or `received` has no more.
    void extend(const ByteHistory& received);

    Match match(const ByteHistory& reference, int64_t offset) const;
    /// The offset from `low` to `high` with the best score. A tie goes to the nearest to `usual`.
    int64_t best_offset(const ByteHistory& reference, int64_t low, int64_t high,
                        int64_t usual) const;
    /// The distance to the nearest other offset in that range where the reference is the same.
    std::optional<int64_t> period(const ByteHistory& reference, int64_t offset, int64_t low,
                                  int64_t high) const;

private:
    struct Pair {
        uint16_t place; ///< Of the first item, in the window.
        uint8_t first;
        uint8_t second;

        /// The score of the first item, and minus that of the second.
        int vote(uint8_t item) const { return (item == first ? 1 : 0) - (item == second ? 1 : 0); }
    };

    int64_t d_begin = 0;
    int64_t d_end = 0;
    std::vector<Pair> d_pairs;
};

} // namespace gr::thz
