// SPDX-License-Identifier: GPL-3.0-or-later
// Max-log likelihoods of other phases and timings, for the phase search and the lock test.
// Highway includes this once for each target.
#if defined(GR_THZ_HYPOTHESES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_HYPOTHESES_INL_H
#undef GR_THZ_HYPOTHESES_INL_H
#else
#define GR_THZ_HYPOTHESES_INL_H
#endif

#include "im/subblocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

/// Σ D + max T, summed over these subblocks: for the channel, and for its negative.
template <bool IsPaper>
HWY_INLINE std::array<float, 2> best_scores(const Subblocks<IsPaper>& blocks)
{
    const Values data = blocks.score_positions(blocks.length());
    Values positive = lowest();
    Values negative = lowest();
    for (size_t pattern = 0; pattern < blocks.patterns(); ++pattern) {
        const PatternTerms terms = blocks.pattern_terms(pattern);
        positive = hn::Max(positive, terms.score());
        negative = hn::Max(negative, terms.negated_score());
    }
    return {total(hn::Mul(blocks.live(), hn::Add(data, positive))),
            total(hn::Mul(blocks.live(), hn::Add(data, negative)))};
}

FlatChannel search_phase(State& state, const FlatChannel& channel,
                         const std::vector<Complex>& phasors)
{
    float best = -INFINITY;
    Complex chosen = 1;
    for (const Complex phasor : phasors) {
        std::array<float, 2> scores{};
        for_each_vector(state, channel * phasor, [&](auto blocks) HWY_ATTR {
            const auto more = best_scores(blocks);
            scores = {scores[0] + more[0], scores[1] + more[1]};
        });
        const float score = std::max(scores[0], scores[1]);
        chosen = score > best ? std::copysign(1.0F, scores[0] - scores[1]) * phasor : chosen;
        best = std::max(best, score);
    }
    return channel * chosen;
}

/// Σ |h(pilot)|²/2, which T leaves out.
template <bool IsPaper>
HWY_INLINE Values half_pilot_energy(const Subblocks<IsPaper>& blocks)
{
    const FlatChannel& channel = blocks.channel();
    Values energy = all(0);
    for (size_t pilot = 0; pilot < blocks.pilots(); ++pilot) {
        const Values i = blocks.pilot_i(pilot);
        const Values q = blocks.pilot_q(pilot);
        const Values y_i = dot(i, q, {channel.i.real(), channel.q.real()});
        const Values y_q = dot(i, q, {channel.i.imag(), channel.q.imag()});
        energy = hn::MulAdd(y_i, y_i, hn::MulAdd(y_q, y_q, energy));
    }
    return hn::Mul(energy, all(0.5F));
}

/// The best score of pilots times ±j, with their energy. It needs D, and overwrites the pilots'
/// correlations.
template <bool IsPaper>
HWY_INLINE Values quadrature_score(Subblocks<IsPaper> blocks)
{
    blocks.set_channel({blocks.channel().q, -blocks.channel().i}); // This is x → h(j·x).
    for (size_t position = 0; position < blocks.length(); ++position) {
        blocks.match(position);
    }
    Values best = lowest();
    for (size_t pattern = 0; pattern < blocks.patterns(); ++pattern) {
        const PatternTerms terms = blocks.pattern_terms(pattern);
        best = hn::Max(best, hn::Sub(hn::Abs(terms.pilots), terms.displaced));
    }
    return hn::Sub(best, half_pilot_energy(blocks));
}

/// Fills State::rival_scores.
void score_rivals(State& state, const FlatChannel& channel)
{
    for_each_vector(state, channel, [&](auto blocks) HWY_ATTR {
        blocks.score_positions(blocks.span());
        Values aligned = lowest();
        Values negated = lowest();
        Values late = lowest();
        Values early = lowest();
        for (size_t pattern = 0; pattern < blocks.patterns(); ++pattern) {
            const PatternTerms terms = blocks.pattern_terms(pattern);
            aligned = hn::Max(aligned, terms.score());
            negated = hn::Max(negated, terms.negated_score());
            late = hn::Max(late, blocks.template pattern_terms<1>(pattern).score());
            early = hn::Max(early, blocks.template pattern_terms<-1>(pattern).score());
        }
        const Values energy = half_pilot_energy(blocks);
        const Values rotated = hn::Max(hn::Sub(negated, energy), quadrature_score(blocks));

        Rows& rows = state.rival_scores;
        put(hn::Sub(aligned, energy), rows[State::aligned] + blocks.first());
        put(hn::Sub(late, energy), rows[State::late] + blocks.first());
        put(hn::Sub(early, energy), rows[State::early] + blocks.first());
        put(rotated, rows[State::rotated] + blocks.first());
    });
}

} // namespace gr::thz::HWY_NAMESPACE::im
HWY_AFTER_NAMESPACE();

#endif
