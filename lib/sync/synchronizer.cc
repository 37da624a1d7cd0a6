// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/synchronizer.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// A search tries so many starts, half a symbol apart, and looks a few further for a peak's top.
constexpr size_t hop_starts = 992;
constexpr size_t peak_starts = 32;
// Noise passes this once in a million starts. The coherent match then turns it away.
constexpr double threshold = 14;
constexpr double least_share = 0.22;
constexpr double largest_offset = 0.15; // Of the symbol rate.
constexpr double largest_clock_error = 150e-6;

/// Where a parabola through three values peaks, from −1 to 1.
double peak_of(double before, double middle, double after)
{
    const double bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.0, 1.0) : 0;
}

} // namespace

Synchronizer::Synchronizer(BurstShape shape, Interpolator matched_filter,
                           std::optional<double> window)
    : d_shape(std::move(shape)), d_filter(std::move(matched_filter)), d_window(window),
      d_symbol_len(static_cast<double>(d_shape.samples_per_symbol)),
      d_scores(hop_starts + peak_starts),
      d_fourier(8 * std::max<size_t>(d_shape.preamble.size(), 1))
{
    require(d_shape.samples_per_symbol >= 2 && d_shape.preamble.size() >= 64 &&
                !d_shape.postamble.empty(),
            "a burst needs two samples a symbol, and known symbols at both ends");
    for (size_t n = 1; n < d_shape.preamble.size(); ++n) {
        d_changes.push_back(d_shape.preamble[n] * d_shape.preamble[n - 1]);
    }
}

size_t Synchronizer::lead_len() const { return d_filter.reach() + 2 * d_shape.samples_per_symbol; }

size_t Synchronizer::search_hop() const { return hop_starts / 2 * d_shape.samples_per_symbol; }

size_t Synchronizer::search_len() const
{
    return 2 * lead_len() +
           (d_scores.size() / 2 + d_shape.preamble.size()) * d_shape.samples_per_symbol;
}

size_t Synchronizer::burst_len() const
{
    const auto samples = static_cast<double>(d_shape.symbols()) * d_symbol_len;
    return static_cast<size_t>(samples * (1 + largest_clock_error)) + lead_len();
}

void Synchronizer::remove_dc_and_image(const View& view, double from, double to)
{
    const auto first = static_cast<size_t>(std::max(from, 0.0));
    const size_t count = std::min(static_cast<size_t>(to), view.count) - first;
    const Sums sums = sums_of(view.samples + first, count);
    const std::complex<double> mean = sums.values / static_cast<double>(count);
    d_dc = Complex(mean);

    // Signal and noise have no preferred axis, so any that shows is the mixer's.
    const double power = sums.powers / static_cast<double>(count) - std::norm(mean);
    const std::complex<double> pseudo = sums.squares / static_cast<double>(count) - mean * mean;
    const bool is_sound = power > 1e-6 * std::norm(mean) && std::abs(pseudo) < 0.9 * power;
    const Complex image(is_sound ? pseudo / (power + std::sqrt(power * power - std::norm(pseudo)))
                                 : 0);
    const auto gain = static_cast<float>(power > 1e-36 ? 1 / std::sqrt(power) : 0);
    d_unmix = {gain * (1 - image.real()), -gain * image.imag(), -gain * image.imag(),
               gain * (1 + image.real())};
}

void Synchronizer::clean(const View& view, double from, double to, double frequency, double origin)
{
    const auto margin = static_cast<double>(d_filter.reach());
    const auto first = static_cast<size_t>(std::max(from - margin, 0.0));
    const size_t end = std::min(static_cast<size_t>(to + margin), view.count);
    d_clean.clear();
    d_clean_first = static_cast<double>(first);
    for (size_t n = first; n < end; n += d_tile.count) {
        d_tile.load(view.samples + n, end - n);
        d_tile.add(-d_dc);
        if (d_window) {
            spinning_signs(d_tile, view.first + n);
        } else {
            d_tile.mix(d_unmix);
        }
        if (frequency != 0) {
            spin(d_tile, frequency * (origin - static_cast<double>(n)), -frequency);
        }
        d_clean.append(d_tile);
    }
}

std::optional<double> Synchronizer::search(const View& view)
{
    // The product of neighbouring symbols has the same phase throughout, at any frequency.
    const size_t count = d_scores.size() + 2 * d_changes.size();
    const auto first = static_cast<double>(lead_len());
    remove_dc_and_image(view, 0, static_cast<double>(search_len()));
    clean(view, 0, static_cast<double>(search_len() - d_filter.reach()), 0, 0);
    d_symbols.resize(count + 2);
    d_filter.run(d_clean, first, d_symbol_len / 2, d_symbols.size(), d_symbols.data());
    d_products.i.resize(count);
    d_products.q.resize(count);
    d_energies.assign(count + 2, 0);
    for (size_t n = 0; n < count; ++n) {
        const Complex product = times(d_symbols[n + 2], std::conj(d_symbols[n]));
        d_products.i[n] = product.real();
        d_products.q[n] = product.imag();
        d_energies[n + 2] = d_energies[n] + power_of(product);
    }
    correlate_alternate(d_products, d_changes, d_scores.size(), d_scores.data());

    const double floor = 1e-12 * d_energies.back() + 1e-30;
    const auto energy = [&](size_t n) {
        return d_energies[n + 2 * d_changes.size()] - d_energies[n] + floor;
    };
    for (size_t n = 0; n < hop_starts; ++n) {
        if (d_scores[n] > threshold * energy(n)) {
            const auto top =
                std::max_element(&d_scores[n], &d_scores[n] + peak_starts) - d_scores.data();
            return first + static_cast<double>(top) * d_symbol_len / 2;
        }
    }
    return std::nullopt;
}

Synchronizer::Match Synchronizer::match(const std::vector<float>& known, double start)
{
    d_symbols.resize(known.size());
    d_filter.run(d_clean, start - d_clean_first, d_symbol_len, known.size(), d_symbols.data());
    std::complex<double> sum;
    double energy = 1e-30;
    for (size_t n = 0; n < known.size(); ++n) {
        sum += d_symbols[n] *= known[n];
        energy += power_of(d_symbols[n]);
    }
    const auto count = static_cast<double>(known.size());
    return {start, sum / count, std::norm(sum) / count / energy};
}

Synchronizer::Match Synchronizer::best_match(const std::vector<float>& known, double start,
                                             double range)
{
    const double spacing = d_symbol_len / 4;
    const auto size = [&](double time) { return std::abs(match(known, time).mean); };
    const int reach = static_cast<int>(range / spacing);
    std::pair best(0.0, start);
    for (int step = -reach; step <= reach; ++step) {
        best = std::max(best, {size(start + step * spacing), start + step * spacing});
    }
    const auto [middle, time] = best;
    return match(known,
                 time + spacing * peak_of(size(time - spacing), middle, size(time + spacing)));
}

double Synchronizer::frequency_of_symbols()
{
    const auto size = static_cast<int>(d_fourier.size());
    std::fill(std::copy(d_symbols.begin(), d_symbols.end(), d_fourier.samples()),
              d_fourier.samples() + size, 0);
    d_fourier.forward();
    const auto power = [&](int bin) { return power_of(d_fourier.spectrum()[(bin + size) % size]); };
    const auto reach = static_cast<int>(largest_offset * size);
    int best = 0;
    for (int bin = -reach; bin <= reach; ++bin) {
        best = power(bin) > power(best) ? bin : best;
    }
    return (best + peak_of(power(best - 1), power(best), power(best + 1))) / size / d_symbol_len;
}

std::optional<BurstTiming> Synchronizer::measure(const View& view, double start)
{
    const double preamble_len = static_cast<double>(d_shape.preamble.size()) * d_symbol_len;
    const double distance = preamble_len + static_cast<double>(d_shape.body_len) * d_symbol_len;
    const double origin = start;
    remove_dc_and_image(view, start + preamble_len, start + distance);

    // The matched filter is off tune until the frequency is known, so both are found twice.
    double frequency = 0;
    for (int round = 0; round < 2; ++round) {
        clean(view, origin - 2 * d_symbol_len, origin + preamble_len + d_symbol_len, frequency,
              origin);
        start = round == 0 ? start : best_match(d_shape.preamble, start, d_symbol_len / 2).start;
        match(d_shape.preamble, start);
        frequency += frequency_of_symbols();
    }
    clean(view, origin - 2 * d_symbol_len, origin + preamble_len + d_symbol_len, frequency, start);
    const Match opening = match(d_shape.preamble, start);
    if (!(opening.share > least_share)) {
        return std::nullopt;
    }

    const double range = largest_clock_error * distance + d_symbol_len / 4;
    const double postamble_len = static_cast<double>(d_shape.postamble.size()) * d_symbol_len;
    clean(view, start + distance - range - d_symbol_len, start + distance + postamble_len + range,
          frequency, start);
    const Match closing = best_match(d_shape.postamble, start + distance, range);
    const bool is_whole = closing.share > least_share / 2;

    // Each match holds at its own middle.
    const double between = distance + (postamble_len - preamble_len) / 2;
    const double error = is_whole ? std::clamp((closing.start - start - distance) / between,
                                               -largest_clock_error, largest_clock_error)
                                  : 0;
    return BurstTiming{start - error * preamble_len / 2,
                       d_symbol_len * (1 + error),
                       frequency,
                       std::arg(opening.mean) - pi / 4,
                       opening.share / std::max(1 - opening.share, 1e-6),
                       is_whole};
}

void Synchronizer::extract(const View& view, const BurstTiming& timing, Complex* body)
{
    const double first =
        timing.start + static_cast<double>(d_shape.preamble.size()) * timing.symbol_len;
    const double end = first + static_cast<double>(d_shape.body_len) * timing.symbol_len;
    remove_dc_and_image(view, first, end);
    if (!d_window) {
        clean(view, first, end, timing.frequency, timing.start);
        d_filter.run(d_clean, first - d_clean_first, timing.symbol_len, d_shape.body_len, body);
        return;
    }
    // Signs cannot be interpolated, so each symbol takes the nearest run of samples.
    const size_t length = d_shape.samples_per_symbol;
    const auto place = [&](size_t symbol) {
        const double time = first + static_cast<double>(symbol) * timing.symbol_len + *d_window;
        return std::min(static_cast<size_t>(std::llround(time)), view.count - length);
    };
    for (size_t symbol = 0, run = 0; symbol < d_shape.body_len; symbol += run) {
        const size_t from = place(symbol);
        for (run = 1;
             symbol + run < d_shape.body_len && place(symbol + run) == from + run * length;) {
            ++run;
        }
        for (size_t n = from; n < from + run * length; n += d_tile.count) {
            d_tile.load(view.samples + n, from + run * length - n);
            d_tile.add(-d_dc);
            spin(d_tile,
                 timing.frequency * (timing.start - static_cast<double>(n)) -
                     timing.phase / (2 * pi),
                 -timing.frequency);
            d_tile.store(body);
            body += d_tile.count;
        }
    }
}

} // namespace gr::thz
