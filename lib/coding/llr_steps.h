// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

/// The decoder's fixed point, and the way into it from float LLRs.
namespace gr::thz::llr_steps {

constexpr float per_nat = 4;
/// What min-sum overrates a message by, against sum-product: half a nat.
constexpr uint8_t offset = 2;
/// A quarter of the range, so that a saturated belief outlasts two messages that turn against it.
constexpr uint8_t max_message = 31;
/// Less than two messages, so that its checks can overturn any input, also of a bit that has two.
constexpr float max_input = 47;

/// What to multiply LLRs by, so that they have the scale of true ones. See docs/coding.md.
///
/// `count` is a multiple of 8, here and below. `scratch` has room for as many bytes.
float gain_for(const float* llrs, size_t count, size_t checks, uint8_t* scratch);

/// Rounds and limits factor · LLR. NaN gives 0.
void quantize(const float* llrs, size_t count, float factor, int8_t* steps);

} // namespace gr::thz::llr_steps
