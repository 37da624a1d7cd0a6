// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/spin.h>

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/spin.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// The angles are in units of 2^-32 turn.
void turn_tile(Tile& tile, uint32_t first, uint32_t step, bool takes_signs)
{
    Words turns = hn::Add(hn::Set(du, first), hn::Mul(hn::Iota(du, 0), hn::Set(du, step)));
    const Words advance = hn::Set(du, step * static_cast<uint32_t>(hn::Lanes(df)));
    const auto sign_of = [](Floats x) HWY_ATTR {
        return hn::IfThenElse(hn::Gt(x, hn::Zero(df)), splat(1), splat(-1));
    };
    for (size_t n = 0, count = tile.count; n < count; n += hn::Lanes(df)) {
        Floats cosine;
        Floats sine;
        cos_sin(turns, cosine, sine);
        turns = hn::Add(turns, advance);
        const Floats i = hn::Load(df, &tile.i[n]);
        const Floats q = hn::Load(df, &tile.q[n]);
        Floats new_i = hn::NegMulAdd(sine, q, hn::Mul(cosine, i));
        Floats new_q = hn::MulAdd(sine, i, hn::Mul(cosine, q));
        if (takes_signs) {
            const Floats i_sign = sign_of(new_i);
            const Floats q_sign = sign_of(new_q);
            new_i = hn::MulAdd(sine, q_sign, hn::Mul(cosine, i_sign));
            new_q = hn::NegMulAdd(sine, i_sign, hn::Mul(cosine, q_sign));
        }
        hn::Store(new_i, df, &tile.i[n]);
        hn::Store(new_q, df, &tile.q[n]);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {
namespace {

uint32_t turns_of(double cycles)
{
    return static_cast<uint32_t>(static_cast<int64_t>(0x1p32 * (cycles - std::round(cycles))));
}

} // namespace

HWY_EXPORT(turn_tile);

void spin(Tile& tile, double phase, double frequency)
{
    HWY_DYNAMIC_DISPATCH(turn_tile)(tile, turns_of(phase), turns_of(frequency), false);
}

void spinning_signs(Tile& tile, uint64_t first_sample)
{
    // The corners repeat four times a turn, and at 0.155 turns a sample fall far from the signal.
    constexpr uint32_t step = 665'719'931;
    HWY_DYNAMIC_DISPATCH(turn_tile)(tile, static_cast<uint32_t>(first_sample) * step, step, true);
}

} // namespace gr::thz
#endif
