// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/detector.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "im/detector.cc"
#include <hwy/foreach_target.h>

#include "im/decisions-inl.h"
#include "im/hypotheses-inl.h"
#include "im/llrs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

// Highway dispatches only to names in this namespace.
using im::decide;
using im::score_rivals;
using im::search_phase;
using im::write_llrs;

void measure_subblocks(im::State& state)
{
    using namespace narrow;
    for (size_t first = 0; first < state.layout.subblocks(); first += hn::Lanes(dv)) {
        Values energy = all(0);
        for (size_t position = 0; position < state.layout.subblock_len(); ++position) {
            const Values i = get(state.y_i[position] + first);
            const Values q = get(state.y_q[position] + first);
            energy = hn::MulAdd(i, i, hn::MulAdd(q, q, energy));
        }
        put(energy, &state.energies[first]);
    }
}

/// An erased subblock becomes zeros, even where it held NaN.
void scale_subblocks(im::State& state, float scale)
{
    using namespace narrow;
    for (size_t first = 0; first < state.layout.subblocks(); first += hn::Lanes(dv)) {
        const auto is_live = hn::Gt(get(&state.is_live[first]), all(0));
        for (size_t position = 0; position < state.layout.subblock_len(); ++position) {
            for (float* row : {state.y_i[position] + first, state.y_q[position] + first}) {
                put(hn::IfThenElseZero(is_live, hn::Mul(get(row), all(scale))), row);
            }
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {
namespace {

// A point's negative may be off by rounding. This is twice what the waveforms in Python allow.
constexpr float symmetry_tolerance = 1e-5F;

} // namespace

HWY_EXPORT(measure_subblocks);
HWY_EXPORT(scale_subblocks);
HWY_EXPORT(search_phase);
HWY_EXPORT(decide);
HWY_EXPORT(score_rivals);
HWY_EXPORT(write_llrs);

BlockDetector::State::State(BlockLayout block_layout)
    : layout(std::move(block_layout)), stride(round_up(layout.subblocks(), lanes)),
      energies(stride), is_live(stride), patterns(stride),
      y_i(layout.subblock_len() + margins, stride), y_q(y_i),
      indices(layout.subblock_len(), stride), pilot_i(layout.pilot_count(), stride),
      pilot_q(pilot_i), rival_scores(rival_count, stride), x_i(layout.subblock_len(), lanes),
      x_q(x_i), data_scores(layout.subblock_len() + margins, lanes),
      pilot_scores(layout.pilot_count() * (layout.subblock_len() + margins), lanes),
      bit_scores(layout.subblock_len() * 2 * layout.constellation().bits(), lanes),
      place_scores(layout.data_count() * (layout.pilot_count() + 1), lanes),
      index_bit_scores(2 * layout.index_bits(), lanes), llrs(layout.subblock_bits(), lanes)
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
        require(negative != index &&
                    std::abs(constellation.decide(-point) + point) < symmetry_tolerance,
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
        const float own = d_state.energies[subblock];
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

void BlockDetector::set_energies(const FlatChannel& channel)
{
    for (Pair& pair : d_state.pairs) {
        pair.half_energy = 0.5F * power_of(channel(pair.point));
    }
}

FlatChannel BlockDetector::best_phase(const FlatChannel& channel,
                                      const std::vector<Complex>& phasors)
{
    set_energies(channel);
    return HWY_DYNAMIC_DISPATCH(search_phase)(d_state, channel, phasors);
}

Moments BlockDetector::decide(const FlatChannel& channel, bool keep_patterns)
{
    set_energies(channel);
    Moments moments = HWY_DYNAMIC_DISPATCH(decide)(d_state, channel, keep_patterns);
    moments.yy = d_live_samples;
    moments.count = d_live_samples;
    return moments;
}

void BlockDetector::fill_margins()
{
    const size_t length = d_state.layout.subblock_len();
    const size_t boundaries = d_state.layout.subblocks() - 1;
    for (Rows<float>* rows : {&d_state.y_i, &d_state.y_q}) {
        std::copy_n((*rows)[0] + 1, boundaries, (*rows)[length]);
        std::copy_n((*rows)[length - 1], boundaries, (*rows)[length + 1] + 1);
    }
}

const std::vector<BlockDetector::PatternScores>&
BlockDetector::score_patterns(const FlatChannel& channel)
{
    fill_margins();
    set_energies(channel);
    HWY_DYNAMIC_DISPATCH(score_rivals)(d_state, channel);
    const Rows<float>& scores = d_state.rival_scores;
    for (size_t n = 0; n < d_pattern_scores.size(); ++n) {
        d_pattern_scores[n] = {scores[State::aligned][n], scores[State::late][n],
                               scores[State::early][n], scores[State::rotated][n]};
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
        // A copy of a fixed size is one instruction. The next symbol overwrites the excess.
        for (size_t slot = 0; slot < slots; ++slot, next += symbol_bits) {
            std::memcpy(next, &bits_of[indices[positions[slot] * stride]], sizeof(*bits_of));
        }
    }
    std::copy(d_bits.data(), next, bits);
}

void BlockDetector::write_soft_bits(const FlatChannel& channel, float noise_power, float* soft)
{
    set_energies(channel);
    HWY_DYNAMIC_DISPATCH(write_llrs)(d_state, channel, 2 / noise_power, soft);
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
