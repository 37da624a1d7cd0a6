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

constexpr hn::CappedTag<int8_t, HWY_HAVE_SCALABLE ? MinSum::piece : MinSum::max_width> d8;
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

/// The lanes from `z` on of a rotated column.
HWY_INLINE Steps load(const int8_t* store, const MinSum::Rotation& rotation, size_t z)
{
    const uint16_t* const starts = &rotation[z / MinSum::piece];
#if HWY_MAX_BYTES > 16 && !HWY_HAVE_SCALABLE
    const hn::Half<decltype(d8)> half;
    return hn::Combine(d8, hn::LoadU(half, store + starts[1]), hn::LoadU(half, store + starts[0]));
#else
    return hn::LoadU(d8, store + starts[0] + z % MinSum::piece);
#endif
}

/// Makes a slot repeat its first piece, for a size whose spare lanes are too few to do that.
HWY_INLINE void repeat_start(int8_t* slot, size_t size)
{
    std::memcpy(slot + size, slot, MinSum::piece);
}

/// Updates one vector of checks, from `z` on. A `Degree` that is not 0 keeps the Qs in registers.
template <bool Floods, size_t Degree>
HWY_INLINE void update_checks(const MinSum::Layer layer, size_t z)
{
    const size_t degree = Degree > 0 ? Degree : layer.degree;
    int8_t* const messages = layer.messages + z * degree;
    alignas(MinSum::max_width) std::array<int8_t, Degree * MinSum::max_width> own;
    int8_t* const qs = Degree > 0 ? own.data() : messages;
    Sizes least = hn::Set(u8, 255);
    Sizes second = least;
    Steps sign = hn::Zero(d8);
    HWY_UNROLL(8)
    for (size_t edge = 0; edge < degree; ++edge) {
        const Steps q = hn::SaturatedSub(load(layer.store, layer.edges[edge].source, z),
                                         hn::Load(d8, messages + edge * hn::Lanes(d8)));
        hn::Store(q, d8, qs + edge * hn::Lanes(d8));
        second = hn::Min(second, hn::Max(least, size_of(q)));
        least = hn::Min(least, size_of(q));
        sign = hn::Xor(sign, q);
    }
    const Steps usual = message_of(least, sign);
    const Steps to_weakest = hn::Xor(usual, message_of(second, sign));
    HWY_UNROLL(8)
    for (size_t edge = 0; edge < degree; ++edge) {
        const Steps q = hn::Load(d8, qs + edge * hn::Lanes(d8));
        const Steps is_weakest = hn::BitCast(d8, hn::VecFromMask(u8, hn::Eq(size_of(q), least)));
        const Steps r = times_sign(hn::Xor(usual, hn::And(is_weakest, to_weakest)), q);
        const Steps belief = hn::SaturatedAdd(q, r);
        // Only what a saturated belief took of a message may be taken back, or it would erode.
        hn::Store(Floods ? r : hn::Sub(belief, q), d8, messages + edge * hn::Lanes(d8));
        hn::Store(Floods ? r : belief, d8, layer.store + z + layer.edges[edge].target);
    }
}

template <bool Floods, size_t Degree = 0>
HWY_INLINE void update_layer(const MinSum::Layer layer)
{
    for (size_t z = 0; z < layer.lanes; z += hn::Lanes(d8)) {
        update_checks<Floods, Degree>(layer, z);
    }
    if (layer.lanes + 1 < layer.size + MinSum::piece) {
        for (size_t edge = 0; edge < layer.degree; ++edge) {
            repeat_start(layer.store + layer.edges[edge].target, layer.size);
        }
    }
}

} // namespace

void iterate_layers(const std::vector<MinSum::Layer>& layers)
{
    for (const MinSum::Layer& layer : layers) {
        // These two are the degrees at rate 1/2, which has the most layers and iterations.
        if (layer.degree == 7) {
            update_layer<false, 7>(layer);
        } else if (layer.degree == 8) {
            update_layer<false, 8>(layer);
        } else {
            update_layer<false>(layer);
        }
    }
}

/// The layer's edges are in the order of their columns, and each column has equally many.
void flood(const MinSum::Layer layer, const int8_t* inputs, size_t columns, size_t slot_bytes)
{
    update_layer<true>(layer);
    const size_t weight = layer.degree / columns;
    for (size_t column = 0; column < columns; ++column) {
        const MinSum::Edge* const edges = layer.edges + column * weight;
        int8_t* const beliefs = layer.store + column * slot_bytes;
        for (size_t z = 0; z < layer.size; z += hn::Lanes(d8)) {
            Steps sum = hn::LoadU(d8, inputs + column * layer.size + z);
            for (size_t edge = 0; edge < weight; ++edge) {
                sum = hn::SaturatedAdd(sum, load(layer.store, edges[edge].sent, z));
            }
            hn::Store(sum, d8, beliefs + z);
        }
        repeat_start(beliefs, layer.size);
    }
}

bool all_checks_hold(const std::vector<MinSum::Layer>& layers)
{
    for (const MinSum::Layer& layer : layers) {
        for (size_t z = 0; z < layer.lanes; z += hn::Lanes(d8)) {
            Steps sign = hn::Zero(d8);
            for (size_t edge = 0; edge < layer.degree; ++edge) {
                sign = hn::Xor(sign, load(layer.store, layer.edges[edge].settled, z));
            }
            if (!hn::AllFalse(d8, hn::Lt(sign, hn::Zero(d8)))) {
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

} // namespace

MinSum::MinSum(const LdpcMatrix& matrix)
    : d_matrix(matrix), d_floods(matrix.layers.size() == 1),
      d_lanes(round_up(matrix.size, max_width)),
      d_slot_bytes(round_up(matrix.size + piece, max_width)), d_shifts(matrix.columns),
      d_inputs(matrix.bits() + max_width)
{
    for (const std::vector<Circulant>& layer : matrix.layers) {
        d_edges.resize(d_edges.size() + layer.size());
    }
    const size_t bytes = slot(slots, 0) + d_edges.size() * d_lanes;
    d_memory.resize(bytes + max_width);
    void* start = d_memory.data();
    size_t room = d_memory.size();
    d_store = static_cast<int8_t*>(std::align(max_width, bytes, start, room));

    size_t first = 0;
    for (const std::vector<Circulant>& layer : matrix.layers) {
        d_layers.push_back({&d_edges[first], layer.size(), matrix.size, d_lanes, d_store,
                            d_store + slot(slots, 0) + first * d_lanes});
        first += layer.size();
    }
    for (size_t column = 0; column < matrix.columns; ++column) {
        connect(column);
    }
}

uint16_t MinSum::slot(size_t kind, size_t column) const
{
    return static_cast<uint16_t>((kind * d_matrix.columns + column) * d_slot_bytes);
}

MinSum::Rotation MinSum::rotation(uint16_t slot, size_t from, size_t to) const
{
    Rotation starts{};
    for (size_t index = 0; index < starts.size(); ++index) {
        const size_t place = (index * piece + to + d_matrix.size - from) % d_matrix.size;
        starts[index] = static_cast<uint16_t>(slot + place);
    }
    return starts;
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
    d_shifts[column] = d_floods ? 0 : users.back().second;
    uint16_t last_slot = slot(0, column);
    size_t last_shift = d_shifts[column];
    for (size_t user = 0; user < users.size(); ++user) {
        const auto [edge, shift] = users[user];
        edge->settled = rotation(slot(0, column), d_shifts[column], shift);
        if (d_floods) {
            edge->source = edge->settled;
            edge->target = slot(1 + user, column);
            edge->sent = rotation(edge->target, shift, 0);
        } else {
            edge->source = rotation(last_slot, last_shift, shift);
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
        const size_t shift = d_shifts[column];
        std::memcpy(home, values + shift, size - shift);
        std::memcpy(home + size - shift, values, shift);
        std::memcpy(home + size, home, piece);
    }
    std::memset(d_layers.front().messages, 0, d_edges.size() * d_lanes);
}

void MinSum::iterate()
{
    if (d_floods) {
        HWY_DYNAMIC_DISPATCH(flood)
        (d_layers.front(), d_inputs.data(), d_matrix.columns, d_slot_bytes);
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
        const int8_t* const home = d_store + slot(0, column);
        const size_t shift = d_shifts[column];
        if (d_matrix.is_interleaved) {
            for (size_t place = 0; place < size; ++place) {
                values[place * columns + column] = home[place + (place < shift ? size : 0) - shift];
            }
        } else {
            std::memcpy(values + column * size + shift, home, size - shift);
            std::memcpy(values + column * size, home + size - shift, shift);
        }
    }
}

} // namespace gr::thz
#endif
