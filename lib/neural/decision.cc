// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/decision.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neural/decision.cc"
#include <hwy/foreach_target.h>

#include "neural/softmax-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

void decide_indices(const Planes& scores, size_t count, uint8_t* indices)
{
    const hn::Rebind<uint8_t, FloatTag> d8;
    std::array<uint8_t, max_lanes> last{};
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats index;
        best_score(scores, n, index);
        const bool is_whole = n + hn::Lanes(df) <= count;
        hn::StoreU(hn::DemoteTo(d8, hn::ConvertTo(di, index)), d8,
                   is_whole ? indices + n : last.data());
        if (!is_whole) {
            std::copy_n(last.begin(), count - n, indices + n);
        }
    }
}

void decide_soft_bits(Planes& scores, size_t count, float* soft)
{
    const size_t bits = bits_for(scores.height());
    std::array<float, max_lanes> lanes{};
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        Floats index;
        exponentiate(scores, n, best_score(scores, n, index));
        for (size_t bit = 0; bit < bits; ++bit) {
            Floats zero = hn::Zero(df);
            Floats one = hn::Zero(df);
            for (size_t symbol = 0; symbol < scores.height(); ++symbol) {
                Floats& sum = (symbol >> (bits - 1 - bit) & 1U) != 0 ? one : zero;
                sum = hn::Add(sum, hn::Load(df, scores.row(symbol) + n));
            }
            const Floats ratio = hn::Sub(log_of(one), log_of(zero));
            hn::StoreU(hn::Clamp(ratio, splat(-max_soft_bit), splat(max_soft_bit)), df,
                       lanes.data());
            for (size_t lane = 0; lane < std::min(hn::Lanes(df), count - n); ++lane) {
                soft[(n + lane) * bits + bit] = lanes[lane];
            }
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(decide_indices);
HWY_EXPORT(decide_soft_bits);

Signature detector_signature(size_t classes, ItemType input)
{
    require(classes >= 2 && classes <= 256, "a detector needs 2 to 256 classes");
    return {{{input}}, {{ItemType::byte}, {ItemType::real, bits_for(classes)}}};
}

void decide(Planes& scores, size_t count, const Outputs& out)
{
    HWY_DYNAMIC_DISPATCH(decide_indices)(scores, count, static_cast<uint8_t*>(out[0]));
    if (out[1] != nullptr) {
        HWY_DYNAMIC_DISPATCH(decide_soft_bits)(scores, count, static_cast<float*>(out[1]));
    }
}

} // namespace gr::thz
#endif
