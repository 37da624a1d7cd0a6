// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/impairments/chain.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

/// An angle in units of 2^-64 turn.
uint64_t fixed_point(double turns)
{
    return static_cast<uint64_t>(std::llround(std::ldexp(std::remainder(turns, 1.0), 63))) << 1;
}

} // namespace

ImpairmentChain::ImpairmentChain(uint64_t noise_seed)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex}}}), d_noise_i(noise_seed, 0),
      d_noise_q(noise_seed, 1)
{
}

void ImpairmentChain::set_amplifier(std::shared_ptr<Amplifier> amplifier, std::string range_warning)
{
    d_next_amplifier = std::move(amplifier);
    d_range_warning = std::move(range_warning);
}

void ImpairmentChain::set_oscillator(std::shared_ptr<Oscillator> oscillator)
{
    d_oscillator = std::move(oscillator);
    d_oscillator_start =
        d_oscillator && !d_oscillator->is_locked() ? d_oscillator_start + d_oscillator_last : 0;
    d_oscillator_last = 0;
}

void ImpairmentChain::set_frequency_offset(double cycles_per_sample)
{
    d_carrier_step = fixed_point(cycles_per_sample);
    if (d_carrier_step == 0) {
        d_carrier = 0;
    }
}

size_t ImpairmentChain::consume(const Inputs& in, size_t count, const Outputs& out)
{
    auto* samples = static_cast<Complex*>(out[0]);
    size_t made = 0;
    if (d_amplifier != d_next_amplifier) {
        made = drain_amplifier(samples);
        d_amplifier = d_next_amplifier;
    }
    for (size_t done = 0; done < count; done += Tile::capacity) {
        d_tile.load(static_cast<const Complex*>(in[0]) + done, count - done);
        if (d_tx_iq) {
            d_tile.mix(*d_tx_iq);
        }
        if (d_tx_dc_offset != Complex()) {
            d_tile.add(d_tx_dc_offset);
        }
        made += send_tile(samples + made);
    }
    return made;
}

size_t ImpairmentChain::finish(const Outputs& out)
{
    const size_t made = drain_amplifier(static_cast<Complex*>(out[0]));
    if (d_oscillator) {
        d_oscillator->end_stream();
    }
    return made;
}

size_t ImpairmentChain::drain_amplifier(Complex* out)
{
    if (!d_amplifier) {
        return 0;
    }
    d_tile = {};
    d_tile.count = d_amplifier->delay();
    const size_t made = send_tile(out);
    d_amplifier->reset();
    d_held = 0;
    return made;
}

size_t ImpairmentChain::send_tile(Complex* out)
{
    if (d_amplifier) {
        if (d_amplifier->apply(d_tile) && !std::exchange(d_warned, true)) {
            warn(d_range_warning);
        }
        if (const size_t early = std::min(d_amplifier->delay() - d_held, d_tile.count); early > 0) {
            d_tile.drop_front(early);
            d_held += early;
        }
    }
    if (d_tile.count == 0) {
        return 0;
    }
    add_noise();
    rotate();
    if (d_rx_iq) {
        d_tile.mix(*d_rx_iq);
    }
    if (d_rx_dc_offset != Complex()) {
        d_tile.add(d_rx_dc_offset);
    }
    d_tile.store(out);
    return d_tile.count;
}

void ImpairmentChain::add_noise()
{
    if (d_noise_power == 0 && d_distortion == 0) {
        return;
    }
    d_noise.count = d_tile.count;
    d_noise_i.fill(d_noise.i.data(), d_noise.count);
    d_noise_q.fill(d_noise.q.data(), d_noise.count);

    double power = d_noise_power + d_distortion * d_signal_power.value_or(0);
    if (d_distortion > 0 && !d_signal_power) {
        d_meter.measure(d_tile, d_powers);
        for (size_t n = 0; n < d_tile.count; ++n) {
            d_powers[n] = static_cast<float>(d_noise_power + d_distortion * d_powers[n]);
        }
        d_noise.scale_to(d_powers);
        power = 1;
    }
    d_tile.add_scaled(d_noise, static_cast<float>(std::sqrt(power / 2)));
}

void ImpairmentChain::rotate()
{
    const size_t count = d_tile.count;
    if (d_oscillator) {
        d_oscillator->draw(d_turns, count);
        d_oscillator_last = d_turns[count - 1];
    } else if (d_carrier_step != 0) {
        std::fill_n(d_turns.begin(), count, 0);
    } else {
        if (d_phase != 0) {
            d_tile.mix(rotation_matrix(d_phase));
        }
        return;
    }

    uint64_t angle =
        d_carrier + fixed_point(d_phase / (2 * pi)) + (uint64_t{d_oscillator_start} << 32);
    for (size_t n = 0; n < count; ++n, angle += d_carrier_step) {
        d_turns[n] += static_cast<uint32_t>(angle >> 32);
    }
    d_carrier += count * d_carrier_step;
    d_tile.rotate(d_turns);
}

} // namespace gr::thz
