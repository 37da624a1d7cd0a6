// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/gaussian.h>
#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

/// One input to many antennas, each with a gain and its own noise (Forsch et al., eq. 2).
class ArrayChannel final : public Kernel {
public:
    ArrayChannel(size_t branches, uint64_t seed);

    void set_gains(const std::vector<Complex>& gains);
    void set_noise_power(double power);

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;

    std::vector<Complex> d_gains;
    GaussianSource d_gaussian;
    float d_noise_deviation = 0;
};

/// A phase shifter and a gain control on each branch, set from an estimate of the channel (eq. 3).
class ArrayFrontEnd final : public Kernel {
public:
    /// The estimate's error is drawn again every `block_len` vectors.
    ArrayFrontEnd(size_t branches, bool gain_control, uint64_t block_len, uint64_t seed);

    void set_gains(const std::vector<Complex>& gains);
    /// The variance of the error, relative to the mean power of the gains.
    void set_estimate_error(double variance);

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    void estimate();

    bool d_gain_control;
    uint64_t d_block_len;
    uint64_t d_block_left = 0;
    double d_error_variance = 0;
    std::vector<Complex> d_gains;
    std::vector<Complex> d_weights;
    GaussianSource d_gaussian;
};

} // namespace gr::thz
