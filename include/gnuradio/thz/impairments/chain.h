// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/impairments/amplifier.h>
#include <gnuradio/thz/impairments/oscillator.h>
#include <gnuradio/thz/impairments/power_meter.h>

#include <memory>
#include <optional>

namespace gr::thz {

/// Transmit mixer, amplifier, noise, rotation and receive mixer, in that order and in one pass.
/// Every stage starts switched off, and a stage that is off leaves the samples untouched.
class ImpairmentChain final : public Kernel {
public:
    explicit ImpairmentChain(uint64_t noise_seed);

    void set_tx_iq(std::optional<IqMatrix> matrix) { d_tx_iq = matrix; }
    void set_rx_iq(std::optional<IqMatrix> matrix) { d_rx_iq = matrix; }
    void set_tx_dc_offset(Complex offset) { d_tx_dc_offset = offset; }
    void set_rx_dc_offset(Complex offset) { d_rx_dc_offset = offset; }
    /// `range_warning` is given once, when a sample first passes the range of the model.
    void set_amplifier(std::shared_ptr<Amplifier> amplifier, std::string range_warning);
    /// A new oscillator that wanders goes on from the phase that the last one reached.
    void set_oscillator(std::shared_ptr<Oscillator> oscillator);
    void set_phase(double radians) { d_phase = radians; }
    void set_frequency_offset(double cycles_per_sample);
    void set_noise_power(double power) { d_noise_power = power; }
    /// More noise, with this share of the signal's mean power.
    void set_distortion(double share) { d_distortion = share; }
    /// That mean power. Without it, it is measured.
    void set_signal_power(std::optional<double> power) { d_signal_power = power; }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    /// Takes the tile from the amplifier to the output, and returns the samples written.
    size_t send_tile(Complex* out);
    /// Writes the samples that an amplifier which looks ahead still holds, and resets it.
    size_t drain_amplifier(Complex* out);
    void add_noise();
    void rotate();

    Tile d_tile;
    Tile d_noise;
    Tile::Row<uint32_t> d_turns{};
    Tile::Row<float> d_powers{};
    GaussianSource d_noise_i;
    GaussianSource d_noise_q;

    std::optional<IqMatrix> d_tx_iq;
    std::optional<IqMatrix> d_rx_iq;
    Complex d_tx_dc_offset;
    Complex d_rx_dc_offset;

    std::shared_ptr<Amplifier> d_amplifier;
    std::shared_ptr<Amplifier> d_next_amplifier; ///< Takes over once the other is drained.
    size_t d_held = 0;                           ///< Samples inside the amplifier.
    std::string d_range_warning;
    bool d_warned = false;

    double d_noise_power = 0;
    double d_distortion = 0;
    std::optional<double> d_signal_power;
    PowerMeter d_meter;

    std::shared_ptr<Oscillator> d_oscillator;
    uint32_t d_oscillator_start = 0;
    uint32_t d_oscillator_last = 0;
    double d_phase = 0;
    uint64_t d_carrier_step = 0; ///< In units of 2^-64 turn.
    uint64_t d_carrier = 0;
};

} // namespace gr::thz
