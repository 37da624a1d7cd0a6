// SPDX-License-Identifier: GPL-3.0-or-later
// Maximum-likelihood hard decisions, and the sums that fit a channel to them.
// Highway includes this once for each target.
#if defined(GR_THZ_DECISIONS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_DECISIONS_INL_H
#undef GR_THZ_DECISIONS_INL_H
#else
#define GR_THZ_DECISIONS_INL_H
#endif

#include "im/subblocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

/// Stores the best data point at each position: its score D, its value and its index.
template <bool IsPaper>
HWY_INLINE void decide_data(const Subblocks<IsPaper>& blocks)
{
    for (size_t position = 0; position < blocks.length(); ++position) {
        const Matched matched = blocks.match(position);
        Values best = lowest();
        Values sign = all(0);
        Values i = all(0);
        Values q = all(0);
        Numbers index = hn::Zero(dn);
        for (size_t n = 0; n < blocks.pairs(); ++n) {
            const Pair& pair = blocks.pair(n);
            const Values correlation = matched.correlate(pair.point);
            const Values score = hn::Sub(hn::Abs(correlation), all(pair.half_energy));
            const auto is_better = hn::Gt(score, best);
            const Numbers own =
                hn::IfThenElse(hn::RebindMask(dn, hn::Lt(correlation, all(0))),
                               hn::Set(dn, pair.negative_index), hn::Set(dn, pair.index));
            best = hn::Max(best, score);
            sign = hn::IfThenElse(is_better, correlation, sign);
            i = hn::IfThenElse(is_better, all(pair.point.real()), i);
            q = hn::IfThenElse(is_better, all(pair.point.imag()), q);
            index = hn::IfThenElse(hn::RebindMask(dn, is_better), own, index);
        }
        sign = hn::CopySign(blocks.live(), sign); // An erased subblock adds nothing to the sums.
        put(best, blocks.data_score(position));
        put(hn::Mul(sign, i), blocks.x_i(position));
        put(hn::Mul(sign, q), blocks.x_q(position));
        hn::StoreU(index, dn, blocks.index(position));
    }
}

template <bool IsPaper>
HWY_INLINE void decide_patterns(const Subblocks<IsPaper>& blocks)
{
    Values best = lowest();
    Numbers chosen = hn::Zero(dn);
    for (size_t pattern = 0; pattern < blocks.patterns(); ++pattern) {
        const Values score = blocks.pattern_terms(pattern).score();
        chosen = hn::IfThenElse(hn::RebindMask(dn, hn::Gt(score, best)),
                                hn::Set(dn, static_cast<int32_t>(pattern)), chosen);
        best = hn::Max(best, score);
    }
    hn::StoreU(chosen, dn, &blocks.state().patterns[blocks.first()]);
}

/// Puts the pilots in the place of the data that was decided there.
template <bool IsPaper>
HWY_INLINE void place_pilots(const Subblocks<IsPaper>& blocks)
{
    const Numbers offsets = hn::Mul(hn::LoadU(dn, &blocks.state().patterns[blocks.first()]),
                                    hn::Set(dn, static_cast<int32_t>(blocks.length())));
    const auto* table = reinterpret_cast<const int32_t*>(blocks.pattern_table());
    for (size_t pilot = 0; pilot < blocks.pilots(); ++pilot) {
        const Numbers positions = hn::GatherIndex(dn, table + pilot, offsets);
        const Values i = hn::Mul(blocks.live(), blocks.pilot_i(pilot));
        const Values q = hn::Mul(blocks.live(), blocks.pilot_q(pilot));
        for (size_t position = 0; position < blocks.length(); ++position) {
            const auto is_here =
                hn::RebindMask(dv, hn::Eq(positions, hn::Set(dn, static_cast<int32_t>(position))));
            put(hn::IfThenElse(is_here, i, get(blocks.x_i(position))), blocks.x_i(position));
            put(hn::IfThenElse(is_here, q, get(blocks.x_q(position))), blocks.x_q(position));
        }
    }
}

/// Of the samples y and the decisions x, without Σ|y|² and the count.
template <bool IsPaper>
HWY_INLINE Moments moments_of(const Subblocks<IsPaper>& blocks)
{
    Values i_by_i = all(0);
    Values q_by_i = all(0);
    Values i_by_q = all(0);
    Values q_by_q = all(0);
    Values ii = all(0);
    Values qq = all(0);
    Values iq = all(0);
    for (size_t position = 0; position < blocks.length(); ++position) {
        const Values x_i = get(blocks.x_i(position));
        const Values x_q = get(blocks.x_q(position));
        const Values y_i = blocks.y_i(position);
        const Values y_q = blocks.y_q(position);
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

Moments decide(State& state, const FlatChannel& channel, bool keep_patterns)
{
    Moments moments;
    for_each_vector(state, channel, [&](auto blocks) HWY_ATTR {
        decide_data(blocks);
        if (!keep_patterns) {
            decide_patterns(blocks);
        }
        place_pilots(blocks);
        moments += moments_of(blocks);
    });
    return moments;
}

} // namespace gr::thz::HWY_NAMESPACE::im
HWY_AFTER_NAMESPACE();

#endif
