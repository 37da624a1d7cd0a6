// SPDX-License-Identifier: GPL-3.0-or-later
// The scores of symbols and patterns, S and T in detector.h, with a subblock in each lane.
// Highway includes this once for each target.
#if defined(GR_THZ_SUBBLOCKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_SUBBLOCKS_INL_H
#undef GR_THZ_SUBBLOCKS_INL_H
#else
#define GR_THZ_SUBBLOCKS_INL_H
#endif

#include <gnuradio/thz/im/detector.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

using namespace narrow;
using State = BlockDetector::State;
using Pair = BlockDetector::Pair;
using Rows = BlockDetector::Rows<float>;
static_assert(BlockDetector::lanes == narrow_lanes);

/// Where a maximum starts. It is below any score, and a sum of a few is still finite.
HWY_INLINE Values lowest() { return all(-1e30F); }

/// Re(conj(i + j·q)·with)
HWY_INLINE Values dot(Values i, Values q, Complex with)
{
    return hn::MulAdd(i, all(with.real()), hn::Mul(q, all(with.imag())));
}

/// The matched filter's output for each axis of x, so that Re(conj(y)·h(x)) = i·Re x + q·Im x.
struct Matched {
    Values i;
    Values q;

    HWY_INLINE Values correlate(Complex point) const { return dot(i, q, point); }
};

/// A pattern's score T is their difference.
struct PatternTerms {
    Values pilots;    ///< Σ Re(conj(y)·h(pilot)), which changes its sign with the channel's.
    Values displaced; ///< Σ D, of the data that the pilots displace.

    HWY_INLINE Values score() const { return hn::Sub(pilots, displaced); }
    /// T for the channel −h.
    HWY_INLINE Values negated_score() const { return hn::Sub(hn::Neg(pilots), displaced); }
};

// The waveform of Mao and Wang's section V, which is the default: one pilot in 8, and QPSK.
constexpr size_t paper_length = 8;
constexpr size_t paper_pilots = 1;
constexpr size_t paper_patterns = 8;
constexpr size_t paper_pairs = 2;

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

    State& state() const { return d_state; }
    /// The subblock in the first lane.
    size_t first() const { return d_first; }
    const FlatChannel& channel() const { return d_channel; }
    void set_channel(const FlatChannel& channel) { d_channel = channel; }

    size_t length() const { return IsPaper ? paper_length : d_length; }
    size_t span() const { return length() + BlockDetector::margins; }
    size_t pilots() const { return IsPaper ? paper_pilots : d_pilot_count; }
    size_t patterns() const { return IsPaper ? paper_patterns : d_pattern_count; }
    size_t pairs() const { return IsPaper ? paper_pairs : d_pair_count; }
    const Pair& pair(size_t n) const { return d_pairs[n]; }
    /// BlockLayout::pilot_positions() of all patterns, length() apart.
    const uint32_t* pattern_table() const { return d_positions; }

    /// 1, or 0 in the lane of a subblock that is erased or is padding.
    HWY_INLINE Values live() const { return get(&d_state.is_live[d_first]); }
    HWY_INLINE Values y_i(size_t position) const { return get(d_y_i + position * d_stride); }
    HWY_INLINE Values y_q(size_t position) const { return get(d_y_q + position * d_stride); }
    HWY_INLINE Values pilot_i(size_t pilot) const { return get(d_pilot_i + pilot * d_stride); }
    HWY_INLINE Values pilot_q(size_t pilot) const { return get(d_pilot_q + pilot * d_stride); }

    // The rows of State that are written at each position.
    float* x_i(size_t position) const { return row(d_x_i, position); }
    float* x_q(size_t position) const { return row(d_x_q, position); }
    float* data_score(size_t position) const { return row(d_data_scores, position); }
    int32_t* index(size_t position) const { return d_indices + position * d_stride; }

    /// The matched filter at one position. It also stores each pilot's correlation there.
    HWY_INLINE Matched match(size_t position) const
    {
        const Values i = y_i(position);
        const Values q = y_q(position);
        const Matched matched{dot(i, q, d_channel.i), dot(i, q, d_channel.q)};
        for (size_t pilot = 0; pilot < pilots(); ++pilot) {
            put(hn::MulAdd(matched.i, pilot_i(pilot), hn::Mul(matched.q, pilot_q(pilot))),
                pilot_score(pilot, position));
        }
        return matched;
    }

    /// Stores D and the pilots' correlations at so many positions. Returns Σ D.
    HWY_INLINE Values score_positions(size_t count) const
    {
        Values sum = all(0);
        for (size_t position = 0; position < count; ++position) {
            const Matched matched = match(position);
            Values best = lowest();
            for (size_t n = 0; n < pairs(); ++n) {
                const Values correlation = hn::Abs(matched.correlate(pair(n).point));
                best = hn::Max(best, hn::Sub(correlation, all(pair(n).half_energy)));
            }
            put(best, data_score(position));
            sum = hn::Add(sum, best);
        }
        return sum;
    }

    /// From what is stored for each position. With a Shift of ±1 the pilots lie a sample later or
    /// earlier, which may be in a margin.
    template <int Shift = 0>
    HWY_INLINE PatternTerms pattern_terms(size_t pattern) const
    {
        const uint32_t* positions = d_positions + pattern * length();
        const auto place = [&](size_t pilot) {
            const size_t position = positions[pilot];
            return Shift >= 0 ? position + Shift : (position > 0 ? position : span()) - 1;
        };
        PatternTerms terms{get(pilot_score(0, place(0))), get(data_score(place(0)))};
        for (size_t pilot = 1; pilot < pilots(); ++pilot) {
            terms.pilots = hn::Add(terms.pilots, get(pilot_score(pilot, place(pilot))));
            terms.displaced = hn::Add(terms.displaced, get(data_score(place(pilot))));
        }
        return terms;
    }

private:
    static float* row(float* rows, size_t number) { return rows + number * BlockDetector::lanes; }
    float* pilot_score(size_t pilot, size_t position) const
    {
        return row(d_pilot_scores, pilot * span() + position);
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
    float* d_x_i = d_state.x_i[0];
    float* d_x_q = d_state.x_q[0];
    float* d_data_scores = d_state.data_scores[0];
    float* d_pilot_scores = d_state.pilot_scores[0];
};

/// Calls a function with the Subblocks of each vector.
template <typename Function>
HWY_INLINE void for_each_vector(State& state, const FlatChannel& channel, const Function& function)
{
    const BlockLayout& layout = state.layout;
    const bool is_paper = layout.subblock_len() == paper_length &&
                          layout.pilot_count() == paper_pilots &&
                          layout.patterns() == paper_patterns && state.pairs.size() == paper_pairs;
    for (size_t first = 0; first < layout.subblocks(); first += hn::Lanes(dv)) {
        if (is_paper) {
            function(Subblocks<true>(state, first, channel));
        } else {
            function(Subblocks<false>(state, first, channel));
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE::im
HWY_AFTER_NAMESPACE();

#endif
