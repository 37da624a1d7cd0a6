// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/blind_synchronizer.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// No word shows the noise, so the timing is weighted as for an Es/N0 of 10 dB.
constexpr double assumed_noise = 0.1;
// In symbols squared: of a timing that may be anything, and of one from the last window.
constexpr double unknown_timing = 1.0 / 12;
constexpr double carried_timing = 1e-3;
// Windows overlap, so the last one's clock counts for less than its variance says.
constexpr double clock_forgetting = 4;
// The signal's power is taken at this spacing in symbols, which meets every timing alike.
constexpr double power_spacing = 3.382;
// Fewer symbols than this show no timing.
constexpr size_t fewest_symbols = 8;
// A window has so many symbols more than it needs, should the timing move.
constexpr double slack_symbols = 4;
// A line has so many times the mean power of the spectrum, which chance does once in 10⁹ bins.
constexpr float least_line = 21;
// A timing shows if the power at the symbols exceeds that between by so many deviations of chance.
constexpr double least_swing = 5;
// The samples that are kept for each symbol.
constexpr size_t each = 2;

Signature signature_for(const SyncSettings& settings)
{
    return {{{ItemType::complex}},
            {{ItemType::complex, settings.outputs_per_symbol}, {ItemType::real}}};
}

float mean_power(const std::vector<Complex>& values, size_t stride)
{
    double sum = 0;
    for (size_t n = 0; n < values.size(); n += stride) {
        sum += power_of(values[n]);
    }
    const auto power =
        static_cast<float>(sum * static_cast<double>(stride) / static_cast<double>(values.size()));
    return is_usable_power(power) ? power : 1;
}

} // namespace

BlindSynchronizer::BlindSynchronizer(SyncSettings settings, std::optional<Harmonic> harmonic)
    : Stage(signature_for(settings)), d_settings(std::move(settings)),
      d_harmonic(std::move(harmonic)), d_hop(d_settings.frame_len), d_margin(d_hop / 4),
      d_filter(d_settings),
      d_store(1, 2 * d_settings.filter.reach(), 2 * d_settings.filter.reach(), false),
      d_fourier(d_harmonic ? 4 * d_hop : 1)
{
    require(d_settings.word.size() == 1 && d_margin >= fewest_symbols, "a window has margins");
    require(!d_harmonic || (d_harmonic->order > 0 && !d_harmonic->means.empty()),
            "a harmonic has an order and a table");
    BlindSynchronizer::abandon();
}

void BlindSynchronizer::abandon()
{
    d_store.clear();
    d_tags.clear();
    d_state = {};
    d_state.last_time = -d_settings.symbol_len;
    d_state.frequency = d_settings.lowest_frequency;
    d_state.clock = {0, d_settings.max_clock_error * d_settings.max_clock_error};
}

size_t BlindSynchronizer::piece_for(size_t available, size_t steps) const
{
    const double samples = static_cast<double>(std::max<size_t>(steps, 1)) * d_settings.symbol_len;
    return std::min(available, static_cast<size_t>(std::ceil(samples)));
}

size_t BlindSynchronizer::steps_to_expect(size_t count) const
{
    return static_cast<size_t>(static_cast<double>(count) / d_settings.symbol_len) + 2 * d_hop;
}

void BlindSynchronizer::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out)
{
    const WithoutDenormals guard;
    for (Tag tag : tags) {
        tag.offset += static_cast<uint64_t>(d_store.taken());
        d_tags.push_back(std::move(tag));
    }
    const auto* samples = static_cast<const Complex*>(in[0]);
    for (size_t done = 0; done < count;) {
        const size_t some = piece_for(count - done, d_hop);
        d_store.append(samples + done, some);
        done += some;
        drain(out);
    }
}

void BlindSynchronizer::end(Outlet& out)
{
    const WithoutDenormals guard;
    d_store.seal();
    drain(out);
    abandon();
}

void BlindSynchronizer::drain(Outlet& out)
{
    while (true) {
        const double spacing = d_settings.symbol_len * (1 + d_state.clock.value);
        const size_t lead = d_state.has_begun ? d_margin : 0;
        const double slack =
            slack_symbols + 2 * d_settings.max_clock_error * static_cast<double>(d_hop);
        const double reach = d_filter.reach() + slack * spacing;
        const double from = d_state.time - static_cast<double>(lead) * spacing - reach;
        const double to = d_state.time + static_cast<double>(d_hop + d_margin) * spacing + reach;
        if (!d_store.reaches(to)) {
            return;
        }
        // The last window goes on to the stream's end.
        const auto taken = static_cast<double>(d_store.taken());
        const bool is_last = to > taken;
        const size_t ahead =
            is_last ? static_cast<size_t>(std::max((taken - d_state.time) / spacing + 1, 0.0))
                    : d_hop + d_margin;
        if (lead + ahead < fewest_symbols) {
            return;
        }
        d_store.forget_before(static_cast<int64_t>(std::floor(from)));
        const double clock = d_state.clock.value;
        d_state.has_signal = recover_timing(d_store.branch(0, from, to), lead, lead + ahead);
        const size_t next = lead + (is_last ? ahead : d_hop);
        if (d_harmonic) {
            recover_carrier(lead, std::min(next, lead + ahead - 1));
        }
        if (!d_state.has_signal) {
            d_state.clock = {clock, d_settings.max_clock_error * d_settings.max_clock_error};
        }
        const auto past_end = std::lower_bound(d_times.begin(), d_times.end(), taken - 0.5);
        write(lead, std::clamp(static_cast<size_t>(past_end - d_times.begin()), lead, next), out);
        if (is_last) {
            return;
        }
        d_state.time = d_times[next];
        d_state.has_begun = true;
    }
}

bool BlindSynchronizer::recover_timing(const View& view, size_t lead, size_t count)
{
    if (std::exchange(d_settings.frame_len, count - 1) != count - 1 || !d_tracker) {
        d_tracker.emplace(d_settings, d_filter);
    }
    TimingTracker& tracker = *d_tracker;
    Match match{};
    match.symbol_len = d_settings.symbol_len * (1 + d_state.clock.value);
    match.middle = d_state.time - static_cast<double>(lead) * match.symbol_len;
    match.tuning.frequency = d_state.frequency;
    match.tuning.origin = d_harmonic ? d_state.time : 0;
    match.white_noise = assumed_noise;
    match.clock_variance = d_state.clock.variance;
    match.timing_variance = d_state.has_signal ? carried_timing : unknown_timing;

    d_samples.resize(static_cast<size_t>(static_cast<double>(count) / power_spacing));
    d_filter.run(view, match.tuning, match.middle, power_spacing * match.symbol_len,
                 d_samples.size(), d_samples.data());
    match.gain = std::sqrt(mean_power(d_samples, 1));
    if (!d_state.has_begun) {
        // The detector is weak half a symbol off, so a first round only finds where to start.
        const double start = tracker.track(view, match, std::nullopt).front().time;
        match.middle = start - match.symbol_len * std::floor(start / match.symbol_len + 0.25);
    }
    const std::vector<TimingTracker::Run>& runs = tracker.track(view, match, std::nullopt);
    const double widest = d_settings.max_clock_error;
    d_state.clock = {std::clamp(tracker.clock().value, -2 * widest, 2 * widest),
                     std::min(clock_forgetting * tracker.clock().variance, widest * widest)};

    d_times.resize(count);
    d_samples.resize(count * each);
    for (size_t n = 0; n + 1 < runs.size(); ++n) {
        const TimingTracker::Run& run = runs[n];
        const size_t length = runs[n + 1].symbol - run.symbol;
        d_filter.run(view, match.tuning, run.time, run.symbol_len / static_cast<double>(each),
                     length * each, &d_samples[run.symbol * each]);
        for (size_t k = 0; k < length; ++k) {
            d_times[run.symbol + k] = run.time + static_cast<double>(k) * run.symbol_len;
        }
    }
    const double swing = 2 * (1 - mean_power(d_samples, 1) / mean_power(d_samples, each));
    return swing * std::sqrt(static_cast<double>(count)) > least_swing;
}

double BlindSynchronizer::line_frequency()
{
    const size_t size = d_fourier.size();
    const size_t count = std::min(d_times.size(), size);
    std::fill(std::copy_n(d_evidence.data(), count, d_fourier.samples()),
              d_fourier.samples() + size, Complex{});
    d_fourier.forward();
    const Complex* const bins = d_fourier.spectrum();
    const Complex* const peak = std::max_element(
        bins, bins + size, [](Complex a, Complex b) { return power_of(a) < power_of(b); });
    if (power_of(*peak) <= least_line * mean_power(d_evidence, 1) * static_cast<float>(count)) {
        return 0;
    }
    return std::remainder(2 * pi * static_cast<double>(peak - bins) / static_cast<double>(size),
                          2 * pi);
}

void BlindSynchronizer::recover_carrier(size_t lead, size_t next)
{
    const size_t count = d_times.size();
    const Harmonic& harmonic = *d_harmonic; // NOLINT(bugprone-unchecked-optional-access)
    const float gain = 1 / std::sqrt(mean_power(d_samples, each));
    const auto order = static_cast<double>(harmonic.order);

    // With m the harmonic's mean at a symbol's radius, the likelihood of the phase φ is about
    // 1 + 2·Re(conj(m)·e^(j·order·(angle − φ))).
    d_evidence.assign(round_up(count, max_lanes), 0);
    for (size_t n = 0; n < count; ++n) {
        const Complex symbol = gain * d_samples[n * each];
        if (const float power = power_of(symbol); is_usable_power(power)) {
            const float step = std::min(std::sqrt(power) * harmonic.steps_per_radius + 0.5F,
                                        static_cast<float>(harmonic.means.size() - 1));
            d_evidence[n] = times(std::conj(harmonic.means[static_cast<size_t>(step)]),
                                  std::polar(2.0F, static_cast<float>(order) * std::arg(symbol)));
        }
    }
    const double frequency = line_frequency();
    for (size_t n = 0; n < count; ++n) {
        d_evidence[n] =
            times(d_evidence[n], Complex(std::polar(1.0, -frequency * static_cast<double>(n))));
    }
    d_phasors.resize(d_evidence.size());
    d_variances.resize(d_evidence.size());
    d_smoother.smooth(d_evidence.data(), count, d_smoother.learn(d_evidence.data(), count), 0,
                      d_phasors.data(), d_variances.data());

    // Of the phases that the harmonic allows, the one that joins the last window's is taken.
    const double origin = d_state.time;
    const double tuned = d_state.frequency;
    double phase = (std::arg(d_phasors[lead]) + frequency * static_cast<double>(lead)) / order;
    phase = d_state.phase + std::remainder(phase - d_state.phase, 2 * pi / order);
    for (size_t n = lead; n <= next; ++n) {
        if (n > lead) {
            phase +=
                (frequency + std::arg(times(d_phasors[n], std::conj(d_phasors[n - 1])))) / order;
        }
        for (size_t k = 0; k < each; ++k) {
            const double later = frequency / order * static_cast<double>(k) / 2;
            Complex& sample = d_samples[n * each + k];
            sample = times(sample, gain * Complex(std::polar(1.0, -phase - later)));
        }
    }
    d_state.phase = std::remainder(phase + 2 * pi * tuned * (d_times[next] - origin), 2 * pi);
    d_state.frequency += frequency / (2 * pi * order * d_settings.symbol_len);
}

void BlindSynchronizer::write(size_t first, size_t end, Outlet& out)
{
    const size_t width = d_settings.outputs_per_symbol;
    const Outputs room = out.room(end - first);
    auto* const samples = static_cast<Complex*>(room[0]);
    auto* const slips = static_cast<float*>(room[1]);
    for (size_t n = first; n < end; ++n) {
        std::copy_n(&d_samples[n * each], width, samples + (n - first) * width);
        if (slips != nullptr) {
            slips[n - first] =
                static_cast<float>(d_times[n] - d_state.last_time - d_settings.symbol_len);
        }
        d_state.last_time = d_times[n];
        while (!d_tags.empty() && static_cast<double>(d_tags.front().offset) <
                                      d_times[n] + d_settings.symbol_len / 2) {
            d_tags.front().offset = n - first;
            out.tag(std::move(d_tags.front()));
            d_tags.pop_front();
        }
    }
    out.commit(end - first);
}

} // namespace gr::thz
