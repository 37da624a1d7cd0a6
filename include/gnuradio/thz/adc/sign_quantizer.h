// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

/// Samples a stream at another rate and takes the signs.
///
/// Output n lies at input position (n + 1) * inputs / outputs - 1: the last instant of its share of
/// the input. A sample that lies there is kept; between samples the value is interpolated.
class SignQuantizer final : public Kernel {
public:
    static constexpr size_t taps = 16;

    /// `filters` holds `taps` weights for each of P evenly spaced fractions of a sample. Weight k
    /// of filter p belongs to the sample k - (taps / 2 - 1) - p / P after the wanted instant.
    SignQuantizer(uint32_t inputs, uint32_t outputs, std::vector<float> filters);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    size_t keep(const Complex* samples, size_t count, Complex* out) const;
    /// Writes at most `limit` values, as far as the held samples reach.
    size_t interpolate(Complex* out, size_t limit);
    void restart();

    uint64_t d_inputs;
    uint64_t d_outputs;
    std::vector<float> d_filters;
    std::vector<Complex> d_held;
    /// Where the next output's filter starts in d_held, in units of 1 / d_outputs sample.
    uint64_t d_position = 0;
};

} // namespace gr::thz
