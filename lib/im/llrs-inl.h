// SPDX-License-Identifier: GPL-3.0-or-later
// Max-log LLRs of the index bits and the data bits, by the equations in detector.h.
// Highway includes this once for each target.
#if defined(GR_THZ_LLRS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_LLRS_INL_H
#undef GR_THZ_LLRS_INL_H
#else
#define GR_THZ_LLRS_INL_H
#endif

#include "im/subblocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

HWY_INLINE void reset_maxima(Rows& rows, size_t first, size_t count)
{
    for (size_t row = first; row < first + count; ++row) {
        put(lowest(), rows[row]);
    }
}

HWY_INLINE void keep_max(float* row, Values score) { put(hn::Max(get(row), score), row); }

/// Each bit has a row for 0 and then a row for 1. The score counts for the bits of this label.
HWY_INLINE void keep_max_by_bit(Rows& rows, size_t first, size_t bits, size_t label, Values score)
{
    for (size_t bit = 0; bit < bits; ++bit) {
        keep_max(rows[first + 2 * bit + (label >> (bits - 1 - bit) & 1U)], score);
    }
}

/// Stores D, and B for each position, bit and value.
template <bool IsPaper>
HWY_INLINE void score_data_bits(const Subblocks<IsPaper>& blocks)
{
    Rows& rows = blocks.state().bit_scores;
    const size_t bits = blocks.state().layout.constellation().bits();
    for (size_t position = 0; position < blocks.length(); ++position) {
        const Matched matched = blocks.match(position);
        const size_t first_row = position * 2 * bits;
        reset_maxima(rows, first_row, 2 * bits);
        for (size_t n = 0; n < blocks.pairs(); ++n) {
            const Pair& pair = blocks.pair(n);
            const Values correlation = matched.correlate(pair.point);
            keep_max_by_bit(rows, first_row, bits, static_cast<size_t>(pair.index),
                            hn::Sub(correlation, all(pair.half_energy)));
            keep_max_by_bit(rows, first_row, bits, static_cast<size_t>(pair.negative_index),
                            hn::Sub(hn::Neg(correlation), all(pair.half_energy)));
        }
        const Values best = hn::Max(get(rows[first_row]), get(rows[first_row + 1]));
        put(best, blocks.data_score(position));
        for (size_t row = first_row; row < first_row + 2 * bits; ++row) {
            put(hn::Sub(get(rows[row]), best), rows[row]);
        }
    }
}

/// Stores the best T for each value of each index bit, and for each place of each data symbol.
/// Symbol number `slot` lies at slot + shift, where shift is the number of pilots before it.
template <bool IsPaper>
HWY_INLINE void score_index_bits_and_places(const Subblocks<IsPaper>& blocks)
{
    State& state = blocks.state();
    const BlockLayout& layout = state.layout;
    const size_t shifts = blocks.pilots() + 1;
    const size_t slots = layout.data_count();
    reset_maxima(state.index_bit_scores, 0, 2 * layout.index_bits());
    reset_maxima(state.place_scores, 0, slots * shifts);
    for (size_t pattern = 0; pattern < layout.patterns(); ++pattern) {
        const Values score = blocks.pattern_terms(pattern).score();
        keep_max_by_bit(state.index_bit_scores, 0, layout.index_bits(), pattern, score);
        const uint32_t* positions = layout.data_positions(pattern);
        for (size_t slot = 0; slot < slots; ++slot) {
            keep_max(state.place_scores[slot * shifts + positions[slot] - slot], score);
        }
    }
}

/// Fills State::llrs. `weight` is 2/σ².
template <bool IsPaper>
HWY_INLINE void combine_scores(const Subblocks<IsPaper>& blocks, float weight)
{
    State& state = blocks.state();
    const BlockLayout& layout = state.layout;
    size_t row = 0;
    const Values weights = hn::Mul(blocks.live(), all(weight));
    const auto write = [&](Values zero, Values one) HWY_ATTR {
        const Values llr = hn::Mul(weights, hn::Sub(one, zero));
        put(hn::Min(hn::Max(llr, all(-max_soft_bit)), all(max_soft_bit)), state.llrs[row++]);
    };
    for (size_t bit = 0; bit < layout.index_bits(); ++bit) {
        write(get(state.index_bit_scores[2 * bit]), get(state.index_bit_scores[2 * bit + 1]));
    }

    const size_t shifts = blocks.pilots() + 1;
    const size_t slots = layout.data_count();
    const size_t bits = layout.constellation().bits();
    for (size_t slot = 0; slot < slots; ++slot) {
        for (size_t bit = 0; bit < bits; ++bit) {
            Values zero = lowest();
            Values one = lowest();
            for (size_t shift = 0; shift < shifts; ++shift) {
                const Values place = get(state.place_scores[slot * shifts + shift]);
                const size_t first_row = 2 * ((slot + shift) * bits + bit);
                zero = hn::Max(zero, hn::Add(place, get(state.bit_scores[first_row])));
                one = hn::Max(one, hn::Add(place, get(state.bit_scores[first_row + 1])));
            }
            write(zero, one);
        }
    }
}

void write_llrs(State& state, const FlatChannel& channel, float weight, float* llrs)
{
    const size_t count = state.layout.subblocks();
    const size_t bits = state.layout.subblock_bits();
    for_each_vector(state, channel, [&](auto blocks) HWY_ATTR {
        score_data_bits(blocks);
        score_index_bits_and_places(blocks);
        combine_scores(blocks, weight);
        for (size_t lane = 0; lane < std::min(hn::Lanes(dv), count - blocks.first()); ++lane) {
            for (size_t bit = 0; bit < bits; ++bit) {
                *llrs++ = state.llrs[bit][lane];
            }
        }
    });
}

} // namespace gr::thz::HWY_NAMESPACE::im
HWY_AFTER_NAMESPACE();

#endif
