// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/equalizer.h>

#include <gnuradio/thz/phycom/termination.h>
#include <gnuradio/thz/sync/correlate.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// A Gaussian signal exceeds its mean power by this factor, 13 dB, in e⁻²⁰ of its samples, which is
// one in 5e8.
constexpr double impulse_power = 20;
// Where more than one sample in so many is that strong, they are a burst of signal in a quiet
// frame, and not impulses. The value is empirical.
constexpr size_t samples_per_impulse = 200;
// The reported phase is an average over so many symbols. More would lower its noise, and blur a
// phase that wanders.
constexpr size_t symbols_for_phase = 32;
// The floor of the reported EVM, as a power. It is −150 dB, about the rounding of a float.
constexpr double least_evm = 1e-15;

void zero_unusable(Complex* samples, size_t count)
{
    const auto is_unusable = [](const Complex& x) { return !is_usable_power(power_of(x)); };
    std::replace_if(samples, samples + count, is_unusable, Complex());
}

/// An impulse blanker. It zeroes a few samples that are far above the mean power of the first
/// `frame_len`, since least squares would fit them at the cost of all others.
void blank_impulses(Complex* samples, size_t count, size_t frame_len)
{
    const auto limit = static_cast<float>(impulse_power * sums_of(samples, frame_len).powers /
                                          static_cast<double>(frame_len));
    const auto is_impulse = [limit](const Complex& sample) { return power_of(sample) > limit; };
    const auto impulses = static_cast<size_t>(std::count_if(samples, samples + count, is_impulse));
    if (impulses > 0 && impulses <= 1 + frame_len / samples_per_impulse) {
        std::replace_if(samples, samples + count, is_impulse, Complex());
    }
}

/// The channel's phase at the frame's start. The layers share the phase, so no one of them shows
/// it. With the CFO ω, samples y and equalised symbols x, it is the argument of Σ y[n +
/// d]·exp(−j·ω·(n + d))·conj(x[n]) at the delay d of the strongest path.
double channel_phase(const Network& network, const Window& window, const Complex* symbols)
{
    const auto derotation = [frequency = network.frequency()](size_t time) {
        return Complex(std::polar(1.0, -frequency * static_cast<double>(time)));
    };
    std::array<Complex, symbols_for_phase> weights;
    for (size_t n = 0; n < std::min(symbols_for_phase, window.count); ++n) {
        weights[n] = times(derotation(n), std::conj(symbols[n]));
    }
    Complex strongest;
    for (size_t delay = 0; delay <= network.delays().after; ++delay) {
        Complex sum;
        for (size_t n = 0; n < symbols_for_phase && n + delay < window.count; ++n) {
            sum += times(window.frame[network.samples_per_symbol() * (n + delay)], weights[n]);
        }
        sum = times(sum, derotation(delay));
        strongest = power_of(sum) > power_of(strongest) ? sum : strongest;
    }
    return std::arg(strongest);
}

} // namespace

LayeredEqualizer::LayeredEqualizer(Network network, PilotFrame frame, Settings settings)
    : Kernel({{{ItemType::complex}},
              {{ItemType::complex}},
              {"estimate", "locked", "evm_db", "frequency_offset"}}),
      d_samples_per_symbol(network.samples_per_symbol()),
      d_acquisition(std::move(network), std::move(frame), settings.method, settings.max_steps),
      d_settings(settings)
{
    require(settings.is_continuous || settings.repeats_pilots, "each burst needs pilots");
    if (settings.is_continuous) {
        d_margin = d_acquisition.network().reach(/*with_any_values=*/true);
        // One sample of history tells a frame that follows another from the first of a stream.
        d_margin.before = std::max<size_t>(d_margin.before, 1);
    }
    d_acquisition.network().save(d_last);
}

size_t LayeredEqualizer::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    const size_t needed = frame().length() + d_margin.after;
    size_t steps = 0;
    for (size_t done = 0; done < count;) {
        const size_t missing = d_samples_per_symbol * (d_history + needed) - d_held.size();
        const size_t some = std::min(missing, count - done);
        d_held.insert(d_held.end(), samples + done, samples + done + some);
        zero_unusable(&d_held[d_held.size() - some], some);
        done += some;
        if (some == missing) {
            steps += equalize_next(static_cast<Complex*>(out[0]) + steps);
        }
    }
    return steps;
}

size_t LayeredEqualizer::finish(const Outputs& out)
{
    size_t steps = 0;
    while (held_symbols() > d_history) {
        steps += equalize_next(static_cast<Complex*>(out[0]) + steps);
    }
    d_held.clear();
    d_history = 0;
    d_has_pilots = true;
    return steps;
}

size_t LayeredEqualizer::equalize_next(Complex* out)
{
    Complex* samples = &d_held[d_samples_per_symbol * d_history];
    const size_t available = held_symbols() - d_history;
    const size_t count = std::min(frame().length(), available);
    const Window window{samples, count, {d_history, available - count}, d_frames};
    blank_impulses(samples, d_samples_per_symbol * available, d_samples_per_symbol * count);
    const bool is_silent = std::all_of(samples, samples + d_samples_per_symbol * count,
                                       [](Complex sample) { return sample == 0.0F; });

    const Acquisition::Outcome outcome = is_silent ? Acquisition::Outcome() : train(window);
    write_symbols(window, out);
    if (is_silent) {
        std::fill_n(out, count, Complex());
    }
    publish(outcome, channel_phase(network(), window, out));
    advance(count);
    return count;
}

Acquisition::Outcome LayeredEqualizer::train(const Window& window)
{
    const auto outcome = d_acquisition.train(window, d_has_pilots, d_last_verdict, locked());
    d_restarts += d_last_verdict && outcome.is_from_cold_start ? 1 : 0;
    // A frame that is lost must not spoil what one that locked has taught.
    if (outcome.is_locked || !d_last_verdict) {
        network().save(d_last);
    }
    if (outcome.is_locked && d_settings.is_continuous) {
        d_last_verdict = outcome.verdict;
    }
    return outcome;
}

void LayeredEqualizer::write_symbols(const Window& window, Complex* out)
{
    terminate_filter(network(), window, frame(), d_has_pilots);
    const Signals& output = network().output(window, window.count);
    output.read(network().origin(), window.count, out);
    zero_unusable(out, window.count);
}

void LayeredEqualizer::publish(const Acquisition::Outcome& outcome, double phase)
{
    ++d_frames;
    d_lost_frames += outcome.is_locked ? 0 : 1;
    set_locked(outcome.is_locked,
               "a frame did not lock: the pilots do not match the signal, the stream did not start "
               "with a frame, the layers do not suit the channel, or there is too much noise");

    const double power = frame().constellation().power();
    const double error = std::min(outcome.verdict.error, power);
    Report& estimate = d_estimate.emplace(Report{"estimate", {}});
    estimate.add("locked", outcome.is_locked);
    estimate.add("error_power", error);
    estimate.add("evm_db", 10 * std::log10(std::max(error / power, least_evm)));
    estimate.add("evidence", std::max(outcome.verdict.evidence, 0.0));
    estimate.add("phase", phase);
    estimate.add("iterations", uint64_t{d_acquisition.take_steps()});
    estimate.add("frames", d_frames);
    estimate.add("lost_frames", d_lost_frames);
    estimate.add("restarts", d_restarts);
    network().describe(estimate);
    report(estimate);
}

void LayeredEqualizer::advance(size_t count)
{
    network().restore(d_last);
    network().advance(count);
    network().save(d_last);
    d_has_pilots = d_settings.repeats_pilots;
    const size_t kept = std::min(d_margin.before, d_history + count);
    const size_t dropped = d_samples_per_symbol * (d_history + count - kept);
    d_held.erase(d_held.begin(), d_held.begin() + static_cast<ptrdiff_t>(dropped));
    d_history = kept;
}

} // namespace gr::thz
