// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/llr_steps.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/llr_steps.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#ifndef GR_THZ_LLR_GRADES
#define GR_THZ_LLR_GRADES
namespace gr::thz {
// A grade is a logarithm in a byte: a float's exponent and two more bits, from 2^-32 to 2^32.
constexpr int grade_shift = 21;
constexpr int32_t grade_bias = (127 - 32) * 4;
} // namespace gr::thz
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 8> floats;
constexpr hn::RebindToSigned<decltype(floats)> words;

HWY_INLINE hn::Vec<decltype(floats)> load_without_nan(const float* llrs)
{
    const auto values = hn::LoadU(floats, llrs);
    return hn::IfThenElseZero(hn::Eq(values, values), values);
}

} // namespace

void grade_llrs(const float* llrs, size_t count, uint8_t* grades)
{
    const hn::Rebind<uint8_t, decltype(floats)> bytes;
    for (size_t n = 0; n < count; n += hn::Lanes(floats)) {
        const auto bits = hn::BitCast(words, hn::Abs(load_without_nan(llrs + n)));
        const auto grade = hn::Sub(hn::ShiftRight<grade_shift>(bits), hn::Set(words, grade_bias));
        hn::StoreU(hn::DemoteTo(bytes, grade), bytes, grades + n);
    }
}

size_t count_grades_up_to(const uint8_t* grades, size_t count, uint8_t most)
{
    const hn::CappedTag<uint8_t, 32> bytes;
    const auto limit = hn::Set(bytes, most);
    size_t total = 0;
    size_t n = 0;
    for (; n + hn::Lanes(bytes) <= count; n += hn::Lanes(bytes)) {
        total += hn::CountTrue(bytes, hn::Eq(hn::Max(hn::LoadU(bytes, grades + n), limit), limit));
    }
    for (; n < count; ++n) {
        total += grades[n] <= most ? 1 : 0;
    }
    return total;
}

void quantize_llrs(const float* llrs, size_t count, float factor, int8_t* steps)
{
    const hn::Rebind<int8_t, decltype(floats)> bytes;
    const auto limit = hn::Set(floats, llr_steps::max_input);
    for (size_t n = 0; n < count; n += hn::Lanes(floats)) {
        const auto scaled = hn::Mul(load_without_nan(llrs + n), hn::Set(floats, factor));
        // NearestInt breaks ties differently from target to target, and truncation cannot.
        const auto size = hn::Add(hn::Min(hn::Abs(scaled), limit), hn::Set(floats, 0.5F));
        const auto whole = hn::ConvertTo(words, hn::CopySignToAbs(size, scaled));
        hn::StoreU(hn::DemoteTo(bytes, whole), bytes, steps + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(grade_llrs);
HWY_EXPORT(count_grades_up_to);
HWY_EXPORT(quantize_llrs);

namespace {

/// The size of the LLR that has this rank from the weakest, to within an eighth of itself.
float size_at_rank(const uint8_t* grades, size_t count, size_t rank)
{
    int32_t grade = 0;
    for (int32_t step = 128; step > 0; step /= 2) {
        const auto most = static_cast<uint8_t>(grade + step - 1);
        grade += HWY_DYNAMIC_DISPATCH(count_grades_up_to)(grades, count, most) <= rank ? step : 0;
    }
    const int32_t bits = (2 * (grade + grade_bias) + 1) << (grade_shift - 1);
    float size = 0;
    std::memcpy(&size, &bits, sizeof(size));
    return size;
}

} // namespace

float llr_steps::gain_for(const float* llrs, size_t count, size_t checks, uint8_t* scratch)
{
    // Where true LLRs can be decoded, no more of them are weaker than this than there are checks.
    constexpr float least_strong = 2.75F;
    // And where they need decoding, half as many are weaker than this, which grows with the rate.
    const float most_weak =
        0.9F + 0.8F * std::log2(static_cast<float>(count) / static_cast<float>(checks));

    HWY_DYNAMIC_DISPATCH(grade_llrs)(llrs, count, scratch);
    const size_t erased = HWY_DYNAMIC_DISPATCH(count_grades_up_to)(scratch, count, 0);
    if (erased > checks) {
        return 1;
    }
    const float strong = size_at_rank(scratch, count, checks);
    const float weak = size_at_rank(scratch, count, (erased + checks) / 2);
    return std::max(least_strong / strong, std::min(most_weak / weak, 1.0F));
}

void llr_steps::quantize(const float* llrs, size_t count, float factor, int8_t* steps)
{
    HWY_DYNAMIC_DISPATCH(quantize_llrs)(llrs, count, factor, steps);
}

} // namespace gr::thz
#endif
