// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/matched_filter.h>
#include <gnuradio/thz/sync/spin.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// The response is tabled so finely, and so far, in symbol rates.
constexpr double response_steps = 256;
constexpr double response_reach = 2;
// So many tuned samples stay in the first-level cache beside the filter's taps.
constexpr double piece_samples = 2000;

} // namespace

MatchedFilter::MatchedFilter(const SyncSettings& settings) : d_settings(settings)
{
    const std::vector<Complex> taps = settings.filter.run({1}, 0, 1, settings.filter.reach());
    for (size_t step = 0; static_cast<double>(step) < response_steps * response_reach; ++step) {
        const std::complex<double> turn = std::polar(
            1.0, 2 * pi * static_cast<double>(step) / (response_steps * settings.symbol_len));
        std::complex<double> phasor = 1;
        double sum = -taps[0].real();
        for (const Complex tap : taps) {
            sum += 2 * tap.real() * phasor.real();
            phasor *= turn;
        }
        d_responses.push_back(static_cast<float>(sum));
    }
}

float MatchedFilter::response(double frequency) const
{
    const double rates = std::abs(frequency - std::round(frequency)) * d_settings.symbol_len;
    const auto step = static_cast<size_t>(std::lround(rates * response_steps));
    return step < d_responses.size() ? d_responses[step] : 0;
}

void MatchedFilter::run(const View& view, const Tuning& tuning, double start, double step,
                        size_t count, Complex* out)
{
    const auto most = static_cast<size_t>(std::max(piece_samples, 8 * reach()) / step);
    for (size_t done = 0; done < count; done += most) {
        const size_t some = std::min(most, count - done);
        const double first = start + static_cast<double>(done) * step;
        const View part =
            view.between(first - reach(), first + static_cast<double>(some - 1) * step + reach());
        d_tuned.clear();
        for (size_t n = 0; n < part.count; n += d_tile.count) {
            const int64_t place = part.first + static_cast<int64_t>(n);
            d_tile.load(part.samples + n, part.count - n);
            d_tile.add(-tuning.dc);
            if (tuning.unmix) {
                d_tile.mix(*tuning.unmix);
            }
            if (d_settings.sign_window) {
                spinning_signs(d_tile, static_cast<uint64_t>(place));
            }
            spin(d_tile, tuning.frequency * (tuning.origin - static_cast<double>(place)),
                 -tuning.frequency);
            d_tuned.append(d_tile);
        }
        d_settings.filter.run(d_tuned, first - static_cast<double>(part.first), step, some,
                              out + done);
    }
}

std::vector<Complex> MatchedFilter::ideal(const std::vector<Complex>& symbols, double start,
                                          double step, size_t count) const
{
    const double length = d_settings.symbol_len;
    const auto tail = static_cast<double>(d_settings.shaper.reach());
    const auto samples =
        static_cast<size_t>((static_cast<double>(symbols.size()) + 2 * tail) * length);
    return d_settings.filter.run(d_settings.shaper.run(symbols, -tail, 1 / length, samples),
                                 (start + tail) * length, step * length, count);
}

} // namespace gr::thz
