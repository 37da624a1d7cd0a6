// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/frame_kernel.h>
#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

/// Rotates samples and takes their signs, in fields that each open with the same pilots.
///
/// A Kalman filter follows phase and frequency from the signs of the pilots so far. Each stream
/// starts near zero in both.
class SignTracker final : public FrameKernel<Complex> {
public:
    /// `pilots` are their samples, and `field_len` counts samples too.
    SignTracker(std::vector<Complex> pilots, size_t field_len);

private:
    size_t take_frame(const Complex* samples, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    void correct(double error);

    /// In radians, and radians per field. The preamble has left about 6° in each.
    struct State {
        double phase = 0;
        double frequency = 0;
        double phase_variance = 0.012;
        double covariance = 0.008;
        double frequency_variance = 0.012;
    };

    std::vector<Complex> d_pilots;
    size_t d_field_len;
    State d_state;
    Tile d_tile;
};

} // namespace gr::thz
