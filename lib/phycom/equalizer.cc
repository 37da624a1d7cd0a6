// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/equalizer.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

using Training = Network::Training;

constexpr size_t steps_per_stage = 2;
constexpr size_t most_cold_starts = 4;
// The error that is assumed before the first fit, over the constellation's power.
constexpr double first_noise = 0.02;
// A warm frame whose error has grown by more is also tried from the start.
constexpr double suspect_growth = 1.4;

/// Zeroes a few samples that are far above the frame's, since least squares would serve them first.
void blank_spikes(Complex* samples, size_t count, size_t frame_len)
{
    double energy = 0;
    for (size_t n = 0; n < frame_len; ++n) {
        energy += power_of(samples[n]);
    }
    const double limit = 20 * energy / static_cast<double>(frame_len);
    const auto is_spike = [limit](Complex sample) { return power_of(sample) > limit; };
    if (static_cast<size_t>(std::count_if(samples, samples + count, is_spike)) <=
        1 + frame_len / 200) {
        std::replace_if(samples, samples + count, is_spike, Complex());
    }
}

std::vector<size_t> by_distance_to_pilots(const PilotFrame& frame)
{
    std::vector<size_t> distances(frame.length(), frame.length());
    for (size_t n = 0, last = frame.length() - 1; n <= last; ++n) {
        distances[n] = frame.is_pilot(n) ? 0 : n > 0 ? distances[n - 1] + 1 : distances[n];
    }
    for (size_t n = frame.length() - 1; n > 0; --n) {
        distances[n - 1] = std::min(distances[n - 1], distances[n] + 1);
    }
    std::vector<size_t> positions(frame.length());
    std::iota(positions.begin(), positions.end(), 0);
    std::stable_sort(positions.begin(), positions.end(),
                     [&](size_t a, size_t b) { return distances[a] < distances[b]; });
    return positions;
}

} // namespace

LayeredEqualizer::LayeredEqualizer(Network network, PilotFrame frame, Settings settings)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex}}, {"estimate"}}),
      d_network(std::move(network)), d_frame(std::move(frame)), d_settings(settings),
      d_search(d_frame, d_network),
      d_margin(settings.is_continuous ? d_network.reach(true) : Reach{}),
      d_power(d_frame.constellation().power()),
      d_blind_error(d_frame.constellation().blind_error()),
      d_trusted(by_distance_to_pilots(d_frame))
{
    require(settings.is_continuous || settings.repeats_pilots, "each burst needs pilots");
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
    if (quality.is_locked || !d_last_error) {
        d_network.save(d_last);
    }
    if (quality.is_locked && d_settings.is_continuous) {
        d_last_error = quality.error;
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
    if (const double last_error = d_last_error.value_or(-1); last_error >= 0) {
        quality = start_warm();
        if (!d_has_pilots || (quality.is_locked && quality.error < suspect_growth * last_error)) {
            return quality;
        }
    }
    return d_has_pilots ? start_cold(quality) : quality;
}

LayeredEqualizer::Quality LayeredEqualizer::start_warm()
{
    if (d_has_pilots) {
        // The phase and the gain are found again. Where they have held, the pilots' own estimate
        // would be worse than the last frame's.
        const size_t count = std::min(d_frame.pilot_positions().back() + 1, d_window.count);
        const Signals& output = d_network.output(d_window, count);
        std::complex<double> gain;
        double energy = 0;
        for (const size_t position : d_frame.pilot_positions()) {
            if (position < count) {
                gain += output.get(d_network.origin() + position) *
                        std::conj(d_frame.symbols()[position]);
                energy += power_of(d_frame.symbols()[position]);
            }
        }
        gain /= energy;
        if (std::isnormal(std::norm(gain)) &&
            std::norm(gain - 1.0) * energy > 4 * d_last_error.value_or(0)) {
            d_network.absorb({gain});
        }
    } else if (d_window.count >= 256) { // Without pilots, the power shows a change of gain.
        const Signals& output = d_network.output(d_window, d_window.count);
        double power = 0;
        for (size_t n = 0; n < d_window.count; ++n) {
            power += power_of(output.get(d_network.origin() + n));
        }
        power /= d_power * static_cast<double>(d_window.count);
        if (std::isnormal(power) && std::abs(std::log(power)) > 0.2) {
            d_network.absorb({std::sqrt(power)});
        }
    }
    train(true, false);
    return judge();
}

LayeredEqualizer::Quality LayeredEqualizer::start_cold(Quality best)
{
    d_network.save(d_best);
    const bool was_warm = d_last_error.has_value();
    bool has_won = false;
    const std::vector<Hint>& hints = d_search.find(d_frame, d_network, d_window);
    const size_t tries = d_settings.method == Method::progressive ? most_cold_starts : 1;
    // The best match gets a second, slower try before the others get theirs.
    for (size_t index = 0; !hints.empty() && index < std::min(tries, hints.size() + 1); ++index) {
        d_network.start_afresh(d_window);
        d_network.absorb(hints[std::max<size_t>(index, 1) - 1]);
        train(false, index == 1);
        const Quality quality = judge();
        if (quality < best) {
            best = quality;
            has_won = true;
            d_network.save(d_best);
        }
        if (best.is_locked) {
            break;
        }
    }
    d_restarts += was_warm && has_won ? 1 : 0;
    d_network.restore(d_best);
    return best;
}

size_t LayeredEqualizer::settled_count() const
{
    const size_t needed = std::min<size_t>(d_network.reach(false).after, 16);
    const size_t missing = needed - std::min(needed, d_window.margin.after);
    return d_window.count - std::min(missing, d_window.count / 4);
}

double LayeredEqualizer::fit(size_t count, Trainer::Task task)
{
    d_is_chosen.assign(d_frame.length(), 0);
    for (size_t rank = 0; rank < count; ++rank) {
        d_is_chosen[d_trusted[rank]] = 1;
    }
    d_positions.clear();
    for (size_t position = 0, end = settled_count(); position < end; ++position) {
        if (d_is_chosen[position] != 0) {
            d_positions.push_back(position);
        }
    }
    task.max_steps = std::min(task.max_steps, d_settings.max_steps);
    const double noise =
        d_trainer.fit(d_network, d_window, d_frame, d_has_pilots, d_positions, task);
    return std::clamp(std::isnan(noise) ? d_power : noise, 1e-5 * d_power, d_power);
}

void LayeredEqualizer::train(bool is_warm, bool is_careful)
{
    const size_t pilots = d_frame.pilot_positions().size();
    const size_t length = d_frame.length();
    double noise = is_warm ? d_last_error.value_or(0) : first_noise * d_power;
    // A short last frame cannot improve on what whole ones have taught.
    const bool is_short =
        is_warm && d_window.count < std::min(length, 4 * d_network.parameter_count(Training::all));
    const Training whole = is_short ? Training::wandering : Training::all;

    if (d_settings.method != Method::progressive) {
        noise = fit(pilots, {whole, SIZE_MAX, 1e-5, false, noise});
        if (d_settings.method == Method::self_training) {
            fit(length, {whole, SIZE_MAX, 1e-5, false, noise});
        }
        return;
    }
    // Between pilots that span the frame nothing is extrapolated, and bolder steps are safe.
    // Elsewhere a phase that wanders must be followed from symbol to symbol.
    const std::vector<size_t>& places = d_frame.pilot_positions();
    const bool is_spanned = d_has_pilots && 4 * (places.back() - places.front()) > 3 * length;
    const bool follows = !is_spanned && d_network.parameter_count(Training::wandering) > 0;
    const double growth = is_careful ? 1.25 : is_spanned ? 2 : 1.5;
    const double tolerance = is_careful ? 1e-3 : 3e-2;
    if (!is_warm || is_spanned) {
        const Training growing = is_warm ? Training::wandering : Training::all;
        size_t count = pilots;
        noise = std::max(fit(count, {growing, 30, tolerance, true, noise}), is_warm ? noise : 0);
        while ((count = static_cast<size_t>(std::ceil(growth * static_cast<double>(count)))) <
               length) {
            noise = fit(count, {growing, steps_per_stage, tolerance, true, noise, follows});
        }
    }
    for (int round = 0; follows && round < 2; ++round) {
        fit(length, {Training::wandering, 3, 3e-2, false, noise, true});
    }
    fit(length, {whole, 8, 1e-2, true, noise});
}

LayeredEqualizer::Quality LayeredEqualizer::judge()
{
    const size_t count = settled_count();
    const Signals& output = d_network.output(d_window, count);
    // A frame that is lost halfway is lost, so each part of it is judged alone. The last entry
    // is for the pilots.
    constexpr size_t most_parts = 4;
    const size_t parts = std::clamp<size_t>(count / 100, 1, most_parts);
    struct Sums {
        double count, error, input, output;

        void add(const Sums& more)
        {
            *this = {count + more.count, error + more.error, input + more.input,
                     output + more.output};
        }
    };
    std::array<Sums, most_parts + 1> sums{};
    for (size_t part = 0, position = 0; part < parts; ++part) {
        Sums data{};
        for (; position * parts < (part + 1) * count; ++position) {
            const Complex symbol = output.get(d_network.origin() + position);
            const Sums own{1, power_of(symbol - d_frame.target(position, symbol, d_has_pilots)),
                           power_of(d_window.frame[position]), power_of(symbol)};
            if (d_has_pilots && d_frame.is_pilot(position)) {
                sums.back().add(own);
            } else {
                data.add(own);
            }
        }
        sums[part] = data;
    }
    Sums all{};
    for (const Sums& part : sums) {
        all.add(part);
    }
    // Many parameters on few symbols pull anything towards the constellation.
    const auto fitted = static_cast<double>(d_network.parameter_count(Training::all));
    const double chance =
        0.9 * d_blind_error *
        std::pow(1 - std::min(fitted / static_cast<double>(d_frame.length()), 0.7), 2);
    const auto fits = [&](const Sums& part) {
        // A fit can also shrink the signal onto a few points, or make one of an offset alone.
        const bool is_shrunk =
            !d_has_pilots && part.count >= 100 && part.output < 0.7 * d_power * part.count;
        const bool is_made_up = part.output * all.input > 8 * part.input * all.output;
        return (parts > 1 && part.count < 20) ||
               (part.error <= chance * part.count && !is_shrunk && !is_made_up);
    };
    const bool is_locked =
        sums.back().error <= std::min(3 * chance, 0.4 * d_power) * sums.back().count &&
        std::all_of(sums.begin(), sums.begin() + static_cast<ptrdiff_t>(parts), fits);
    return std::isfinite(all.error) ? Quality{all.error / all.count, is_locked} : Quality();
}

void LayeredEqualizer::publish(const Quality& quality, const Complex* symbols)
{
    ++d_frames;
    d_lost_frames += quality.is_locked ? 0 : 1;
    if (!quality.is_locked && !std::exchange(d_warned, true)) {
        warn("a frame did not lock: the pilots do not match the signal, the stream did not start "
             "with a frame, the layers do not suit the channel, or there is too much noise");
    }
    // The channel's phase, by its strongest path, over the first symbols.
    Complex strongest;
    for (size_t delay = 0; delay <= d_network.delays().after; ++delay) {
        Complex sum;
        for (size_t n = 0; n < 32 && n + delay < d_window.count; ++n) {
            const Complex back(
                std::polar(1.0, -d_network.frequency() * static_cast<double>(n + delay)));
            sum += times(times(d_window.frame[n + delay], back), std::conj(symbols[n]));
        }
        strongest = power_of(sum) > power_of(strongest) ? sum : strongest;
    }

    Report& estimate = d_estimate.emplace(Report{"estimate", {}});
    estimate.add("locked", quality.is_locked);
    estimate.add("error_power", std::min(quality.error, d_power));
    estimate.add("phase", static_cast<double>(std::arg(strongest)));
    estimate.add("iterations", uint64_t{d_trainer.take_steps()});
    estimate.add("frames", d_frames);
    estimate.add("lost_frames", d_lost_frames);
    estimate.add("restarts", d_restarts);
    d_network.describe(estimate);
    report(estimate);
}

} // namespace gr::thz
