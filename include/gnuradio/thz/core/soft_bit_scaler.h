// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

/// An AGC for soft bits, which holds the geometric mean of their sizes at 1.
///
/// gr-fec's Viterbi decoder takes 48·x + 128 as a byte. It is the weak soft bits that decide its
/// errors, and the geometric mean follows them, where the rms of a dense constellation's would
/// follow the strong ones.
class SoftBitScaler final : public Kernel {
public:
    SoftBitScaler();

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;

    int32_t d_log_level;
};

} // namespace gr::thz
