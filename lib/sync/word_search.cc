// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/spin.h>
#include <gnuradio/thz/sync/word_search.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

// The channel filter wraps around a block, and spoils so many of its samples at either end.
constexpr size_t edge_len = 8;
// A mean over so many symbols takes little of the signal with it, and follows a step in DC.
constexpr double dc_symbols = 64;
// The channel filter is flat within so many symbol rates of its centre, and the carrier within
// a little more than half of one.
constexpr double flat_width = 0.6;
constexpr double carrier_width = 0.75;
// A shorter word cannot spare what half a sample of timing error costs.
constexpr size_t short_word_len = 48;

// Scores have a mean of 1 in white noise. A peak costs work in proportion to the word's length L,
// so with a threshold of log(L) + this, all lengths spend the same small share of time on noise.
constexpr float peak_margin = 3;
// Neighbouring samples of data are alike, which raises the mean score by up to this factor.
constexpr float highest_mean_score = 2;
// Sidelobes below this share of a peak within a word's length are left out.
constexpr float sidelobe_share = 0.5F;
// A chirp has a broad ridge and no peak, so all scores above this share of the best are tried.
constexpr float ridge_share = 0.85F;
// Half of what the weakest word that WordFit accepts would score.
constexpr float tone_threshold = 14;

size_t power_of_two_from(size_t least) { return size_t{1} << bits_for(least); }

/// The largest of the ratios 1, 1.25, 1.5, 2, 2.5, 3, 4 … that leaves two samples a symbol. FFTW is
/// fast at such multiples of a power of two.
double decimation_for(double symbol_len)
{
    const double octave = std::exp2(std::floor(std::log2(symbol_len / 2)));
    const double rest = symbol_len / 2 / octave;
    return octave * (rest >= 1.5 ? 1.5 : rest >= 1.25 ? 1.25 : 1);
}

size_t pattern_len(const SyncSettings& settings)
{
    const double samples = static_cast<double>(settings.word.size() - 1) * settings.symbol_len *
                           (1 + settings.max_clock_error) / decimation_for(settings.symbol_len);
    return static_cast<size_t>(samples) + 2;
}

void normalise(std::vector<Complex>& values, double size)
{
    const double energy = sums_of(values.data(), values.size()).powers;
    for (Complex& value : values) {
        value *= static_cast<float>(size / std::sqrt(energy + 1e-30));
    }
}

} // namespace

WordSearch::WordSearch(const SyncSettings& settings)
    : d_settings(settings), d_length(pattern_len(settings)),
      d_narrow(power_of_two_from(std::max<size_t>(3 * d_length, 1024))),
      d_wide(static_cast<size_t>(decimation_for(settings.symbol_len) *
                                 static_cast<double>(d_narrow.size()))),
      d_tone(power_of_two_from(2 * d_length)), d_decimation(decimation_for(settings.symbol_len)),
      d_lag(static_cast<size_t>(std::lround(settings.symbol_len / d_decimation))),
      d_limited(d_narrow.size() + max_lanes), d_products(d_narrow.size()),
      d_scores(d_narrow.size()), d_tone_powers(d_tone.size())
{
    const double band = settings.highest_frequency - settings.lowest_frequency;
    const auto channels = static_cast<int>(std::max(std::ceil(band * settings.symbol_len), 1.0));
    for (int n = 0; n < channels && d_decimation > 1; ++n) {
        const double centre = settings.lowest_frequency + (n + 0.5) * band / channels;
        d_centre_bins.push_back(std::llround(centre * block_len()));
    }
    const double half = static_cast<double>(d_narrow.size()) / 2;
    const double flat = flat_width * block_len() / settings.symbol_len;
    for (size_t bin = 0; bin < d_narrow.size(); ++bin) {
        const double distance = half - std::abs(static_cast<double>(bin) - half);
        const double slope = std::max(distance - flat, 0.0) / (half - flat);
        d_window.push_back(static_cast<float>(std::cos(pi / 2 * slope) / block_len()));
    }

    // From one pattern to the next, the word grows by half a symbol.
    const double spacing = 0.5 / static_cast<double>(settings.word.size());
    const auto clocks = static_cast<int>(std::lround(settings.max_clock_error / spacing));
    for (const bool is_mirrored : {false, true}) {
        for (int n = -clocks; n <= clocks && settings.is_mirrored != !is_mirrored; ++n) {
            add_pattern(n * spacing, 0, is_mirrored);
            if (settings.word.size() < short_word_len) {
                add_pattern(n * spacing, 0.5, is_mirrored);
            }
        }
    }
}

void WordSearch::add_pattern(double clock_error, double delay, bool is_mirrored)
{
    const double symbol_len = d_settings.symbol_len * (1 + clock_error);
    const double step = d_decimation / symbol_len;
    std::vector<Complex> samples =
        d_settings.shaper.run(d_settings.word, -delay * step, step, d_length);
    for (Complex& sample : samples) {
        sample = is_mirrored ? std::conj(sample) : sample;
    }
    normalise(samples, 1);

    // Without its mean, the product is deaf to a tone.
    std::vector<Complex> products(d_length - d_lag);
    for (size_t n = 0; n < products.size(); ++n) {
        products[n] = times(samples[n + d_lag], std::conj(samples[n]));
    }
    const Complex mean = View{products.data(), 0, products.size()}.mean();
    for (Complex& product : products) {
        product -= mean;
    }
    normalise(products, 1 / static_cast<double>(d_narrow.size()));
    std::fill(std::copy(products.begin(), products.end(), d_narrow.samples()),
              d_narrow.samples() + d_narrow.size(), 0);
    d_narrow.forward();
    samples.resize(round_up(d_length, max_lanes));
    d_patterns.push_back({symbol_len,
                          delay + d_settings.middle() / step,
                          is_mirrored,
                          std::move(samples),
                          {d_narrow.spectrum(), d_narrow.spectrum() + d_narrow.size()}});
}

double WordSearch::lead_len() const { return std::ceil((edge_len + 1) * d_decimation); }

double WordSearch::hop_len() const
{
    const size_t lags = d_narrow.size() - 2 * edge_len - round_up(d_length, max_lanes);
    return std::floor(static_cast<double>(lags - 2) * d_decimation);
}

void WordSearch::load(const View& block, Complex* out)
{
    const auto pieces = static_cast<size_t>(block_len() / (dc_symbols * d_settings.symbol_len));
    for (size_t piece = 0; piece < pieces; ++piece) {
        const size_t end = (piece + 1) * block.count / pieces;
        size_t n = piece * block.count / pieces;
        const Complex mean = View{block.samples + n, 0, end - n}.mean();
        for (; n < end; n += d_tile.count) {
            d_tile.load(block.samples + n, end - n);
            d_tile.add(-mean);
            if (d_settings.sign_window) {
                spinning_signs(d_tile, static_cast<uint64_t>(block.first) + n);
            }
            d_tile.store(out + n);
        }
    }
}

void WordSearch::cut_channel(int64_t centre_bin)
{
    const auto wide = static_cast<int64_t>(d_wide.size());
    const size_t narrow = d_narrow.size();
    const size_t half = narrow / 2;
    // The window's middle is its first bin. A run ends where either spectrum wraps around.
    auto bin = static_cast<size_t>((centre_bin + 2 * wide) % wide);
    for (size_t place = 0, run = 0; place < narrow; place += run, bin += run) {
        bin = (bin + (place == half ? d_wide.size() - narrow : 0)) % d_wide.size();
        run = std::min((place < half ? half : narrow) - place, d_wide.size() - bin);
        std::transform(d_wide.spectrum() + bin, d_wide.spectrum() + bin + run, &d_window[place],
                       d_narrow.spectrum() + place, std::multiplies<>());
    }
    d_narrow.inverse();
}

const std::vector<Guess>& WordSearch::search(const View& block)
{
    require(block.count == d_wide.size(), "a search takes a whole block");
    d_found.clear();
    if (d_centre_bins.empty()) {
        load(block, d_narrow.samples());
        search_channel(block, 0);
    } else {
        load(block, d_wide.samples());
        d_wide.forward();
    }
    for (const int64_t bin : d_centre_bins) {
        cut_channel(bin);
        search_channel(block, static_cast<double>(bin) / block_len());
    }
    const double word_len = static_cast<double>(d_length) * d_decimation;
    d_guesses.clear();
    for (const Guess& guess : d_found) {
        const auto hides = [&](const Guess& other) {
            return std::abs(other.middle - guess.middle) < word_len &&
                   guess.score < sidelobe_share * other.score;
        };
        if (std::none_of(d_found.begin(), d_found.end(), hides)) {
            d_guesses.push_back(guess);
        }
    }
    std::sort(d_guesses.begin(), d_guesses.end(), [](const Guess& first, const Guess& second) {
        return std::tie(first.middle, first.frequency) < std::tie(second.middle, second.frequency);
    });
    return d_guesses;
}

void WordSearch::search_channel(const View& block, double centre)
{
    const size_t size = d_narrow.size();
    limit(d_narrow.samples(), size, d_limited.data());
    multiply_conjugate(&d_limited[d_lag], d_limited.data(), size, d_narrow.samples());
    d_narrow.forward();
    std::copy_n(d_narrow.spectrum(), size, d_products.begin());

    const auto reach = static_cast<ptrdiff_t>(d_length);
    for (const Pattern& pattern : d_patterns) {
        find_peaks(pattern);
        for (const size_t lag : d_peaks) {
            const auto hides = [&](size_t other) {
                return std::abs(static_cast<ptrdiff_t>(other - lag)) < reach &&
                       d_scores[lag] < sidelobe_share * d_scores[other];
            };
            if (std::any_of(d_peaks.begin(), d_peaks.end(), hides)) {
                continue;
            }
            if (const auto [score, carrier] = carrier_at(pattern, lag, centre);
                score > tone_threshold) {
                const double middle = (static_cast<double>(lag) + pattern.middle) * d_decimation;
                d_found.push_back({static_cast<double>(block.first) + middle, pattern.symbol_len,
                                   centre + carrier, pattern.is_mirrored, score});
            }
        }
    }
}

void WordSearch::find_peaks(const Pattern& pattern)
{
    const size_t size = d_narrow.size();
    multiply_conjugate(d_products.data(), pattern.spectrum.data(), size, d_narrow.spectrum());
    d_narrow.inverse();
    const float mean =
        powers_of(d_narrow.samples(), size, d_scores.data()) / static_cast<float>(size);
    const float threshold = (std::log(static_cast<float>(d_settings.word.size())) + peak_margin) *
                            std::clamp(mean, 1.0F, highest_mean_score);

    d_peaks.clear();
    float best = 0;
    const size_t last = size - edge_len - pattern.samples.size();
    for (size_t lag = edge_len; lag <= last; ++lag) {
        if (d_scores[lag] > threshold) {
            d_peaks.push_back(lag);
            best = std::max(best, d_scores[lag]);
        }
    }
    const auto is_flank = [&](size_t lag) {
        return d_scores[lag] < std::max(d_scores[lag - 1], d_scores[lag + 1]) &&
               d_scores[lag] < ridge_share * best;
    };
    d_peaks.erase(std::remove_if(d_peaks.begin(), d_peaks.end(), is_flank), d_peaks.end());
}

std::pair<float, double> WordSearch::carrier_at(const Pattern& pattern, size_t lag, double centre)
{
    const size_t length = pattern.samples.size();
    const size_t size = d_tone.size();
    multiply_conjugate(&d_limited[lag], pattern.samples.data(), length, d_tone.samples());
    std::fill(d_tone.samples() + length, d_tone.samples() + size, 0);
    d_tone.forward();
    powers_of(d_tone.spectrum(), size, d_tone_powers.data());

    const double bins = static_cast<double>(size) * d_decimation; // For one cycle per sample.
    const double width = d_centre_bins.empty() ? 0.5 : carrier_width / d_settings.symbol_len;
    const auto low = static_cast<int64_t>(
        std::floor(std::max(d_settings.lowest_frequency - centre, -width) * bins));
    const auto high = static_cast<int64_t>(
        std::ceil(std::min(d_settings.highest_frequency - centre, width) * bins));
    std::pair<float, double> carrier;
    for (int64_t bin = low; bin <= high; ++bin) {
        const float power = d_tone_powers[static_cast<size_t>(bin) & (size - 1)];
        if (power > carrier.first) {
            carrier = {power, static_cast<double>(bin) / bins};
        }
    }
    return carrier;
}

} // namespace gr::thz
