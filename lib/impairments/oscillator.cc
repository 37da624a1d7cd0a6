// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/impairments/oscillator.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// The walk is summed with this many bits below the 32 of its output, so tiny steps still count.
constexpr int guard_bits = 24;

} // namespace

RandomWalk::RandomWalk(double step_rad, uint64_t block_len, uint64_t seed,
                       std::optional<uint64_t> lead_len)
    : d_step(static_cast<float>(std::ldexp(step_rad / (2 * pi), 32 + guard_bits))),
      d_block_len(block_len), d_gaussian(seed)
{
    require(block_len > 0 && std::abs(step_rad) <= 8 * pi,
            "a walk needs blocks and a bounded step");
    if (lead_len) {
        require(*lead_len <= block_len, "the lead-in is at most a block");
        d_block_used = *lead_len == 0 ? 0 : block_len - *lead_len;
        d_used_at_start = d_block_used;
    }
}

void RandomWalk::end_stream()
{
    if (const auto used_at_start = d_used_at_start) {
        // Running the open block out takes its step.
        if (d_block_used > 0) {
            Tile::Row<uint32_t> unused{};
            d_block_used = d_block_len - 1;
            draw(unused, 1);
        }
        d_block_used = *used_at_start;
    }
}

void RandomWalk::draw(Tile::Row<uint32_t>& turns, size_t count)
{
    const size_t steps = (d_block_used + count) / d_block_len;
    d_gaussian.fill(d_steps.data(), steps);

    uint64_t phase = d_phase;
    const auto output = [&] { return static_cast<uint32_t>(phase >> guard_bits); };
    const auto walk = [&](size_t step) {
        phase += static_cast<uint64_t>(static_cast<int64_t>(d_steps[step] * d_step));
    };
    if (d_block_len == 1) {
        for (size_t n = 0; n < count; ++n) {
            turns[n] = output();
            walk(n);
        }
    } else {
        uint32_t* next = turns.data();
        for (size_t step = 0; step < steps; ++step) {
            next = std::fill_n(next, d_block_len - (step == 0 ? d_block_used : 0), output());
            walk(step);
        }
        std::fill(next, turns.data() + count, output());
        d_block_used = (d_block_used + count) % d_block_len;
    }
    d_phase = phase;
}

} // namespace gr::thz
