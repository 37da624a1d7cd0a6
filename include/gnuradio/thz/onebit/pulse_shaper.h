// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>
#include <gnuradio/thz/core/simd.h>

namespace gr::thz {

/// QPSK symbol indices to samples. A step is the window of one symbol, with no delay: the shaper
/// waits for the later symbols whose pulses reach back into it.
class PulseShaper final : public Kernel {
public:
    /// `pulses` has a row of `samples_per_symbol` values for each symbol that reaches a window,
    /// earliest first. The window's own symbol is the middle one of an odd number.
    PulseShaper(size_t samples_per_symbol, const std::vector<float>& pulses);

    /// Where the table has the `pair`th pair of a window, for these indices. 4 is silence.
    static constexpr size_t row_of(size_t pair, size_t first, size_t second)
    {
        return (pair * 5 + first) * 5 + second;
    }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    size_t shape_held(const Outputs& out);

    size_t d_samples_per_symbol;
    size_t d_span;
    size_t d_row_len;
    struct alignas(64) CacheLine : std::array<float, max_lanes> {};
    /// For each two rows of the pulse, what every pair of symbols or silence adds to a window.
    std::vector<CacheLine> d_table;
    std::vector<uint8_t> d_held;
};

} // namespace gr::thz
