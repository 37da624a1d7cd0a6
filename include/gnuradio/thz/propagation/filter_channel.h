// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/core/gaussian.h>

namespace gr::thz {

/// One input through a filter for each antenna, plus independent white noise on each.
/// A step is one vector of the antennas' samples. It filters by overlap-save, in whole blocks.
class FilterChannel final : public Kernel {
public:
    FilterChannel(size_t antennas, uint64_t noise_seed);

    /// `taps` has one row for each antenna. Tap `lead` of a row has no delay, and those before it
    /// look ahead. The stream goes on without losing a sample.
    void configure(const std::vector<Complex>& taps, size_t lead, double noise_power);

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    /// The outputs that one transform gives.
    size_t block_len() const { return d_fourier->size() - d_history - d_lead; }
    /// Writes `count` steps, at most a block, from the start of the held samples.
    void filter_block(size_t count, Complex* out);

    size_t d_antennas;
    std::unique_ptr<Fourier> d_fourier;
    std::vector<Complex> d_responses;
    std::vector<Complex> d_spectrum;
    size_t d_lead = 0;
    size_t d_history = 0;
    /// `d_history` samples whose outputs were written, and then those whose outputs were not.
    std::vector<Complex> d_held;
    GaussianSource d_gaussian;
    float d_noise_deviation = 0;
};

} // namespace gr::thz
