// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace gr::thz {

/// No inner loop uses a vector of more floats than this, on any processor.
constexpr size_t max_lanes = 16;

constexpr size_t round_up(size_t count, size_t multiple)
{
    return (count + multiple - 1) / multiple * multiple;
}

/// The instruction sets that were compiled in and that this processor runs, best first.
std::vector<std::string> simd_targets();

/// The instruction set that the kernels run on.
std::string simd_target();

/// Holds every kernel to one of simd_targets(). Call it while no kernel runs.
void use_simd_target(const std::string& name);

} // namespace gr::thz
