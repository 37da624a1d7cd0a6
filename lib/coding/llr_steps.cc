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

constexpr hn::CappedTag<float, 4> floats;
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

/// How many of the values are at most `most`, as sizes if they are signed.
template <typename Byte>
HWY_INLINE size_t count_up_to(const Byte* values, size_t count, uint8_t most)
{
    const hn::CappedTag<Byte, 32> own;
    const hn::RebindToUnsigned<decltype(own)> bytes;
    const auto limit = hn::Set(bytes, most);
    size_t total = 0;
    size_t n = 0;
    for (; n + hn::Lanes(bytes) <= count; n += hn::Lanes(bytes)) {
        auto sizes = hn::LoadU(own, values + n);
        if constexpr (std::is_signed_v<Byte>) {
            sizes = hn::Abs(sizes);
        }
        total += hn::CountTrue(bytes, hn::Eq(hn::Max(hn::BitCast(bytes, sizes), limit), limit));
    }
    for (; n < count; ++n) {
        total += std::abs(values[n]) <= most ? 1 : 0;
    }
    return total;
}

size_t count_grades_up_to(const uint8_t* grades, size_t count, uint8_t most)
{
    return count_up_to(grades, count, most);
}

size_t count_steps_up_to(const int8_t* steps, size_t count, uint8_t most)
{
    return count_up_to(steps, count, most);
}

void quantize_llrs(const float* llrs, size_t count, float factor, int8_t* steps)
{
    // Adding this leaves the nearest integer in a float's low bits, alike on every target.
    constexpr float rounder = 3 << 22;
    const hn::Rebind<uint8_t, decltype(floats)> bytes;
    const hn::RebindToUnsigned<decltype(floats)> bits;
    // All beyond the last grade are alike, so that hard decisions of any size have one scale.
    const float limit = std::min(llr_steps::max_input / std::abs(factor), 0x1p32F);
    for (size_t n = 0; n < count; n += hn::Lanes(floats)) {
        const auto limited =
            hn::Clamp(load_without_nan(llrs + n), hn::Set(floats, -limit), hn::Set(floats, limit));
        const auto scaled = hn::Mul(limited, hn::Set(floats, factor));
        const auto whole = hn::BitCast(bits, hn::Add(scaled, hn::Set(floats, rounder)));
        hn::StoreU(hn::TruncateTo(bytes, whole), bytes, reinterpret_cast<uint8_t*>(steps) + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(grade_llrs);
HWY_EXPORT(count_grades_up_to);
HWY_EXPORT(count_steps_up_to);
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

/// Where true LLRs can be decoded, no more of them are weaker than this than there are checks.
constexpr float least_strong = 2.75F;
/// LLRs may be so many times larger than at a code's threshold before they are scaled down.
constexpr float leeway = 1.5F;

} // namespace

LlrQuantizer::LlrQuantizer(size_t count, size_t checks)
    : d_checks(checks),
      // A fit to true LLRs at the thresholds of the rates from 1/2 to 14/15.
      d_usual_weak(0.9F + 0.8F * std::log2(static_cast<float>(count) / static_cast<float>(checks))),
      d_grades(count), d_steps(count)
{
}

void LlrQuantizer::take(const float* llrs, float gain)
{
    d_factor = -llr_steps::per_nat * gain;
    HWY_DYNAMIC_DISPATCH(quantize_llrs)(llrs, d_steps.size(), d_factor, d_steps.data());
}

size_t LlrQuantizer::count_up_to(float llr) const
{
    const auto most = static_cast<uint8_t>(llr * llr_steps::per_nat);
    return HWY_DYNAMIC_DISPATCH(count_steps_up_to)(d_steps.data(), d_steps.size(), most);
}

bool LlrQuantizer::are_small() const
{
    return count_up_to(least_strong - 1 / llr_steps::per_nat) > d_checks;
}

bool LlrQuantizer::are_large() const
{
    return 2 * count_up_to(leeway * d_usual_weak) <= count_up_to(0) + d_checks;
}

float LlrQuantizer::gain_for(const float* llrs)
{
    uint8_t* const grades = d_grades.data();
    const size_t count = d_grades.size();
    HWY_DYNAMIC_DISPATCH(grade_llrs)(llrs, count, grades);
    const size_t erased = HWY_DYNAMIC_DISPATCH(count_grades_up_to)(grades, count, 0);
    if (erased > d_checks) {
        return 1;
    }
    const float strong = size_at_rank(grades, count, d_checks);
    const float weak = size_at_rank(grades, count, (erased + d_checks) / 2);
    return std::max(least_strong / strong, std::min(d_usual_weak / weak, 1.0F));
}

} // namespace gr::thz
#endif
