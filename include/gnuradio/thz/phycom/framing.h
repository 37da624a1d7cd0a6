// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/frame_kernel.h>
#include <gnuradio/thz/phycom/pilots.h>

namespace gr::thz {

/// Symbol indices to whole frames. An index past the constellation's end wraps around.
class Framer final : public FrameKernel<uint8_t> {
public:
    explicit Framer(PilotFrame frame);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t take_frame(const uint8_t* indices, size_t count, const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override;

    PilotFrame d_frame;
};

/// Equalised frames to the indices, the soft bits and the symbols of their data.
class Deframer final : public FrameKernel<Complex> {
public:
    explicit Deframer(PilotFrame frame);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t take_frame(const Complex* symbols, size_t count, const Outputs& out) override;
    size_t data_before(size_t position) const;

    PilotFrame d_frame;
};

} // namespace gr::thz
