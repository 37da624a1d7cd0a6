// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/soft_bit_scaler.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::thz {
namespace {

// The geometric mean of the LLRs on which a code of rate 1/2 begins to work.
constexpr float first_level = 4;
// The level forgets in 2^8 soft bits, so it holds still over the length of an error event.
constexpr int memory_bits = 8;
// A smaller LLR is an erasure or a tie, and says nothing of the scale.
constexpr float least_size = 0.05F;
// What the decoder's byte holds.
constexpr float full_scale = 127.0F / 48;

/// A positive float's bits are a linear function of its logarithm, to within 0.09 octaves.
int32_t log_of(float size)
{
    int32_t bits = 0;
    std::memcpy(&bits, &size, sizeof(bits));
    return bits;
}

float size_of(int32_t log)
{
    float size = 0;
    std::memcpy(&size, &log, sizeof(size));
    return size;
}

} // namespace

SoftBitScaler::SoftBitScaler()
    : Kernel({{{ItemType::real}}, {{ItemType::real}}}), d_log_level(log_of(first_level))
{
}

size_t SoftBitScaler::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* soft = static_cast<const float*>(in[0]);
    auto* scaled = static_cast<float*>(out[0]);
    int32_t level = d_log_level;
    for (size_t n = 0; n < count; ++n) {
        const float value = std::isnan(soft[n]) ? 0 : soft[n];
        scaled[n] = std::min(std::max(value / size_of(level), -full_scale), full_scale);
        if (const float size = std::abs(value); size > least_size) {
            level += (log_of(std::min(size, max_soft_bit)) - level) >> memory_bits;
        }
    }
    d_log_level = level;
    return count;
}

size_t SoftBitScaler::finish(const Outputs& /*out*/)
{
    d_log_level = log_of(first_level);
    return 0;
}

} // namespace gr::thz
