// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/delay_search.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::thz {
namespace {

constexpr int64_t tile_offsets = 1024; // Scored together, in the first-level cache.
constexpr size_t pairs_in_a_byte = 48; // Their scores, of at most 2 each, add up in 8 bits.

} // namespace

void ByteHistory::append(const uint8_t* items, size_t count, uint8_t mask)
{
    const auto added = d_items.insert(d_items.end(), items, items + count);
    std::for_each(added, d_items.end(), [mask](uint8_t& item) { item &= mask; });
}

void ByteHistory::release(int64_t place)
{
    d_begin = std::clamp(place, d_begin, end());
    // Waiting until half can go moves each item once on average.
    const int64_t unwanted = d_begin - d_first;
    if (2 * unwanted > end() - d_first) {
        d_items.erase(d_items.begin(), d_items.begin() + unwanted);
        d_first = d_begin;
    }
}

const uint8_t* ByteHistory::padded(int64_t first, int64_t count, std::vector<uint8_t>& spare) const
{
    const int64_t from = std::max(first, d_begin);
    const int64_t to = std::min(first + count, end());
    if (to - from == count) {
        return at(first);
    }
    spare.assign(static_cast<size_t>(count), 0);
    if (from < to) {
        std::copy(at(from), at(to), spare.begin() + (from - first));
    }
    return spare.data();
}

void Probe::extend(const ByteHistory& received)
{
    size_t count = pairs();
    d_pairs.resize(full_pairs);
    const int64_t last = std::min(received.end() - 1, d_begin + max_length);
    int64_t place = d_end;
    // Pairs share no item, which keeps their scores independent. Random data would defeat a branch.
    while (place < last && count < full_pairs) {
        const uint8_t* items = received.at(place);
        const uint8_t differs = items[0] != items[1] ? 1 : 0;
        d_pairs[count] = {static_cast<uint16_t>(place - d_begin), items[0], items[1]};
        count += differs;
        place += 1 + differs;
    }
    d_end = place;
    d_pairs.resize(count);
}

Probe::Match Probe::match(const ByteHistory& reference, int64_t offset) const
{
    std::vector<uint8_t> spare;
    const uint8_t* items = reference.padded(d_begin + offset, d_end - d_begin, spare);
    int firsts = 0;
    int seconds = 0;
    int squares = 0;
    for (const Pair pair : d_pairs) {
        const int first = pair.vote(items[pair.place]);
        const int second = -pair.vote(items[pair.place + 1]);
        firsts += first;
        seconds += second;
        squares += (first + second) * (first + second);
    }
    if (squares == 0) {
        return {0, 0};
    }
    // Inverted bits that are one place off agree in one item of every pair. Both must.
    const int sum = 2 * std::min(firsts, seconds);
    return {sum / (2 * static_cast<double>(pairs())), sum / std::sqrt(squares)};
}

int64_t Probe::best_offset(const ByteHistory& reference, int64_t low, int64_t high,
                           int64_t usual) const
{
    std::vector<uint8_t> spare;
    int64_t best = usual;
    int best_score = 0;
    for (int64_t start = low; start <= high; start += tile_offsets) {
        const uint8_t* tile =
            reference.padded(d_begin + start, d_end - d_begin + tile_offsets, spare);
        std::array<int16_t, tile_offsets> scores{};
        for (size_t done = 0; done < pairs(); done += pairs_in_a_byte) {
            std::array<int8_t, tile_offsets> part{};
            for (size_t n = done; n < std::min(done + pairs_in_a_byte, pairs()); ++n) {
                const Pair pair = d_pairs[n];
                const uint8_t* items = tile + pair.place;
                for (size_t k = 0; k < part.size(); ++k) {
                    part[k] = static_cast<int8_t>(part[k] + pair.vote(items[k]) -
                                                  pair.vote(items[k + 1]));
                }
            }
            for (size_t k = 0; k < part.size(); ++k) {
                scores[k] = static_cast<int16_t>(scores[k] + part[k]);
            }
        }
        for (int64_t offset = start; offset <= std::min(high, start + tile_offsets - 1); ++offset) {
            const int score = scores[static_cast<size_t>(offset - start)];
            if (score > best_score ||
                (score == best_score && std::abs(offset - usual) < std::abs(best - usual))) {
                best = offset;
                best_score = score;
            }
        }
    }
    return best;
}

std::optional<int64_t> Probe::period(const ByteHistory& reference, int64_t offset, int64_t low,
                                     int64_t high) const
{
    const int64_t first = std::max(d_begin + offset, reference.begin());
    const int64_t last = std::min(d_end + offset, reference.end());
    const auto repeats = [&](int64_t shift) {
        return offset + shift >= low && offset + shift <= high &&
               first + shift >= reference.begin() && last + shift <= reference.end() &&
               std::equal(reference.at(first), reference.at(last), reference.at(first + shift));
    };
    for (int64_t shift = 1; shift <= std::max(offset - low, high - offset); ++shift) {
        if (repeats(shift) || repeats(-shift)) {
            return shift;
        }
    }
    return std::nullopt;
}

} // namespace gr::thz
