// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/impairments/oscillator.h>

namespace gr::thz {

/// A Gaussian phase with any spectrum, over any number of decades, at a fixed cost per sample.
///
/// Each stage runs at half the rate of the one before. It filters fresh white noise for its own
/// part of the spectrum, and adds the slower stage, interpolated. Nothing accumulates, so the
/// stream is as precise after hours as at its start.
class ShapedPhase final : public Oscillator {
public:
    /// One filter for each stage, fastest first, from unit noise to turns.
    ShapedPhase(std::vector<std::vector<float>> filters, uint64_t seed);

    void draw(Tile::Row<uint32_t>& turns, size_t count) override;
    bool is_locked() const override { return true; }

private:
    struct Stage {
        std::vector<float> filter;
        GaussianSource gaussian;
        std::vector<float> noise;
        /// Double, because slow stages can swing 10^9 times as far as the fastest.
        std::vector<double> phases;
    };

    /// Makes a stage hold at least `count` phases.
    void supply(size_t index, size_t count);

    std::vector<Stage> d_stages;
};

} // namespace gr::thz
