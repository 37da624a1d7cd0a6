// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/receiver.h>

#include <cmath>
#include <cstring>

namespace gr::thz {
namespace {

// A block whose error is this far from the mean shows that the noise has changed.
constexpr float noise_jump = 3;

Signature signature_of(const BlockLayout& layout, size_t taps)
{
    return {{{ItemType::complex}},
            {{ItemType::byte, layout.block_bits()},
             {ItemType::real, layout.block_bits()},
             {ItemType::complex, layout.body_len()},
             {ItemType::real, 1, 2 + 4 * taps}},
            {"estimate"}};
}

} // namespace

BlockReceiver::BlockReceiver(BlockLayout layout, size_t taps, uint64_t report_len)
    : FrameKernel(signature_of(layout, taps), layout.block_len(), layout.preamble().size()),
      d_layout(std::move(layout)), d_taps(taps), d_report_len(report_len)
{
    require(taps > 0 && report_len > 0, "a receiver needs a tap, and blocks between reports");
}

float BlockReceiver::noise_power() const
{
    if (!d_told_noise) {
        return d_noise.value();
    }
    return static_cast<float>(std::clamp(*d_told_noise / d_amplitude / d_amplitude, 1e-6, 1e6));
}

void BlockReceiver::learn_noise(float error)
{
    error = std::clamp(error, 1e-6F, 1.0F);
    if (error > noise_jump * d_noise.value() || noise_jump * error < d_noise.value()) {
        d_noise.forget();
    }
    d_noise.add(error);
}

size_t BlockReceiver::take_frame(const Complex* samples, size_t count, const Outputs& out)
{
    const size_t prefix = d_layout.prefix_len();
    d_amplitude = load(samples + prefix, std::max(count, prefix) - prefix);
    if (d_amplitude == 0) {
        for (size_t port = 0; port < max_ports && out[port] != nullptr; ++port) {
            std::memset(out[port], 0, signature().outputs[port].step_bytes());
        }
        return 1;
    }
    record(receive(out));
    if (out[3] != nullptr) {
        std::copy(d_estimate.begin(), d_estimate.end(), static_cast<float*>(out[3]));
    }
    return 1;
}

void BlockReceiver::record(size_t iterations)
{
    const float noise = noise_power() * d_amplitude * d_amplitude;
    d_estimate.resize(2 + 4 * d_taps.size());
    float* next = d_estimate.data();
    *next++ = noise;
    *next++ = static_cast<float>(iterations);
    float direct = 0;
    float image = 0;
    for (const Tap& tap : d_taps) {
        for (const Complex value : {tap.mu, tap.nu}) {
            *next++ = d_amplitude * value.real();
            *next++ = d_amplitude * value.imag();
        }
        direct += power_of(tap.mu);
        image += power_of(tap.nu);
    }
    if (d_blocks++ % d_report_len == 0) {
        report({"estimate",
                {{"snr_db", 10.0 * std::log10((direct + image) / noise_power())},
                 {"image_rejection_db", 10.0 * std::log10(direct / std::max(image, 1e-12F))},
                 {"phase", double{std::arg(d_taps.front().mu)}},
                 {"noise_power", double{noise}},
                 {"iterations", uint64_t{iterations}}}});
    }
}

FlatReceiver::FlatReceiver(const BlockLayout& layout, uint64_t report_len)
    : BlockReceiver(layout, 1, report_len), d_detector(layout)
{
}

void FlatReceiver::refit(Outcome& outcome, size_t passes)
{
    for (size_t pass = 0; pass < passes; ++pass, ++outcome.iterations) {
        outcome.channel = outcome.moments.fit().value_or(outcome.channel);
        outcome.moments = d_detector.decide(outcome.channel);
    }
}

size_t FlatReceiver::receive(const Outputs& out)
{
    const auto [channel, moments, iterations] = detect();
    // The fit to the decisions shows the noise without the error of an estimate from few pilots.
    learn_noise(moments.error(moments.fit().value_or(channel)) * moments.count /
                std::max(moments.count - 2, 1.0F));
    taps().front() = {channel.mu(), channel.nu()};

    d_detector.write_bits(static_cast<uint8_t*>(out[0]));
    if (out[1] != nullptr) {
        d_detector.write_soft_bits(channel, noise_power(), static_cast<float*>(out[1]));
    }
    if (out[2] != nullptr) {
        d_detector.write_symbols(channel, static_cast<Complex*>(out[2]));
    }
    return iterations;
}

} // namespace gr::thz
