// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/impairments/amplifier.h>
#include <gnuradio/thz/impairments/oscillator.h>

#include <memory>
#include <optional>

namespace gr::thz {

/// Transmit I/Q, amplifier, noise, rotation and receive I/Q, in that order and in one pass.
/// Every stage starts switched off, and a stage that is off leaves the samples untouched.
class ImpairmentChain final : public Kernel {
public:
    explicit ImpairmentChain(uint64_t noise_seed);

    void set_tx_iq(std::optional<IqMatrix> matrix) { d_tx_iq = matrix; }
    void set_rx_iq(std::optional<IqMatrix> matrix) { d_rx_iq = matrix; }
    /// `range_warning` is given once, when a sample first passes the range of the model.
    void set_amplifier(std::shared_ptr<Amplifier> amplifier, std::string range_warning);
    /// A new oscillator goes on from the phase that the last one reached.
    void set_oscillator(std::shared_ptr<Oscillator> oscillator);
    void set_phase(double radians) { d_phase = radians; }
    void set_frequency_offset(double cycles_per_sample);
    void set_noise_power(double power);

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    void amplify();
    void add_noise();
    void rotate();

    Tile d_tile;
    Tile d_noise;
    Tile::Row<uint32_t> d_turns{};
    GaussianSource d_noise_i;
    GaussianSource d_noise_q;

    std::optional<IqMatrix> d_tx_iq;
    std::optional<IqMatrix> d_rx_iq;
    std::shared_ptr<Amplifier> d_amplifier;
    std::string d_range_warning;
    bool d_warned = false;
    float d_noise_deviation = 0;

    std::shared_ptr<Oscillator> d_oscillator;
    uint32_t d_oscillator_start = 0;
    uint32_t d_oscillator_last = 0;
    double d_phase = 0;
    uint64_t d_carrier_step = 0; ///< In units of 2^-64 turn.
    uint64_t d_carrier = 0;
};

} // namespace gr::thz
