// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/detector.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "im/detector.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

// The score of a symbol x for a sample y is Re(conj(y)·h(x)) − |h(x)|²/2. That is its
// log-likelihood times half the noise power, less what all symbols share.

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

using State = BlockDetector::State;

using namespace narrow;
static_assert(BlockDetector::lanes == narrow_lanes);

HWY_INLINE Values lowest() { return all(-1e30F); }

HWY_INLINE Values dot(Values i, Values q, Complex with)
{
    return hn::MulAdd(i, all(with.real()), hn::Mul(q, all(with.imag())));
}

/// Rows of one vector each.
struct Scratch {
    float* values;
    float* operator[](size_t row) const { return values + row * BlockDetector::lanes; }
};

/// The subblocks of one vector, seen through one channel.
///
/// It copies what the inner loops need, since the compiler takes any vector store to change the
/// state. With the paper's sizes as constants those loops unroll too.
template <bool IsPaper>
class Subblocks {
public:
    HWY_INLINE Subblocks(State& state, size_t first, const FlatChannel& channel)
        : d_state(state), d_first(first), d_channel(channel)
    {
    }

    /// Fills the pilots' rows at one position with Re(conj(y)·h(x)). Returns that for the axes.
    HWY_INLINE void project(size_t position, Values& on_i, Values& on_q) const
    {
        const Values i = get(d_y_i + position * d_stride);
        const Values q = get(d_y_q + position * d_stride);
        on_i = dot(i, q, d_channel.i);
        on_q = dot(i, q, d_channel.q);
        for (size_t pilot = 0; pilot < pilots(); ++pilot) {
            put(hn::MulAdd(on_i, get(d_pilot_i + pilot * d_stride),
                           hn::Mul(on_q, get(d_pilot_q + pilot * d_stride))),
                d_pilot_scores[pilot * span() + position]);
        }
    }

    /// What a pattern's pilots correlate to, and the score of the data that they displace. The
    /// pilots' energy is the same for every pattern and every phase, and is left out.
    template <int Shift = 0>
    HWY_INLINE void weigh(size_t pattern, Values& matched, Values& displaced) const
    {
        const uint32_t* positions = d_positions + pattern * length();
        const auto row = [&](size_t pilot) {
            const size_t position = positions[pilot];
            return Shift >= 0 ? position + Shift : (position > 0 ? position : span()) - 1;
        };
        matched = get(d_pilot_scores[row(0)]);
        displaced = get(d_data_scores[row(0)]);
        for (size_t pilot = 1; pilot < pilots(); ++pilot) {
            matched = hn::Add(matched, get(d_pilot_scores[pilot * span() + row(pilot)]));
            displaced = hn::Add(displaced, get(d_data_scores[row(pilot)]));
        }
    }

    template <int Shift = 0>
    HWY_INLINE Values pattern_score(size_t pattern) const
    {
        Values matched;
        Values displaced;
        weigh<Shift>(pattern, matched, displaced);
        return hn::Sub(matched, displaced);
    }

    /// Fills the pilots' and the data's rows at so many positions. Returns the data's sum.
    HWY_INLINE Values score_positions(size_t count) const
    {
        Values data = all(0);
        for (size_t position = 0; position < count; ++position) {
            Values on_i;
            Values on_q;
            project(position, on_i, on_q);
            Values best = lowest();
            for (size_t n = 0; n < pairs(); ++n) {
                const Pair& pair = d_pairs[n];
                const Values size = hn::Abs(dot(on_i, on_q, pair.point));
                best = hn::Max(best, hn::Sub(size, all(pair.half_energy)));
            }
            put(best, d_data_scores[position]);
            data = hn::Add(data, best);
        }
        return data;
    }

    /// Half the energy of the pilots after a channel.
    HWY_INLINE Values half_pilot_energy(const FlatChannel& channel) const
    {
        Values energy = all(0);
        for (size_t pilot = 0; pilot < pilots(); ++pilot) {
            const Values i = get(d_pilot_i + pilot * d_stride);
            const Values q = get(d_pilot_q + pilot * d_stride);
            const Values y_i = dot(i, q, {channel.i.real(), channel.q.real()});
            const Values y_q = dot(i, q, {channel.i.imag(), channel.q.imag()});
            energy = hn::MulAdd(y_i, y_i, hn::MulAdd(y_q, y_q, energy));
        }
        return hn::Mul(energy, all(0.5F));
    }

    /// Fills the rows of BlockDetector::PatternScores.
    HWY_INLINE void score_rivals()
    {
        score_positions(span());
        Values aligned = lowest();
        Values late = lowest();
        Values early = lowest();
        Values opposite = lowest();
        Values matched;
        Values displaced;
        for (size_t pattern = 0; pattern < patterns(); ++pattern) {
            weigh(pattern, matched, displaced);
            aligned = hn::Max(aligned, hn::Sub(matched, displaced));
            opposite = hn::Max(opposite, hn::Sub(hn::Neg(matched), displaced));
            late = hn::Max(late, pattern_score<1>(pattern));
            early = hn::Max(early, pattern_score<-1>(pattern));
        }
        const Values energy = half_pilot_energy(d_channel);

        d_channel = {d_channel.q, -d_channel.i}; // For pilots times j. The data's rows stay.
        for (size_t position = 0; position < length(); ++position) {
            Values on_i;
            Values on_q;
            project(position, on_i, on_q);
        }
        Values across = lowest();
        for (size_t pattern = 0; pattern < patterns(); ++pattern) {
            weigh(pattern, matched, displaced);
            across = hn::Max(across, hn::Sub(hn::Abs(matched), displaced));
        }
        Rows& rows = d_state.rival_scores;
        put(hn::Sub(aligned, energy), rows[0] + d_first);
        put(hn::Sub(late, energy), rows[1] + d_first);
        put(hn::Sub(early, energy), rows[2] + d_first);
        put(hn::Max(hn::Sub(opposite, energy), hn::Sub(across, half_pilot_energy(d_channel))),
            rows[3] + d_first);
    }

    /// The best score of these subblocks, for the channel and for its negative.
    HWY_INLINE std::array<float, 2> best_scores() const
    {
        const Values data = score_positions(length());
        Values positive = lowest();
        Values negative = lowest();
        for (size_t pattern = 0; pattern < patterns(); ++pattern) {
            Values matched;
            Values displaced;
            weigh(pattern, matched, displaced);
            positive = hn::Max(positive, hn::Sub(matched, displaced));
            negative = hn::Max(negative, hn::Sub(hn::Neg(matched), displaced));
        }
        return {total(hn::Mul(live(), hn::Add(data, positive))),
                total(hn::Mul(live(), hn::Add(data, negative)))};
    }

    HWY_INLINE void decide_data() const
    {
        for (size_t position = 0; position < length(); ++position) {
            Values on_i;
            Values on_q;
            project(position, on_i, on_q);
            Values best = lowest();
            Values sign = all(0);
            Values i = all(0);
            Values q = all(0);
            Numbers index = hn::Zero(dn);
            for (size_t n = 0; n < pairs(); ++n) {
                const Pair& pair = d_pairs[n];
                const Values along = dot(on_i, on_q, pair.point);
                const Values score = hn::Sub(hn::Abs(along), all(pair.half_energy));
                const auto is_better = hn::Gt(score, best);
                const Numbers own =
                    hn::IfThenElse(hn::RebindMask(dn, hn::Lt(along, all(0))),
                                   hn::Set(dn, pair.negative_index), hn::Set(dn, pair.index));
                best = hn::Max(best, score);
                sign = hn::IfThenElse(is_better, along, sign);
                i = hn::IfThenElse(is_better, all(pair.point.real()), i);
                q = hn::IfThenElse(is_better, all(pair.point.imag()), q);
                index = hn::IfThenElse(hn::RebindMask(dn, is_better), own, index);
            }
            sign = hn::CopySign(live(), sign);
            put(best, d_data_scores[position]);
            put(hn::Mul(sign, i), d_x_i[position]);
            put(hn::Mul(sign, q), d_x_q[position]);
            hn::StoreU(index, dn, d_indices + position * d_stride);
        }
    }

    HWY_INLINE void decide_patterns() const
    {
        Values best = lowest();
        Numbers chosen = hn::Zero(dn);
        for (size_t pattern = 0; pattern < patterns(); ++pattern) {
            const Values score = pattern_score(pattern);
            chosen = hn::IfThenElse(hn::RebindMask(dn, hn::Gt(score, best)),
                                    hn::Set(dn, static_cast<int32_t>(pattern)), chosen);
            best = hn::Max(best, score);
        }
        hn::StoreU(chosen, dn, &d_state.patterns[d_first]);
    }

    /// Puts the pilots in the place of the data that was decided there.
    HWY_INLINE void place_pilots() const
    {
        const Numbers offsets = hn::Mul(hn::LoadU(dn, &d_state.patterns[d_first]),
                                        hn::Set(dn, static_cast<int32_t>(length())));
        const auto* table = reinterpret_cast<const int32_t*>(d_positions);
        for (size_t pilot = 0; pilot < pilots(); ++pilot) {
            const Numbers positions = hn::GatherIndex(dn, table + pilot, offsets);
            const Values i = hn::Mul(live(), get(d_pilot_i + pilot * d_stride));
            const Values q = hn::Mul(live(), get(d_pilot_q + pilot * d_stride));
            for (size_t position = 0; position < length(); ++position) {
                const auto is_here = hn::RebindMask(
                    dv, hn::Eq(positions, hn::Set(dn, static_cast<int32_t>(position))));
                put(hn::IfThenElse(is_here, i, get(d_x_i[position])), d_x_i[position]);
                put(hn::IfThenElse(is_here, q, get(d_x_q[position])), d_x_q[position]);
            }
        }
    }

    HWY_INLINE Moments moments() const
    {
        Values i_by_i = all(0);
        Values q_by_i = all(0);
        Values i_by_q = all(0);
        Values q_by_q = all(0);
        Values ii = all(0);
        Values qq = all(0);
        Values iq = all(0);
        for (size_t position = 0; position < length(); ++position) {
            const Values x_i = get(d_x_i[position]);
            const Values x_q = get(d_x_q[position]);
            const Values y_i = get(d_y_i + position * d_stride);
            const Values y_q = get(d_y_q + position * d_stride);
            i_by_i = hn::MulAdd(y_i, x_i, i_by_i);
            q_by_i = hn::MulAdd(y_q, x_i, q_by_i);
            i_by_q = hn::MulAdd(y_i, x_q, i_by_q);
            q_by_q = hn::MulAdd(y_q, x_q, q_by_q);
            ii = hn::MulAdd(x_i, x_i, ii);
            qq = hn::MulAdd(x_q, x_q, qq);
            iq = hn::MulAdd(x_i, x_q, iq);
        }
        return {{total(i_by_i), total(q_by_i)},
                {total(i_by_q), total(q_by_q)},
                total(ii),
                total(qq),
                total(iq)};
    }

    /// For each position, bit and value, how far the best data with it falls short of the best.
    HWY_INLINE void score_bits() const
    {
        const size_t bits = d_state.layout.constellation().bits();
        for (size_t position = 0; position < length(); ++position) {
            Values on_i;
            Values on_q;
            project(position, on_i, on_q);
            const size_t first_row = position * 2 * bits;
            fill(d_state.bit_scores, first_row, 2 * bits);
            for (size_t n = 0; n < pairs(); ++n) {
                const Pair& pair = d_pairs[n];
                const Values along = dot(on_i, on_q, pair.point);
                raise_bits(d_state.bit_scores, first_row, bits, static_cast<size_t>(pair.index),
                           hn::Sub(along, all(pair.half_energy)));
                raise_bits(d_state.bit_scores, first_row, bits,
                           static_cast<size_t>(pair.negative_index),
                           hn::Sub(hn::Neg(along), all(pair.half_energy)));
            }
            const Values best =
                hn::Max(get(d_state.bit_scores[first_row]), get(d_state.bit_scores[first_row + 1]));
            put(best, d_data_scores[position]);
            for (size_t row = first_row; row < first_row + 2 * bits; ++row) {
                put(hn::Sub(get(d_state.bit_scores[row]), best), d_state.bit_scores[row]);
            }
        }
    }

    /// Where a data symbol lies depends on the pattern, so its bits are weighed over all of them.
    HWY_INLINE void soft_bits(float weight) const
    {
        const BlockLayout& layout = d_state.layout;
        const size_t shifts = pilots() + 1;
        const size_t slots = layout.data_count();
        fill(d_state.pattern_scores, 0, 2 * layout.index_bits());
        fill(d_state.slot_scores, 0, slots * shifts);
        for (size_t pattern = 0; pattern < layout.patterns(); ++pattern) {
            const Values score = pattern_score(pattern);
            raise_bits(d_state.pattern_scores, 0, layout.index_bits(), pattern, score);
            const uint32_t* positions = layout.data_positions(pattern);
            for (size_t slot = 0; slot < slots; ++slot) {
                raise(d_state.slot_scores[slot * shifts + positions[slot] - slot], score);
            }
        }

        size_t row = 0;
        const Values weights = hn::Mul(live(), all(weight));
        const auto write = [&](Values zero, Values one) HWY_ATTR {
            const Values ratio = hn::Mul(weights, hn::Sub(one, zero));
            put(hn::Min(hn::Max(ratio, all(-max_soft_bit)), all(max_soft_bit)),
                d_state.soft[row++]);
        };
        for (size_t bit = 0; bit < layout.index_bits(); ++bit) {
            write(get(d_state.pattern_scores[2 * bit]), get(d_state.pattern_scores[2 * bit + 1]));
        }
        const size_t bits = layout.constellation().bits();
        for (size_t slot = 0; slot < slots; ++slot) {
            for (size_t bit = 0; bit < bits; ++bit) {
                Values zero = lowest();
                Values one = lowest();
                for (size_t shift = 0; shift < shifts; ++shift) {
                    const Values here = get(d_state.slot_scores[slot * shifts + shift]);
                    const size_t first_row = 2 * ((slot + shift) * bits + bit);
                    zero = hn::Max(zero, hn::Add(here, get(d_state.bit_scores[first_row])));
                    one = hn::Max(one, hn::Add(here, get(d_state.bit_scores[first_row + 1])));
                }
                write(zero, one);
            }
        }
    }

private:
    using Pair = BlockDetector::Pair;
    using Rows = BlockDetector::Rows<float>;

    size_t length() const { return IsPaper ? 8 : d_length; }
    size_t span() const { return length() + BlockDetector::margins; }
    size_t pilots() const { return IsPaper ? 1 : d_pilot_count; }
    size_t patterns() const { return IsPaper ? 8 : d_pattern_count; }
    size_t pairs() const { return IsPaper ? 2 : d_pair_count; }

    HWY_INLINE Values live() const { return get(&d_state.is_live[d_first]); }

    static HWY_INLINE void raise(float* row, Values score) { put(hn::Max(get(row), score), row); }

    static HWY_INLINE void fill(Rows& rows, size_t first, size_t count)
    {
        for (size_t row = first; row < first + count; ++row) {
            put(lowest(), rows[row]);
        }
    }

    /// Each bit has a row for 0 and then a row for 1.
    static HWY_INLINE void raise_bits(Rows& rows, size_t first, size_t bits, size_t index,
                                      Values score)
    {
        for (size_t bit = 0; bit < bits; ++bit) {
            raise(rows[first + 2 * bit + (index >> (bits - 1 - bit) & 1U)], score);
        }
    }

    State& d_state;
    size_t d_first;
    FlatChannel d_channel;

    size_t d_length = d_state.layout.subblock_len();
    size_t d_pilot_count = d_state.layout.pilot_count();
    size_t d_pattern_count = d_state.layout.patterns();
    size_t d_pair_count = d_state.pairs.size();
    size_t d_stride = d_state.stride;
    const Pair* d_pairs = d_state.pairs.data();
    const uint32_t* d_positions = d_state.layout.pilot_positions(0);
    const float* d_y_i = d_state.y_i[0] + d_first;
    const float* d_y_q = d_state.y_q[0] + d_first;
    const float* d_pilot_i = d_state.pilot_i[0] + d_first;
    const float* d_pilot_q = d_state.pilot_q[0] + d_first;
    int32_t* d_indices = d_state.indices[0] + d_first;
    Scratch d_x_i{d_state.x_i[0]};
    Scratch d_x_q{d_state.x_q[0]};
    Scratch d_data_scores{d_state.data_scores[0]};
    Scratch d_pilot_scores{d_state.pilot_scores[0]};
};

/// Calls a function with the subblocks of each vector.
template <typename Function>
HWY_INLINE void for_each_vector(State& state, const FlatChannel& channel, const Function& function)
{
    const BlockLayout& layout = state.layout;
    const bool is_paper = layout.subblock_len() == 8 && layout.pilot_count() == 1 &&
                          layout.patterns() == 8 && state.pairs.size() == 2;
    for (size_t first = 0; first < layout.subblocks(); first += hn::Lanes(dv)) {
        if (is_paper) {
            function(Subblocks<true>(state, first, channel), first);
        } else {
            function(Subblocks<false>(state, first, channel), first);
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE::im

namespace gr::thz::HWY_NAMESPACE {

/// Writes each subblock's energy in the place of its flag.
void measure_subblocks(im::State& state)
{
    for (size_t first = 0; first < state.layout.subblocks(); first += hn::Lanes(narrow::dv)) {
        narrow::Values energy = narrow::all(0);
        for (size_t position = 0; position < state.layout.subblock_len(); ++position) {
            const narrow::Values i = narrow::get(state.y_i[position] + first);
            const narrow::Values q = narrow::get(state.y_q[position] + first);
            energy = hn::MulAdd(i, i, hn::MulAdd(q, q, energy));
        }
        narrow::put(energy, &state.is_live[first]);
    }
}

void scale_subblocks(im::State& state, float scale)
{
    for (size_t first = 0; first < state.layout.subblocks(); first += hn::Lanes(narrow::dv)) {
        const auto is_live = hn::Gt(narrow::get(&state.is_live[first]), narrow::all(0));
        for (size_t position = 0; position < state.layout.subblock_len(); ++position) {
            for (float* row : {state.y_i[position] + first, state.y_q[position] + first}) {
                narrow::put(
                    hn::IfThenElseZero(is_live, hn::Mul(narrow::get(row), narrow::all(scale))),
                    row);
            }
        }
    }
}

FlatChannel turn_subblocks(im::State& state, const FlatChannel& channel,
                           const std::vector<Complex>& phasors)
{
    float best = -INFINITY;
    Complex chosen = 1;
    for (const Complex phasor : phasors) {
        std::array<float, 2> scores{};
        im::for_each_vector(state, channel * phasor, [&](auto subblocks, size_t) HWY_ATTR {
            const auto more = subblocks.best_scores();
            scores = {scores[0] + more[0], scores[1] + more[1]};
        });
        const float score = std::max(scores[0], scores[1]);
        chosen = score > best ? std::copysign(1.0F, scores[0] - scores[1]) * phasor : chosen;
        best = std::max(best, score);
    }
    return channel * chosen;
}

Moments decide_subblocks(im::State& state, const FlatChannel& channel, bool keep_patterns)
{
    Moments moments;
    im::for_each_vector(state, channel, [&](auto subblocks, size_t) HWY_ATTR {
        subblocks.decide_data();
        if (!keep_patterns) {
            subblocks.decide_patterns();
        }
        subblocks.place_pilots();
        moments += subblocks.moments();
    });
    return moments;
}

void rival_subblocks(im::State& state, const FlatChannel& channel)
{
    im::for_each_vector(state, channel,
                        [&](auto subblocks, size_t) HWY_ATTR { subblocks.score_rivals(); });
}

void soften_subblocks(im::State& state, const FlatChannel& channel, float weight, float* soft)
{
    const size_t count = state.layout.subblocks();
    const size_t bits = state.layout.subblock_bits();
    im::for_each_vector(state, channel, [&](auto subblocks, size_t first) HWY_ATTR {
        subblocks.score_bits();
        subblocks.soft_bits(weight);
        for (size_t lane = 0; lane < std::min(hn::Lanes(narrow::dv), count - first); ++lane) {
            for (size_t bit = 0; bit < bits; ++bit) {
                *soft++ = state.soft[bit][lane];
            }
        }
    });
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(measure_subblocks);
HWY_EXPORT(scale_subblocks);
HWY_EXPORT(turn_subblocks);
HWY_EXPORT(decide_subblocks);
HWY_EXPORT(rival_subblocks);
HWY_EXPORT(soften_subblocks);

BlockDetector::State::State(BlockLayout block_layout)
    : layout(std::move(block_layout)), stride(round_up(layout.subblocks(), lanes)), is_live(stride),
      patterns(stride), y_i(layout.subblock_len() + margins, stride), y_q(y_i),
      indices(layout.subblock_len(), stride), pilot_i(layout.pilot_count(), stride),
      pilot_q(pilot_i), x_i(layout.subblock_len(), lanes), x_q(x_i),
      data_scores(layout.subblock_len() + margins, lanes),
      pilot_scores(layout.pilot_count() * (layout.subblock_len() + margins), lanes),
      bit_scores(layout.subblock_len() * 2 * layout.constellation().bits(), lanes),
      slot_scores(layout.data_count() * (layout.pilot_count() + 1), lanes),
      pattern_scores(2 * layout.index_bits(), lanes), soft(layout.subblock_bits(), lanes),
      rival_scores(4, stride)
{
}

BlockDetector::BlockDetector(const BlockLayout& layout)
    : d_state(layout), d_pattern_scores(layout.subblocks()),
      d_bits(layout.block_bits() + sizeof(d_bits_of[0]))
{
    const Constellation& constellation = layout.constellation();
    for (const Complex point : constellation.points()) {
        const auto index = static_cast<int32_t>(d_bits_of.size());
        const int32_t negative = constellation.nearest(-point);
        require(negative != index && std::abs(constellation.decide(-point) + point) < 1e-5F,
                "a constellation must hold the negative of each point");
        if (index < negative) {
            d_state.pairs.push_back({point, index, negative, 0});
        }
        unpack_bits(static_cast<size_t>(index), constellation.bits(),
                    d_bits_of.emplace_back().data());
    }
    for (size_t subblock = 0; subblock < layout.subblocks(); ++subblock) {
        for (size_t pilot = 0; pilot < layout.pilot_count(); ++pilot) {
            d_state.pilot_i[pilot][subblock] = layout.pilots(subblock)[pilot].real();
            d_state.pilot_q[pilot][subblock] = layout.pilots(subblock)[pilot].imag();
        }
    }
}

float BlockDetector::load(const Complex* samples, size_t count)
{
    const size_t length = d_state.layout.subblock_len();
    const size_t subblocks = d_state.layout.subblocks();
    for (size_t position = 0; position < length; ++position) {
        float* i = d_state.y_i[position];
        float* q = d_state.y_q[position];
        for (size_t subblock = 0; subblock < subblocks; ++subblock) {
            i[subblock] = samples[subblock * length + position].real();
            q[subblock] = samples[subblock * length + position].imag();
        }
    }
    HWY_DYNAMIC_DISPATCH(measure_subblocks)(d_state);

    float energy = 0;
    d_live_samples = 0;
    for (size_t subblock = 0; subblock < subblocks; ++subblock) {
        const float own = d_state.is_live[subblock];
        const bool is_live = is_usable_power(own) && (subblock + 1) * length <= count;
        d_state.is_live[subblock] = is_live ? 1 : 0;
        energy += is_live ? own : 0;
        d_live_samples += is_live ? static_cast<float>(length) : 0;
    }
    if (energy == 0) {
        return 0;
    }
    const float amplitude = std::sqrt(energy / d_live_samples);
    HWY_DYNAMIC_DISPATCH(scale_subblocks)(d_state, 1 / amplitude);
    return amplitude;
}

void BlockDetector::use(const FlatChannel& channel)
{
    for (Pair& pair : d_state.pairs) {
        pair.half_energy = 0.5F * power_of(channel(pair.point));
    }
}

FlatChannel BlockDetector::best_turn(const FlatChannel& channel,
                                     const std::vector<Complex>& phasors)
{
    use(channel);
    return HWY_DYNAMIC_DISPATCH(turn_subblocks)(d_state, channel, phasors);
}

Moments BlockDetector::decide(const FlatChannel& channel, bool keep_patterns)
{
    use(channel);
    Moments moments = HWY_DYNAMIC_DISPATCH(decide_subblocks)(d_state, channel, keep_patterns);
    moments.yy = d_live_samples;
    moments.count = d_live_samples;
    return moments;
}

const std::vector<BlockDetector::PatternScores>&
BlockDetector::score_patterns(const FlatChannel& channel)
{
    const size_t length = d_state.layout.subblock_len();
    const size_t inner = d_state.layout.subblocks() - 1;
    for (Rows<float>* rows : {&d_state.y_i, &d_state.y_q}) {
        std::copy_n((*rows)[0] + 1, inner, (*rows)[length]);
        std::copy_n((*rows)[length - 1], inner, (*rows)[length + 1] + 1);
    }
    use(channel);
    HWY_DYNAMIC_DISPATCH(rival_subblocks)(d_state, channel);
    const Rows<float>& scores = d_state.rival_scores;
    for (size_t n = 0; n < d_pattern_scores.size(); ++n) {
        d_pattern_scores[n] = {scores[0][n], scores[1][n], scores[2][n], scores[3][n]};
    }
    return d_pattern_scores;
}

Moments BlockDetector::pilot_moments(size_t subblock) const
{
    const BlockLayout& layout = d_state.layout;
    const uint32_t* positions =
        layout.pilot_positions(static_cast<size_t>(d_state.patterns[subblock]));
    Moments moments;
    for (size_t pilot = 0; is_live(subblock) && pilot < layout.pilot_count(); ++pilot) {
        moments.add(layout.pilots(subblock)[pilot], sample(subblock, positions[pilot]));
    }
    return moments;
}

Moments BlockDetector::pilot_moments() const
{
    Moments moments;
    for (size_t subblock = 0; subblock < d_state.layout.subblocks(); ++subblock) {
        moments += pilot_moments(subblock);
    }
    return moments;
}

void BlockDetector::write_bits(uint8_t* bits)
{
    // Local copies, because a byte that is written might be any member.
    const BlockLayout& layout = d_state.layout;
    const size_t slots = layout.data_count();
    const size_t symbol_bits = layout.constellation().bits();
    const size_t stride = d_state.stride;
    const auto* bits_of = d_bits_of.data();
    uint8_t* next = d_bits.data();
    for (size_t subblock = 0; subblock < layout.subblocks(); ++subblock) {
        if (!is_live(subblock)) {
            next = std::fill_n(next, layout.subblock_bits(), 0);
            continue;
        }
        const auto pattern = static_cast<size_t>(d_state.patterns[subblock]);
        const uint32_t* positions = layout.data_positions(pattern);
        const int32_t* indices = d_state.indices[0] + subblock;
        next = unpack_bits(pattern, layout.index_bits(), next);
        for (size_t slot = 0; slot < slots; ++slot, next += symbol_bits) {
            std::memcpy(next, &bits_of[indices[positions[slot] * stride]], sizeof(*bits_of));
        }
    }
    std::copy(d_bits.data(), next, bits);
}

void BlockDetector::write_soft_bits(const FlatChannel& channel, float noise_power, float* soft)
{
    use(channel);
    HWY_DYNAMIC_DISPATCH(soften_subblocks)(d_state, channel, 2 / noise_power, soft);
}

void BlockDetector::write_symbols(const FlatChannel& channel, Complex* symbols) const
{
    const FlatChannel inverse = channel.inverse();
    for (size_t subblock = 0; subblock < d_state.layout.subblocks(); ++subblock) {
        for (size_t position = 0; position < d_state.layout.subblock_len(); ++position) {
            *symbols++ = inverse(sample(subblock, position));
        }
    }
}

} // namespace gr::thz
#endif
