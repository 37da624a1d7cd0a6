// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/propagation/filter_channel.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {

FilterChannel::FilterChannel(size_t antennas, uint64_t noise_seed)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex, 1, antennas}}}), d_antennas(antennas),
      d_gaussian(noise_seed)
{
    require(antennas > 0, "a channel needs an antenna");
    configure(std::vector<Complex>(antennas), 0, 0);
}

void FilterChannel::configure(const std::vector<Complex>& taps, size_t lead, double noise_power)
{
    const size_t length = taps.size() / d_antennas;
    require(lead < length && length * d_antennas == taps.size(),
            "each antenna needs a row of taps");
    size_t size = 1024;
    while (size < 2 * length) {
        size *= 2;
    }
    auto fourier = std::make_unique<Fourier>(size);
    std::vector<Complex> responses;
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        std::fill_n(fourier->samples(), size, Complex());
        std::transform(&taps[antenna * length], &taps[antenna * length] + length,
                       fourier->samples(),
                       [&](Complex tap) { return tap / static_cast<float>(size); });
        fourier->forward();
        responses.insert(responses.end(), fourier->spectrum(), fourier->spectrum() + size);
    }

    const size_t history = length - 1 - lead;
    if (history > d_history) {
        d_held.insert(d_held.begin(), history - d_history, Complex());
    } else {
        d_held.erase(d_held.begin(), d_held.begin() + static_cast<ptrdiff_t>(d_history - history));
    }
    d_spectrum.resize(size);
    d_fourier = std::move(fourier);
    d_responses = std::move(responses);
    d_history = history;
    d_lead = lead;
    d_noise_deviation = static_cast<float>(std::sqrt(noise_power / 2));
}

size_t FilterChannel::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    size_t steps = 0;
    for (size_t done = 0; done < count; done += block_len()) {
        d_held.insert(d_held.end(), samples + done, samples + std::min(count, done + block_len()));
        for (; d_held.size() >= d_fourier->size(); steps += block_len()) {
            filter_block(block_len(), static_cast<Complex*>(out[0]) + steps * d_antennas);
        }
    }
    return steps;
}

size_t FilterChannel::finish(const Outputs& out)
{
    const size_t steps = d_held.size() - d_history;
    for (size_t done = 0; done < steps; done += block_len()) {
        d_held.resize(std::max(d_held.size(), d_fourier->size()));
        filter_block(std::min(block_len(), steps - done),
                     static_cast<Complex*>(out[0]) + done * d_antennas);
    }
    d_held.assign(d_history, Complex());
    return steps;
}

void FilterChannel::filter_block(size_t count, Complex* out)
{
    const size_t size = d_fourier->size();
    std::copy_n(d_held.begin(), size, d_fourier->samples());
    d_held.erase(d_held.begin(), d_held.begin() + static_cast<ptrdiff_t>(count));
    const bool is_one_tap = d_antennas == 1 && d_history + d_lead == 0;
    if (is_one_tap && d_responses[0] == 1 / static_cast<float>(size) && d_noise_deviation == 0) {
        std::copy_n(d_fourier->samples(), count, out); // Transforms would round.
        return;
    }
    d_fourier->forward();
    std::copy_n(d_fourier->spectrum(), size, d_spectrum.begin());

    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        multiply(d_spectrum.data(), &d_responses[antenna * size], size, d_fourier->spectrum());
        d_fourier->inverse();
        const Complex* filtered = d_fourier->samples() + d_history + d_lead;
        for (size_t n = 0; n < count; ++n) {
            out[n * d_antennas + antenna] = filtered[n];
        }
    }
    if (d_noise_deviation > 0) {
        d_gaussian.add_to(reinterpret_cast<float*>(out), 2 * count * d_antennas, d_noise_deviation);
    }
}

} // namespace gr::thz
