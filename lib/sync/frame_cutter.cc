// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/frame_cutter.h>
#include <gnuradio/thz/sync/spin.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// N symbols show an axis of their own, with a pseudo-power of about 1/√N of their power. One in a
// thousand frames has this multiple of that.
constexpr double chance_axis = 3;

/// Removes a mixer's image, if its pseudo-power is more than the share `least` of the power. Signal
/// and noise have no preferred axis, so any that shows is the mixer's.
std::optional<IqMatrix> unmixing_of(const View& view, double least)
{
    const Sums sums = sums_of(view.samples, view.count);
    const auto count = static_cast<double>(view.count);
    const std::complex<double> mean = sums.values / count;
    const double power = sums.powers / count - std::norm(mean);
    const std::complex<double> pseudo = sums.squares / count - mean * mean;
    if (!(power > 1e-6 * std::norm(mean) && std::abs(pseudo) < 0.9 * power)) {
        return std::nullopt; // A constant, or a signal on one axis.
    }
    if (std::abs(pseudo) < least * power) {
        return std::nullopt;
    }
    const Complex image(pseudo / (power + std::sqrt(power * power - std::norm(pseudo))));
    const float gain = 1 / (1 - power_of(image));
    return IqMatrix{gain * (1 - image.real()), -gain * image.imag(), -gain * image.imag(),
                    gain * (1 + image.real())};
}

} // namespace

FrameCutter::FrameCutter(const SyncSettings& settings, MatchedFilter& filter, WordFit& fit)
    : d_settings(settings), d_filter(filter), d_fit(fit), d_tracker(settings, filter),
      d_skipped(settings.keeps_word ? 0 : settings.word.size()), d_weights(settings.branches),
      d_offsets(settings.branches)
{
}

double FrameCutter::end_of(const Match& match) const
{
    const double symbols = static_cast<double>(d_settings.symbols()) - d_settings.middle();
    return match.middle + (symbols * (1 + d_settings.max_clock_error) + 2) * d_settings.symbol_len +
           d_filter.reach();
}

void FrameCutter::track(SampleStore& store, const Match& match, std::optional<Estimate> earlier)
{
    const double from = match.middle - d_fit.reach();
    const double to = end_of(match);
    d_match = match;
    d_weights[0] = 1;
    d_offsets[0] = match.tuning.dc;
    d_gain = match.gain;
    if (const size_t branches = d_settings.branches; branches > 1) {
        double energy = 1e-60;
        for (size_t index = 0; index < branches; ++index) {
            std::tie(d_weights[index], d_offsets[index]) =
                d_fit.gain_and_dc(store.branch(index, from, to), match);
            energy += std::norm(std::complex<double>(d_weights[index]));
        }
        d_match.gain = static_cast<float>(std::sqrt(energy));
        d_match.tuning.dc = 0;
        for (size_t index = 0; index < branches; ++index) {
            d_weights[index] /= d_match.gain.real();
            d_match.tuning.dc += times(std::conj(d_weights[index]), d_offsets[index]);
        }
        // The phase is that of the first branch that has not faded.
        const auto share = 1 / static_cast<float>(branches);
        const auto is_strong = [&](Complex weight) { return power_of(weight) > share / 2; };
        const auto reference = std::find_if(d_weights.begin(), d_weights.end() - 1, is_strong);
        d_gain = std::polar(d_match.gain.real() * std::sqrt(share), std::arg(*reference));
    }
    d_runs = &d_tracker.track(store.beam(d_weights, from, to), d_match, earlier);
}

double FrameCutter::time_of(size_t symbol) const
{
    const auto is_later = [&](const TimingTracker::Run& run) { return run.symbol > symbol; };
    const TimingTracker::Run& run =
        *std::prev(std::find_if(d_runs->begin(), d_runs->end(), is_later));
    return run.time + static_cast<double>(symbol - run.symbol) * run.symbol_len;
}

size_t FrameCutter::step_at(double time) const
{
    size_t step = 0;
    each_run([&](size_t first, size_t count, double start, double symbol_len) {
        if (const double place = (time - start) / symbol_len + 0.5; place >= 0) {
            step = first + static_cast<size_t>(std::min(place, static_cast<double>(count - 1)));
        }
    });
    return step;
}

template <typename Use>
void FrameCutter::each_run(Use use) const
{
    for (auto run = d_runs->begin(); run + 1 != d_runs->end(); ++run) {
        const size_t first = std::max(run->symbol, d_skipped);
        if (first < run[1].symbol) {
            use(first - d_skipped, run[1].symbol - first,
                run->time + static_cast<double>(first - run->symbol) * run->symbol_len,
                run->symbol_len);
        }
    }
}

Tuning FrameCutter::tuning_for(const View& view, Complex dc) const
{
    Tuning tuning = d_match.tuning;
    tuning.dc = dc;
    // A header may lie on one axis, and the body behind it be too short to show a weak image.
    const size_t body_len = d_settings.frame_len - d_settings.header_len;
    if (d_settings.balances_iq && body_len > 0) {
        const size_t end = d_settings.symbols();
        const double least =
            d_settings.header_len > 0 ? chance_axis / std::sqrt(static_cast<double>(body_len)) : 0;
        tuning.unmix = unmixing_of(view.between(time_of(end - body_len), time_of(end)), least);
    }
    return tuning;
}

void FrameCutter::filter(const View& view, const Tuning& tuning, Complex* out)
{
    const size_t each = d_settings.outputs_per_symbol;
    each_run([&](size_t first, size_t count, double time, double symbol_len) {
        d_filter.run(view, tuning, time, symbol_len / static_cast<double>(each), count * each,
                     out + first * each);
    });
}

double FrameCutter::cut(SampleStore& store, Complex* out)
{
    const double from = d_match.middle - d_fit.reach();
    const double to = end_of(d_match);
    if (d_settings.sign_window) {
        write_windows(store.branch(0, from, to), out);
        return d_match.tuning.frequency;
    }
    const size_t count = steps() * d_settings.outputs_per_symbol;
    d_outputs.resize(count * d_settings.branches);
    for (size_t index = 0; index < d_settings.branches; ++index) {
        const View view = store.branch(index, from, to);
        filter(view, tuning_for(view, d_offsets[index]), &d_outputs[index * count]);
    }
    const double offset = remaining_offset();
    write_symbols(offset, out);
    return d_match.tuning.frequency + offset / d_match.symbol_len;
}

double FrameCutter::remaining_offset()
{
    const size_t each = d_settings.outputs_per_symbol;
    d_symbols.assign(steps(), 0);
    for (size_t index = 0; index < d_settings.branches; ++index) {
        const Complex weight = std::conj(d_weights[index]) / std::abs(d_match.gain);
        const Complex* outputs = &d_outputs[index * steps() * each];
        for (size_t n = 0; n < d_symbols.size(); ++n) {
            d_symbols[n] += times(weight, outputs[n * each]);
        }
    }
    return d_refiner.refine(d_symbols, d_match.frequency_variance) / (2 * pi);
}

void FrameCutter::write_symbols(double offset, Complex* out)
{
    const size_t branches = d_settings.branches;
    const auto each = static_cast<double>(d_settings.outputs_per_symbol);
    const size_t count = d_outputs.size() / branches;
    const float scale = 1 / std::abs(d_gain);
    for (size_t index = 0; index < branches; ++index) {
        for (size_t n = 0; n < count; n += d_tile.count) {
            const double symbol = static_cast<double>(d_skipped) + static_cast<double>(n) / each -
                                  d_settings.middle();
            d_tile.load(&d_outputs[index * count + n], count - n);
            spin(d_tile, -std::arg(d_gain) / (2 * pi) - offset * symbol, -offset / each);
            d_tile.mix({scale, 0, 0, d_match.is_mirrored ? -scale : scale});
            if (branches == 1) {
                d_tile.store(out + n);
                continue;
            }
            for (size_t k = 0; k < d_tile.count; ++k) {
                out[(n + k) * branches + index] = {d_tile.i[k], d_tile.q[k]};
            }
        }
    }
}

void FrameCutter::write_windows(const View& view, Complex* out)
{
    // Signs cannot be interpolated, so each symbol takes the nearest run of samples.
    const auto length = static_cast<size_t>(d_settings.symbol_len);
    const Tuning& tuning = d_match.tuning;
    const auto copy = [&](size_t from, size_t count) {
        for (size_t n = from; n < from + count; n += d_tile.count) {
            const double time = static_cast<double>(view.first) + static_cast<double>(n);
            d_tile.load(view.samples + n, from + count - n);
            d_tile.add(-tuning.dc);
            spin(d_tile, tuning.frequency * (tuning.origin - time) - std::arg(d_gain) / (2 * pi),
                 -tuning.frequency);
            if (d_match.is_mirrored) {
                d_tile.mix({1, 0, 0, -1});
            }
            d_tile.store(out);
            out += d_tile.count;
        }
    };
    each_run([&](size_t /*first*/, size_t count, double time, double symbol_len) {
        const double start =
            time + d_settings.sign_window.value_or(0) + 0.5 - static_cast<double>(view.first);
        const auto place = [&](size_t symbol) {
            return static_cast<size_t>(std::clamp(start + static_cast<double>(symbol) * symbol_len,
                                                  0.0, static_cast<double>(view.count - length)));
        };
        for (size_t symbol = 0, run = 1; symbol < count; symbol += std::exchange(run, 1)) {
            const size_t from = place(symbol);
            while (symbol + run < count && place(symbol + run) == from + run * length) {
                ++run;
            }
            copy(from, run * length);
        }
    });
}

} // namespace gr::thz
