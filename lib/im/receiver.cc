// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/receiver.h>

#include <cmath>
#include <cstring>

namespace gr::thz {
namespace {

// The SNR is taken to be within ±60 dB, since likelihoods divide by the noise.
constexpr double least_noise = 1e-6;
constexpr double most_noise = 1e6;
// The image rejection that is reported ends at 120 dB.
constexpr float least_image_power = 1e-12F;
// A block whose error is this far from the mean shows that the noise has changed.
constexpr float noise_jump = 3;
// One whose error is this far above it, four deviations for 64 symbols, may show a slip. The lock
// test then weighs enough blocks in a row to tell.
constexpr float suspect_error = 1.5F;
constexpr size_t suspect_blocks = 16;
constexpr float log_2 = 0.6931472F;
constexpr float log_3 = 1.0986123F;
constexpr float log_4 = 2 * log_2;
// Counting only a subblock's best pattern understates its pilots in strong noise, by about this.
constexpr float max_log_slack = 0.1F;

/// log(e^a + e^b), with the correction of linear log-MAP.
float log_sum(float a, float b)
{
    return std::max(a, b) + std::max(log_2 - std::abs(a - b) / 4, 0.0F);
}

/// The noise power, the iterations, and two complex numbers for each tap.
size_t estimate_len(size_t taps) { return 2 + 4 * taps; }

Signature signature_of(const BlockLayout& layout, size_t taps)
{
    return {{{ItemType::complex}},
            {{ItemType::byte, layout.block_bits()},
             {ItemType::real, layout.block_bits()},
             {ItemType::complex, layout.body_len()},
             {ItemType::real, 1, estimate_len(taps)}},
            {"estimate", "locked", "snr_db", "image_rejection_db"}};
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
    return static_cast<float>(
        std::clamp(*d_told_noise / d_amplitude / d_amplitude, least_noise, most_noise));
}

void BlockReceiver::learn_noise(float error)
{
    error = std::clamp(error, static_cast<float>(least_noise), 1.0F);
    if (error > suspect_error * d_noise.value()) {
        d_lock_test.watch(suspect_blocks);
    }
    if (error > noise_jump * d_noise.value() || noise_jump * error < d_noise.value()) {
        d_noise.forget();
    }
    d_noise.add(error);
}

size_t BlockReceiver::take_frame(const Complex* samples, size_t count, const Outputs& out)
{
    const size_t prefix = d_layout.prefix_len();
    d_amplitude = load(samples + prefix, std::max(count, prefix) - prefix);
    if (count == d_layout.block_len() && d_amplitude == 0) {
        announce(d_lock_test.add(BlockLockTest::no_signal));
    }
    if (d_amplitude == 0) {
        for (size_t port = 0; port < max_ports && out[port] != nullptr; ++port) {
            std::memset(out[port], 0, signature().outputs[port].step_bytes());
        }
        return 1;
    }
    record(receive(out));
    if (count == d_layout.block_len() && d_lock_test.is_due()) {
        announce(d_lock_test.add(weigh_alignment()));
    }
    if (out[3] != nullptr) {
        std::copy(d_estimate.begin(), d_estimate.end(), static_cast<float*>(out[3]));
    }
    return 1;
}

size_t BlockReceiver::finish(const Outputs& out)
{
    const size_t steps = FrameKernel::finish(out);
    if (is_between_frames()) {
        check_frame_len();
        d_lock_test.watch(1);
        return steps;
    }
    if (!d_verdict && (items_taken() > 0 || follows_a_frame())) {
        announce(d_lock_test.last_verdict());
        set_locked(d_verdict.value_or(false), nullptr);
    }
    d_lock_test = {};
    d_verdict.reset();
    d_last_frame_len = 0;
    d_has_misfit_frames = false;
    return steps;
}

void BlockReceiver::announce(std::optional<bool> verdict)
{
    if (!verdict || std::exchange(d_verdict, verdict) == verdict) {
        return;
    }
    set_locked(*verdict, nullptr);
    if (*verdict) {
        return;
    }
    warn(follows_a_frame() && !d_layout.preamble().empty()
             ? "the pilots are not where they are due, so the bits are wrong. Each tagged frame "
               "must open with the preamble: give im_transmitter the frame_len of the frames. Or "
               "else the signal is gone, is too noisy, or has another waveform"
             : "the pilots are not where they are due, so the bits are wrong. The stream is "
               "delayed or has slipped, which a synchronizer corrects. Or else the signal is gone, "
               "is too noisy, or has another waveform");
}

void BlockReceiver::check_frame_len()
{
    // One odd length is a slip, or the gap after a burst. The same twice is a setting.
    const uint64_t length = items_taken();
    const size_t lead = d_layout.preamble().size();
    const uint64_t fitting =
        lead + std::max<uint64_t>(begun_frames(length), 1) * d_layout.block_len();
    if (std::exchange(d_last_frame_len, length) == length && length != fitting &&
        !std::exchange(d_has_misfit_frames, true)) {
        warn("the tagged frames have " + std::to_string(length) +
             " symbols, which cuts off the last block of each. A frame is a preamble of " +
             std::to_string(lead) + " and whole blocks of " + std::to_string(d_layout.block_len()) +
             ": give im_transmitter and the synchronisation a frame_len such as " +
             std::to_string(fitting));
    }
}

void BlockReceiver::record(size_t iterations)
{
    const float noise = noise_power() * d_amplitude * d_amplitude;
    d_estimate.resize(estimate_len(d_taps.size()));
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
                 {"image_rejection_db",
                  10.0 * std::log10(direct / std::max(image, least_image_power))},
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
    d_fitted = moments.fit().value_or(channel);
    learn_noise(moments.error(d_fitted) * moments.count / std::max(moments.count - 2, 1.0F));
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

BlockLockTest::Evidence FlatReceiver::weigh_patterns(const FlatChannel& channel, float noise)
{
    // The rivals: the block is a symbol late, or early. Its first or last subblock belongs to
    // another block, as after a slip of whole subblocks. Each subblock has its pilots only half the
    // time, which is the most that any larger slip leaves, and more than noise does.
    const auto& scores = d_detector.score_patterns(channel);
    const float weight = 2 / noise;
    // Pilots save the choice of so many data points, and cost that of a pattern.
    const float prior =
        log_2 * (static_cast<float>(layout().pilot_count() * layout().constellation().bits()) -
                 static_cast<float>(layout().index_bits()));
    // The log-likelihood ratio of a subblock's pilots, over none or any of three wrong rotations.
    const auto presence = [&](size_t n) {
        const float over_data = weight * scores[n].aligned + prior;
        const float over_rotated = weight * (scores[n].aligned - scores[n].rotated) + log_3;
        return d_detector.is_live(n) ? std::min(over_data, over_rotated) : -log_4;
    };
    const size_t last = scores.size() - 1;
    float late = 0;
    float early = 0;
    float half = 0;
    for (size_t n = 0; n <= last; ++n) {
        if (n > 0 && d_detector.is_live(n - 1) && d_detector.is_live(n)) {
            late += weight * (scores[n - 1].aligned - scores[n - 1].late);
            early += weight * (scores[n].aligned - scores[n].early);
        }
        half += log_2 + max_log_slack - log_sum(0, -presence(n));
    }
    // A subblock of another block has a phase of its own, which fits in one case of four.
    const float ends = std::min(std::min(presence(0), presence(last)) + log_2, log_4);
    return {late, early, ends, half};
}

} // namespace gr::thz
