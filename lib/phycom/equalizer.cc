// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/equalizer.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

using Start = Schedule::Start;
using Training = Network::Training;

/// A start from one of the pilots' matches, by its rank.
struct Try {
    size_t match;
    Start start;
};
// The third leaves the filters plain until all decisions are in, where few pilots would mislead
// them. Matches after these hardly ever lock.
constexpr std::array<Try, 5> cold_tries{{{0, Start::cold},
                                         {0, Start::careful},
                                         {0, Start::after_gap},
                                         {1, Start::cold},
                                         {2, Start::cold}}};
// The error that is assumed before the first fit, over the constellation's power.
constexpr double first_noise = 0.02;
// A warm frame whose error has grown by more is also tried from the start. Chance does that to
// one frame of 100 symbols in a hundred.
constexpr double suspect_growth = 1.4;
// Where many decisions are wrong, their error can hardly grow that much. There a frame is suspect
// at so many deviations of the error's mean.
constexpr double suspect_deviations = 4;
// The pilots' gain replaces the last frame's if they differ by two of its deviations. Otherwise the
// last frame's, which all its symbols gave, is the better one.
constexpr double significant_variances = 4;
// The power of so many QAM symbols has a deviation of 4 %, and a change must be five times that.
constexpr size_t symbols_for_power = 256;
constexpr double significant_log_power = 0.2;
// Gaussian noise exceeds its power by this factor, 13 dB, once in 5e8 samples. Where more than one
// sample in so many does, they are a burst of signal, and not spikes.
constexpr double spike_power = 20;
constexpr size_t samples_per_spike = 200;
// The phase at a frame's start is an average over so many symbols.
constexpr size_t symbols_for_phase = 32;
// The EVM of an error of zero, as a power. It is that of single precision.
constexpr double least_error = 1e-15;

/// Zeroes a few samples that are far above the frame's, since least squares would serve them first.
void blank_spikes(Complex* samples, size_t count, size_t frame_len)
{
    double energy = 0;
    for (size_t n = 0; n < frame_len; ++n) {
        energy += power_of(samples[n]);
    }
    const double limit = spike_power * energy / static_cast<double>(frame_len);
    const auto is_spike = [limit](Complex sample) { return power_of(sample) > limit; };
    if (static_cast<size_t>(std::count_if(samples, samples + count, is_spike)) <=
        1 + frame_len / samples_per_spike) {
        std::replace_if(samples, samples + count, is_spike, Complex());
    }
}

} // namespace

LayeredEqualizer::LayeredEqualizer(Network network, PilotFrame frame, Settings settings)
    : Kernel({{{ItemType::complex}},
              {{ItemType::complex}},
              {"estimate", "locked", "evm_db", "frequency_offset"}}),
      d_network(std::move(network)), d_frame(std::move(frame)), d_settings(settings),
      d_search(d_frame, d_network), d_schedule(d_frame, settings.method, settings.max_steps),
      d_test(d_frame), d_margin(settings.is_continuous ? d_network.reach(true) : Reach{}),
      d_power(d_frame.constellation().power())
{
    require(settings.is_continuous || settings.repeats_pilots, "each burst needs pilots");
    // One sample of history tells a frame that follows another from the first of a stream.
    d_margin.before = std::max<size_t>(d_margin.before, settings.is_continuous ? 1 : 0);
    d_network.save(d_last);
}

size_t LayeredEqualizer::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    size_t steps = 0;
    for (size_t n = 0; n < count; ++n) {
        d_held.push_back(is_usable_power(power_of(samples[n])) ? samples[n] : 0);
        if (d_held.size() == d_history + d_frame.length() + d_margin.after) {
            steps += equalize_next(static_cast<Complex*>(out[0]) + steps);
        }
    }
    return steps;
}

size_t LayeredEqualizer::finish(const Outputs& out)
{
    size_t steps = 0;
    while (d_held.size() > d_history) {
        steps += equalize_next(static_cast<Complex*>(out[0]) + steps);
    }
    d_held.clear();
    d_history = 0;
    d_has_pilots = true;
    return steps;
}

size_t LayeredEqualizer::equalize_next(Complex* out)
{
    const size_t count = std::min(d_frame.length(), d_held.size() - d_history);
    d_window = {
        &d_held[d_history], count, {d_history, d_held.size() - d_history - count}, d_frames};
    blank_spikes(&d_held[d_history], d_held.size() - d_history, count);
    const bool is_silent = std::all_of(d_window.frame, d_window.frame + count,
                                       [](Complex sample) { return sample == 0.0F; });

    const Quality quality = is_silent ? Quality() : receive();
    if (quality.is_locked || !d_last_verdict) {
        d_network.save(d_last);
    }
    if (quality.is_locked && d_settings.is_continuous) {
        d_last_verdict = quality.verdict;
    }
    close_open_outputs(d_network, d_window, d_frame, d_has_pilots);
    const Signals& output = d_network.output(d_window, count);
    for (size_t n = 0; n < count; ++n) {
        const Complex symbol = output.get(d_network.origin() + n);
        out[n] = !is_silent && is_usable_power(power_of(symbol)) ? symbol : 0;
    }
    publish(quality, out);

    d_network.restore(d_last);
    d_network.advance(count);
    d_network.save(d_last);
    d_has_pilots = d_settings.repeats_pilots;
    const size_t kept = std::min(d_margin.before, d_history + count);
    d_held.erase(d_held.begin(), d_held.begin() + static_cast<ptrdiff_t>(d_history + count - kept));
    d_history = kept;
    return count;
}

LayeredEqualizer::Quality LayeredEqualizer::receive()
{
    Quality quality;
    if (d_last_verdict) {
        const LockTest::Verdict& last = *d_last_verdict;
        quality = start_warm(last);
        const double by_chance =
            suspect_deviations / std::sqrt(static_cast<double>(d_window.count));
        const double growth =
            last.is_noisy ? std::min(1 + by_chance, suspect_growth) : suspect_growth;
        if (!d_has_pilots || (quality.is_locked && quality.verdict.error < growth * last.error)) {
            return quality;
        }
    }
    return d_has_pilots ? start_cold(quality) : quality;
}

LayeredEqualizer::Quality LayeredEqualizer::start_warm(const LockTest::Verdict& last)
{
    const Start start = d_history > 0 ? Start::adjacent : Start::after_gap;
    if (start == Start::after_gap) {
        // The carrier's own layers take the new phase. In a filter it would turn the image too.
        d_network.absorb({1, d_search.frequency_left(d_frame, d_network, d_window)});
        const std::complex<double> gain = gain_of_pilots().first;
        if (std::isnormal(std::norm(gain))) {
            d_network.absorb({gain / std::abs(gain)}, Training::carrier);
        }
    }
    if (d_has_pilots) {
        const auto [gain, energy] = gain_of_pilots();
        if (std::isnormal(std::norm(gain)) &&
            std::norm(gain - 1.0) * energy > significant_variances * last.error) {
            d_network.absorb({gain});
        }
    } else if (const std::optional<double> gain = gain_by_power()) {
        d_network.absorb({*gain});
    }
    d_schedule.train(d_network, d_frame, {d_window, d_has_pilots, start, last.error});

    const LockTest::Verdict verdict = judge();
    // What is left of a frame may be too short to prove a lock. It need only not disprove one.
    const bool is_remnant = d_window.count < d_frame.length() && locked();
    return {verdict, verdict.is_locked() || (is_remnant && !judge(last.level).is_refuted)};
}

LayeredEqualizer::Quality LayeredEqualizer::start_cold(Quality best)
{
    d_network.save(d_best);
    bool has_won = false;
    const std::vector<Hint>& hints = d_search.find(d_frame, d_network, d_window);
    for (const auto& [match, start] : cold_tries) {
        // Wrong decisions can lead a try to a fit that locks, but is not the best.
        const bool is_first = match == 0 && start == Start::cold;
        const bool is_settled = best.is_locked && (match > 0 || !best.verdict.is_noisy);
        if (match >= hints.size() ||
            (!is_first && (is_settled || d_settings.method != Method::progressive))) {
            break;
        }
        d_network.start_afresh(d_window);
        d_network.absorb(hints[match]);
        d_schedule.train(d_network, d_frame,
                         {d_window, d_has_pilots, start, first_noise * d_power});
        const LockTest::Verdict verdict = judge();
        if (const Quality quality{verdict, verdict.is_locked()}; quality.is_better_than(best)) {
            best = quality;
            has_won = true;
            d_network.save(d_best);
        }
    }
    d_restarts += d_last_verdict && has_won ? 1 : 0;
    d_network.restore(d_best);
    return best;
}

std::pair<std::complex<double>, double> LayeredEqualizer::gain_of_pilots()
{
    const size_t count = std::min(d_frame.pilot_positions().back() + 1, d_window.count);
    const Signals& output = d_network.output(d_window, count);
    std::complex<double> match;
    double energy = 0;
    for (const size_t position : d_frame.pilot_positions()) {
        if (position < count) {
            match +=
                output.get(d_network.origin() + position) * std::conj(d_frame.symbols()[position]);
            energy += power_of(d_frame.symbols()[position]);
        }
    }
    return {match / energy, energy};
}

std::optional<double> LayeredEqualizer::gain_by_power()
{
    if (d_window.count < symbols_for_power) {
        return {};
    }
    const Signals& output = d_network.output(d_window, d_window.count);
    double power = 0;
    for (size_t n = 0; n < d_window.count; ++n) {
        power += power_of(output.get(d_network.origin() + n));
    }
    power /= d_power * static_cast<double>(d_window.count);
    const bool has_changed =
        std::isnormal(power) && std::abs(std::log(power)) > significant_log_power;
    return has_changed ? std::optional(std::sqrt(power)) : std::nullopt;
}

LockTest::Verdict LayeredEqualizer::judge(std::optional<LockTest::Level> level)
{
    const Reach ends = unsettled(d_network, d_window);
    d_symbols.resize(d_window.count - ends.after);
    const Signals& output = d_network.output(d_window, d_window.count);
    for (size_t n = 0; n < d_symbols.size(); ++n) {
        d_symbols[n] = output.get(d_network.origin() + n);
    }
    return d_test.judge(d_frame, {d_symbols.data(), d_symbols.size(), ends.before, d_has_pilots,
                                  d_network.parameter_count(Training::all), level});
}

/// The channel's phase, by its strongest path.
double LayeredEqualizer::phase_of(const Complex* symbols) const
{
    Complex strongest;
    for (size_t delay = 0; delay <= d_network.delays().after; ++delay) {
        Complex sum;
        for (size_t n = 0; n < symbols_for_phase && n + delay < d_window.count; ++n) {
            const Complex back(
                std::polar(1.0, -d_network.frequency() * static_cast<double>(n + delay)));
            sum += times(times(d_window.frame[n + delay], back), std::conj(symbols[n]));
        }
        strongest = power_of(sum) > power_of(strongest) ? sum : strongest;
    }
    return std::arg(strongest);
}

void LayeredEqualizer::publish(const Quality& quality, const Complex* symbols)
{
    ++d_frames;
    d_lost_frames += quality.is_locked ? 0 : 1;
    set_locked(quality.is_locked,
               "a frame did not lock: the pilots do not match the signal, the stream did not start "
               "with a frame, the layers do not suit the channel, or there is too much noise");

    const double error = std::min(quality.verdict.error, d_power);
    Report& estimate = d_estimate.emplace(Report{"estimate", {}});
    estimate.add("locked", quality.is_locked);
    estimate.add("error_power", error);
    estimate.add("evm_db", 10 * std::log10(std::max(error / d_power, least_error)));
    estimate.add("evidence", std::max(quality.verdict.evidence, 0.0));
    estimate.add("phase", phase_of(symbols));
    estimate.add("iterations", uint64_t{d_schedule.take_steps()});
    estimate.add("frames", d_frames);
    estimate.add("lost_frames", d_lost_frames);
    estimate.add("restarts", d_restarts);
    d_network.describe(estimate);
    report(estimate);
}

} // namespace gr::thz
