// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/min_sum.h"

#include "coding/llr_steps.h"

#include <gnuradio/thz/core/simd.h>

#include <algorithm>
#include <cstring>
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/min_sum.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<int8_t, MinSum::max_width> d8;
constexpr hn::RebindToUnsigned<decltype(d8)> u8;
using Steps = hn::Vec<decltype(d8)>;
using Sizes = hn::Vec<decltype(u8)>;

/// Unsigned, so that −128 has one too.
HWY_INLINE Sizes size_of(Steps value) { return hn::BitCast(u8, hn::Abs(value)); }

HWY_INLINE Steps times_sign(Steps value, Steps sign)
{
    const Steps flip = hn::VecFromMask(d8, hn::Lt(sign, hn::Zero(d8)));
    return hn::Sub(hn::Xor(value, flip), flip);
}

HWY_INLINE Steps message_of(Sizes least, Steps sign)
{
    const Sizes reduced = hn::SaturatedSub(least, hn::Set(u8, llr_steps::offset));
    return times_sign(hn::BitCast(d8, hn::Min(reduced, hn::Set(u8, llr_steps::max_message))), sign);
}

/// Updates one vector of checks, from `z` on.
template <bool Floods>
HWY_INLINE void update_checks(const MinSum::Layer layer, size_t z)
{
    int8_t* const store = layer.store + z;
    int8_t* const messages = layer.messages + z * layer.degree;
    Sizes least = hn::Set(u8, 255);
    Sizes second = least;
    Steps sign = hn::Zero(d8);
    for (size_t edge = 0; edge < layer.degree; ++edge) {
        int8_t* const message = messages + edge * hn::Lanes(d8);
        const Steps q = hn::SaturatedSub(hn::LoadU(d8, store + layer.edges[edge].source),
                                         hn::Load(d8, message));
        hn::Store(q, d8, message);
        second = hn::Min(second, hn::Max(least, size_of(q)));
        least = hn::Min(least, size_of(q));
        sign = hn::Xor(sign, q);
    }
    const Steps usual = message_of(least, sign);
    const Steps to_weakest = hn::Xor(usual, message_of(second, sign));
    for (size_t edge = 0; edge < layer.degree; ++edge) {
        int8_t* const message = messages + edge * hn::Lanes(d8);
        int8_t* const target = store + layer.edges[edge].target;
        const Steps q = hn::Load(d8, message);
        const Steps is_weakest = hn::BitCast(d8, hn::VecFromMask(u8, hn::Eq(size_of(q), least)));
        const Steps r = times_sign(hn::Xor(usual, hn::And(is_weakest, to_weakest)), q);
        const Steps result = Floods ? r : hn::SaturatedAdd(q, r);
        hn::Store(r, d8, message);
        hn::Store(result, d8, target);
        hn::StoreU(result, d8, target + layer.size);
    }
}

template <bool Floods>
HWY_INLINE void update_layer(const MinSum::Layer& layer)
{
    // Backwards, so that the second copy overwrites what the last vector's spare lanes left.
    for (size_t z = round_up(layer.size, hn::Lanes(d8)); z > 0;) {
        z -= hn::Lanes(d8);
        update_checks<Floods>(layer, z);
    }
}

} // namespace

void iterate_layers(const std::vector<MinSum::Layer>& layers)
{
    for (const MinSum::Layer& layer : layers) {
        update_layer<false>(layer);
    }
}

/// The layer's edges are in the order of their columns, and each column has equally many.
void flood(const MinSum::Layer& layer, const int8_t* inputs, size_t columns, int8_t* beliefs,
           size_t stride)
{
    update_layer<true>(layer);
    const size_t weight = layer.degree / columns;
    for (size_t column = 0; column < columns; ++column) {
        const MinSum::Edge* const edges = layer.edges + column * weight;
        for (size_t z = round_up(layer.size, hn::Lanes(d8)); z > 0;) {
            z -= hn::Lanes(d8);
            Steps sum = hn::LoadU(d8, inputs + column * layer.size + z);
            for (size_t edge = 0; edge < weight; ++edge) {
                sum = hn::SaturatedAdd(sum, hn::LoadU(d8, layer.store + edges[edge].rotated + z));
            }
            hn::Store(sum, d8, beliefs + column * stride + z);
            hn::StoreU(sum, d8, beliefs + column * stride + z + layer.size);
        }
    }
}

bool all_checks_hold(const std::vector<MinSum::Layer>& layers)
{
    for (const MinSum::Layer& layer : layers) {
        for (size_t z = 0; z < layer.size; z += hn::Lanes(d8)) {
            Steps sign = hn::Zero(d8);
            for (size_t edge = 0; edge < layer.degree; ++edge) {
                sign = hn::Xor(sign, hn::LoadU(d8, layer.store + layer.edges[edge].settled + z));
            }
            const auto is_check = hn::FirstN(d8, std::min(layer.size - z, hn::Lanes(d8)));
            if (!hn::AllFalse(d8, hn::And(is_check, hn::Lt(sign, hn::Zero(d8))))) {
                return false;
            }
        }
    }
    return true;
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(iterate_layers);
HWY_EXPORT(flood);
HWY_EXPORT(all_checks_hold);

namespace {

// Slot 0 holds a column between iterations. Layers pass it on through slots 1 and 2 in turn, and
// flooding has one of the others for each of its three circulants.
constexpr size_t slots = 4;

size_t slot_bytes(const LdpcMatrix& matrix) { return 2 * round_up(matrix.size, MinSum::max_width); }

} // namespace

MinSum::MinSum(const LdpcMatrix& matrix)
    : d_matrix(matrix), d_floods(matrix.layers.size() == 1), d_rotations(matrix.columns),
      d_inputs(matrix.bits() + max_width)
{
    for (const std::vector<Circulant>& layer : matrix.layers) {
        d_edges.resize(d_edges.size() + layer.size());
    }
    const size_t padded = round_up(matrix.size, max_width);
    d_message_bytes = d_edges.size() * padded;
    const size_t bytes = slot(slots, 0) + d_message_bytes;
    d_memory.resize(bytes + max_width);
    void* start = d_memory.data();
    size_t room = d_memory.size();
    d_store = static_cast<int8_t*>(std::align(max_width, bytes, start, room));

    size_t first = 0;
    for (const std::vector<Circulant>& layer : matrix.layers) {
        d_layers.push_back({&d_edges[first], layer.size(), matrix.size, d_store,
                            d_store + slot(slots, 0) + first * padded});
        first += layer.size();
    }
    for (size_t column = 0; column < matrix.columns; ++column) {
        connect(column);
    }
}

uint16_t MinSum::slot(size_t kind, size_t column) const
{
    return static_cast<uint16_t>((kind * d_matrix.columns + column) * slot_bytes(d_matrix));
}

void MinSum::connect(size_t column)
{
    std::vector<std::pair<Edge*, size_t>> users; // With their shifts.
    Edge* next = d_edges.data();
    for (const std::vector<Circulant>& layer : d_matrix.layers) {
        for (const Circulant& entry : layer) {
            if (entry.column == column) {
                users.emplace_back(next, entry.shift);
            }
            ++next;
        }
    }
    const auto turned = [size = d_matrix.size](uint16_t start, size_t from, size_t to) {
        return static_cast<uint16_t>(start + (to + size - from) % size);
    };
    d_rotations[column] = d_floods ? 0 : users.back().second;
    uint16_t last_slot = slot(0, column);
    size_t last_shift = d_rotations[column];
    for (size_t user = 0; user < users.size(); ++user) {
        const auto [edge, shift] = users[user];
        edge->settled = turned(slot(0, column), d_rotations[column], shift);
        if (d_floods) {
            edge->source = edge->settled;
            edge->target = slot(1 + user, column);
            edge->rotated = turned(edge->target, shift, 0);
        } else {
            edge->source = turned(last_slot, last_shift, shift);
            edge->target = slot(user + 1 == users.size() ? 0 : 1 + user % 2, column);
            last_slot = edge->target;
            last_shift = shift;
        }
    }
}

void MinSum::start(const int8_t* inputs)
{
    const size_t size = d_matrix.size;
    const size_t columns = d_matrix.columns;
    for (size_t column = 0; column < columns; ++column) {
        const int8_t* values = inputs + column * size;
        if (d_matrix.is_interleaved) {
            int8_t* const gathered = &d_inputs[column * size];
            for (size_t place = 0; place < size; ++place) {
                gathered[place] = inputs[place * columns + column];
            }
            values = gathered;
        }
        int8_t* const home = d_store + slot(0, column);
        const size_t rotation = d_rotations[column];
        std::memcpy(home, values + rotation, size - rotation);
        std::memcpy(home + size - rotation, values, size);
        std::memcpy(home + 2 * size - rotation, values, rotation);
    }
    std::memset(d_layers.front().messages, 0, d_message_bytes);
}

void MinSum::iterate()
{
    if (d_floods) {
        HWY_DYNAMIC_DISPATCH(flood)
        (d_layers.front(), d_inputs.data(), d_matrix.columns, d_store, slot_bytes(d_matrix));
    } else {
        HWY_DYNAMIC_DISPATCH(iterate_layers)(d_layers);
    }
}

bool MinSum::checks_hold() const { return HWY_DYNAMIC_DISPATCH(all_checks_hold)(d_layers); }

void MinSum::beliefs(int8_t* values) const
{
    const size_t size = d_matrix.size;
    const size_t columns = d_matrix.columns;
    for (size_t column = 0; column < columns; ++column) {
        const int8_t* const home = d_store + slot(0, column) + size - d_rotations[column];
        if (d_matrix.is_interleaved) {
            for (size_t place = 0; place < size; ++place) {
                values[place * columns + column] = home[place];
            }
        } else {
            std::memcpy(values + column * size, home, size);
        }
    }
}

} // namespace gr::thz
#endif
