// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/gaussian.h>
#include <gnuradio/thz/core/tile.h>

#include <optional>

namespace gr::thz {

/// A source of phase noise.
class Oscillator {
public:
    virtual ~Oscillator() = default;

    /// Writes the phase of the next `count` samples, in units of 2^-32 turn.
    virtual void draw(Tile::Row<uint32_t>& turns, size_t count) = 0;
    /// True if the phase stays around zero, and false if it starts there and wanders off.
    virtual bool is_locked() const { return false; }
    virtual void end_stream() {}
};

/// Starts at zero and takes one Gaussian step after each block of samples.
class RandomWalk final : public Oscillator {
public:
    /// With `lead_len`, every stream starts a new block, which is only that long unless it is 0.
    RandomWalk(double step_rad, uint64_t block_len, uint64_t seed,
               std::optional<uint64_t> lead_len);

    void draw(Tile::Row<uint32_t>& turns, size_t count) override;
    void end_stream() override;

private:
    float d_step;
    uint64_t d_block_len;
    std::optional<uint64_t> d_used_at_start;
    uint64_t d_block_used = 0;
    uint64_t d_phase = 0;
    GaussianSource d_gaussian;
    Tile::Row<float> d_steps{};
};

} // namespace gr::thz
