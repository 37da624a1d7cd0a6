// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/carrier_refiner.h>
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/spin.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

// The values are summed in so many blocks, and those transformed with four times as many points.
constexpr size_t blocks = 64;
constexpr int points = 256;
// A line has so many times the mean power of the spectrum. Chance does that once in 160,000 cells.
constexpr double least_refining_line = 12;
// The line is looked for within so many deviations of zero.
constexpr double deviations = 4;

} // namespace

CarrierRefiner::CarrierRefiner() : d_fourier(points) {}

std::optional<CarrierRefiner::Line> CarrierRefiner::find_line(const Complex* values, size_t count,
                                                              double energy, double variance)
{
    const size_t block_len = (count + blocks - 1) / blocks;
    std::fill_n(d_fourier.samples(), points, 0);
    for (size_t first = 0; first < count; first += block_len) {
        d_fourier.samples()[first / block_len] =
            std::reduce(values + first, values + std::min(first + block_len, count));
    }
    d_fourier.forward();
    const auto power = [&](int bin) {
        return std::norm(std::complex<double>(d_fourier.spectrum()[(bin + points) % points])) /
               energy;
    };
    const double spacing = 2 * pi / (points * static_cast<double>(block_len));
    const auto reach =
        static_cast<int>(std::min(deviations * std::sqrt(variance) / spacing + 1, points / 4.0));
    int best = 0;
    for (int bin = -reach; bin <= reach; ++bin) {
        best = power(bin) > power(best) ? bin : best;
    }
    const double before = std::sqrt(power(best - 1));
    const double peak = std::sqrt(power(best));
    const double after = std::sqrt(power(best + 1));
    if (!(power(best) > least_refining_line && 2 * peak > before + after)) {
        return std::nullopt;
    }
    const double between =
        std::clamp((after - before) / (2 * (2 * peak - before - after)), -1., 1.);
    // The Cramér–Rao bound, with all that is not the line as noise.
    const auto length = static_cast<double>(count);
    const double noise = std::max(1 - power(best) / length, 1e-4);
    return Line{(best + between) * spacing, 6 * noise / (power(best) * length * length)};
}

std::optional<double> CarrierRefiner::follow(std::vector<Complex>& values, size_t count,
                                             double energy, double variance)
{
    // The line must not turn far within a block, so a long frame takes a few rounds.
    std::optional<double> frequency;
    for (size_t used = 0; used < count;) {
        const double block_len = std::max(pi / 2 / (deviations * std::sqrt(variance)), 1.0);
        used = static_cast<size_t>(
            std::min(std::max(blocks * block_len, 2 * static_cast<double>(used)),
                     static_cast<double>(count)));
        const double share = static_cast<double>(used) / static_cast<double>(count);
        const std::optional<Line> line = find_line(values.data(), used, share * energy, variance);
        if (!line) {
            break;
        }
        const double weight = variance / (variance + line->variance);
        frequency = frequency.value_or(0) + weight * line->frequency;
        variance *= 1 - weight;
        const double turn = -weight * line->frequency / (2 * pi);
        for (size_t n = 0; n < count && used < count; n += d_tile.count) {
            d_tile.load(&values[n], count - n);
            spin(d_tile, turn * static_cast<double>(n), turn);
            d_tile.store(&values[n]);
        }
    }
    return frequency;
}

double CarrierRefiner::refine(std::vector<Complex>& symbols, double variance)
{
    const size_t count = symbols.size();
    symbols.resize(round_up(count, max_lanes));
    square(symbols.data(), symbols.size());
    for (const double power : {4, 8}) {
        const double energy = square(symbols.data(), symbols.size());
        if (const auto frequency = follow(symbols, count, energy, power * power * variance)) {
            return *frequency / power;
        }
    }
    return 0;
}

} // namespace gr::thz
