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
    d_amplifier = std::move(amplifier);
    d_range_warning = std::move(range_warning);
}

void ImpairmentChain::set_oscillator(std::shared_ptr<Oscillator> oscillator)
{
    d_oscillator = std::move(oscillator);
    d_oscillator_start = d_oscillator ? d_oscillator_start + d_oscillator_last : 0;
    d_oscillator_last = 0;
}

void ImpairmentChain::set_frequency_offset(double cycles_per_sample)
{
    d_carrier_step = fixed_point(cycles_per_sample);
    if (d_carrier_step == 0) {
        d_carrier = 0;
    }
}

void ImpairmentChain::set_noise_power(double power)
{
    d_noise_deviation = static_cast<float>(std::sqrt(power / 2));
}

size_t ImpairmentChain::consume(const Inputs& in, size_t count, const Outputs& out)
{
    for (size_t done = 0; done < count; done += d_tile.count) {
        d_tile.load(static_cast<const Complex*>(in[0]) + done, count - done);
        if (d_tx_iq) {
            d_tile.mix(*d_tx_iq);
        }
        amplify();
        add_noise();
        rotate();
        if (d_rx_iq) {
            d_tile.mix(*d_rx_iq);
        }
        d_tile.store(static_cast<Complex*>(out[0]) + done);
    }
    return count;
}

void ImpairmentChain::amplify()
{
    if (d_amplifier && d_amplifier->apply(d_tile) && !std::exchange(d_warned, true)) {
        warn(d_range_warning);
    }
}

void ImpairmentChain::add_noise()
{
    if (d_noise_deviation > 0) {
        d_noise_i.fill(d_noise.i.data(), d_tile.count);
        d_noise_q.fill(d_noise.q.data(), d_tile.count);
        d_tile.add_scaled(d_noise, d_noise_deviation);
    }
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
