// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/simd.h>

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::thz {

/// Standard normal numbers, each one freshly drawn.
///
/// Sixteen xoshiro128++ generators feed the Box-Muller transform. The radius takes 40 random bits,
/// so the tails reach 7.5 sigma. The sequence depends on the seed alone: not on how it is asked
/// for, and on the processor only in its rounding.
class GaussianSource {
public:
    static constexpr size_t batch = 2 * max_lanes;

    /// Sources with one seed and different `stream` numbers are independent.
    explicit GaussianSource(uint64_t seed, uint32_t stream = 0);

    void fill(float* out, size_t count);
    void add_to(float* values, size_t count, float deviation);

private:
    alignas(64) std::array<uint32_t, 4 * max_lanes> d_state{};
    std::array<float, batch> d_spare{};
    size_t d_spare_count = 0;
};

} // namespace gr::thz
