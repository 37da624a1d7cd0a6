// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/frame.h>
#include <gnuradio/thz/onebit/pulse_shaper.h>

namespace gr::thz {

/// Bits, one to a byte and d1 first, to the samples of whole frames. A step is one symbol.
/// The stream ends with the last data field, which is padded with zero bits.
class OnebitTransmitter final : public Kernel {
public:
    /// `pulses` is as for PulseShaper.
    OnebitTransmitter(Frame frame, const std::vector<float>& pulses);

    uint64_t steps_for(uint64_t items) const override { return d_frame.position_of(items / 2); }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override;
    /// Sends a run of data symbols, and the known fields that come before any of them.
    size_t send_data(const uint8_t* symbols, size_t count, const Outputs& out);

    Frame d_frame;
    PulseShaper d_shaper;
    std::vector<uint8_t> d_symbols;
    uint8_t d_first_bit = 0;
};

} // namespace gr::thz
