// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/spin.h>
#include <gnuradio/thz/sync/word_fit.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

using Wide = std::complex<double>;

enum Direction : uint8_t { timing, frequency, clock };

constexpr int most_rounds = 5;
// The model is straight over about so many symbols of timing error, and radians at the word's ends.
constexpr double largest_timing_step = 0.4;
constexpr double largest_turn = 1.5;
// What is left of a word without noise: the pulse's cut-off tails and the filter's table.
constexpr double least_noise = 1e-6;
// DC that the filter takes below this share of power is too faint to measure, and to matter.
constexpr double faint_dc = 1e-3;
// A quarter that is there has this share of the quarters' mean gain, nearly always.
constexpr double least_quarter = 0.5;

/// Σ first·conj(second)
Wide dot(const std::vector<Complex>& first, const std::vector<Complex>& second, size_t from = 0,
         size_t to = SIZE_MAX)
{
    Complex sum;
    for (size_t n = from; n < std::min(to, first.size()); ++n) {
        sum += times(first[n], std::conj(second[n]));
    }
    return sum;
}

double energy_of(const std::vector<Complex>& values) { return dot(values, values).real(); }

void subtract(std::vector<Complex>& values, Wide factor, const std::vector<Complex>& others)
{
    for (size_t n = 0; n < values.size(); ++n) {
        values[n] -= times(Complex(factor), others[n]);
    }
}

/// The u at which cells·u·e^−u is the rate. That is how often a smooth random field with so many
/// independent cells has a peak above u.
double threshold_for(double cells, double rate)
{
    const double least = std::log(cells / rate);
    return least + std::log(least + std::log(least));
}

} // namespace

WordFit::WordFit(const SyncSettings& settings, MatchedFilter& filter)
    : d_settings(settings), d_filter(filter), d_errors(settings.word.size()),
      d_tone(settings.word.size())
{
    const size_t length = settings.word.size();
    constexpr double delta = 1.0 / 16;
    Model& model = d_models[0];
    model.values = filter.ideal(settings.word, 0, 1, length);
    const std::vector<Complex> early = filter.ideal(settings.word, -delta, 1, length);
    const std::vector<Complex> late = filter.ideal(settings.word, delta, 1, length);
    d_energy = energy_of(model.values);
    for (size_t n = 0; n < length; ++n) {
        const auto place = static_cast<float>(static_cast<double>(n) - settings.middle());
        const Complex fall = (early[n] - late[n]) / static_cast<float>(2 * delta);
        model.directions[timing].push_back(fall);
        model.directions[frequency].push_back(times({0, place}, model.values[n]));
        model.directions[clock].push_back(place * fall);
    }
    for (size_t k = 0; k < model.directions.size(); ++k) {
        std::vector<Complex>& direction = model.directions[k];
        subtract(direction, dot(direction, model.values) / d_energy, model.values);
        model.energies[k] = energy_of(direction) + 1e-9 * d_energy;
    }

    Model& image = d_models[1] = model;
    for (size_t n = 0; n < length; ++n) {
        image.values[n] = std::conj(image.values[n]);
        image.directions[timing][n] = std::conj(image.directions[timing][n]);
        image.directions[frequency][n] = -std::conj(image.directions[frequency][n]);
        image.directions[clock][n] = std::conj(image.directions[clock][n]);
    }
    d_is_real = std::abs(dot(model.values, image.values)) > 0.99 * d_energy;

    // For each sample a search has `length` cells of time and frequency, if it covers the band.
    const auto symbols = static_cast<double>(length);
    const double carriers = 1 + symbols * settings.symbol_len *
                                    (settings.highest_frequency - settings.lowest_frequency);
    const double clocks = 1 + 2 * symbols * settings.max_clock_error;
    d_threshold = threshold_for(carriers * clocks * (settings.is_mirrored ? 1 : 2),
                                settings.false_alarm_rate * settings.symbol_len);
}

double WordFit::reach() const
{
    const double symbols = d_settings.middle() * (1 + 2 * d_settings.max_clock_error) +
                           most_rounds * largest_timing_step;
    return (symbols + 1) * d_settings.symbol_len + d_filter.reach();
}

View WordFit::word_in(const View& view, const Match& match) const
{
    const double half = (d_settings.middle() + 0.5) * match.symbol_len;
    return view.between(match.middle - half, match.middle + half);
}

double WordFit::fit_gain(const View& view, Match& match)
{
    const std::vector<Complex>& word = d_models[match.is_mirrored ? 1 : 0].values;
    const size_t length = word.size();
    const double start = match.middle - d_settings.middle() * match.symbol_len;
    Tuning& tuning = match.tuning;
    d_filter.run(view, tuning, start, match.symbol_len, length, d_errors.data());

    // What a DC offset of 1 would add. It cannot be seen behind comparators.
    const float response = d_settings.sign_window ? 0 : d_filter.response(tuning.frequency);
    for (size_t n = 0; n < length; n += Tile::capacity) {
        d_tile.count = std::min(Tile::capacity, length - n);
        d_tile.i.fill(response);
        d_tile.q.fill(0);
        const double time = start + static_cast<double>(n) * match.symbol_len - tuning.origin;
        spin(d_tile, -tuning.frequency * time, -tuning.frequency * match.symbol_len);
        d_tile.store(&d_tone[n]);
    }
    const auto count = static_cast<double>(length);
    const double faint = faint_dc * std::pow(d_filter.response(0), 2) * count;
    const double tone_energy = response * response * count + faint;
    const Wide on_tone = dot(d_errors, d_tone);
    const Wide on_word = dot(d_errors, word);
    const Wide overlap = dot(word, d_tone);
    const double dc_energy = tone_energy - std::norm(overlap) / d_energy;
    const Wide dc = (on_tone - on_word * overlap / d_energy) / dc_energy;
    const Wide gain = (on_word - dc * std::conj(overlap)) / d_energy;
    tuning.dc += Complex(dc);
    match.gain = Complex(gain);
    if (!is_usable_power(power_of(match.gain))) {
        match.evidence = 0;
        return 0;
    }

    subtract(d_errors, dc, d_tone);
    const Complex inverse(1.0 / gain);
    for (size_t n = 0; n < length; ++n) {
        d_errors[n] = times(d_errors[n], inverse) - word[n];
    }
    const Sums errors = sums_of(d_errors.data(), length);
    const double rest = errors.powers + least_noise * d_energy;
    const double explained = d_energy - std::norm(overlap) / tone_energy;
    match.noise = rest / d_energy * count / (count - 2);
    match.evidence =
        (count - 2) / (1 + std::norm(errors.squares / rest)) * std::log1p(explained / rest);
    return std::norm(gain) * rest / (count - 2) / dc_energy;
}

double WordFit::step(Match& match, const Guess& guess)
{
    const Model& model = d_models[match.is_mirrored ? 1 : 0];
    const auto count = static_cast<double>(d_errors.size());
    const double noise = match.noise * d_energy / count / 2; // On one axis.
    double removed = 0;
    // One direction after the other, since a chirp's timing and frequency are the same.
    const auto along = [&](Direction k, double most, double prior_weight = 0, double prior = 0) {
        const double size = (dot(d_errors, model.directions[k]).real() + prior_weight * prior) /
                            (model.energies[k] + prior_weight);
        const double taken = std::clamp(size, -most, most);
        subtract(d_errors, taken, model.directions[k]);
        removed += taken * taken * model.energies[k];
        return taken;
    };
    match.middle += along(timing, largest_timing_step) * match.symbol_len;
    match.tuning.frequency +=
        along(frequency, largest_turn / d_settings.middle()) / (2 * pi * match.symbol_len);

    // The clock is anywhere within its limits.
    const double limit = d_settings.max_clock_error;
    const double prior_weight = noise / (limit * limit / 3 + 1e-20);
    match.symbol_len *= 1 + along(clock, largest_timing_step / d_settings.middle(), prior_weight,
                                  guess.symbol_len / match.symbol_len - 1);
    match.symbol_len = std::clamp(match.symbol_len, d_settings.symbol_len * (1 - 2 * limit),
                                  d_settings.symbol_len * (1 + 2 * limit));

    match.timing_variance = noise / model.energies[timing];
    match.frequency_variance = noise / model.energies[frequency];
    match.clock_variance = noise / (model.energies[clock] + prior_weight);
    return removed / (2 * noise * count);
}

bool WordFit::is_whole(const Match& match) const
{
    const std::vector<Complex>& word = d_models[match.is_mirrored ? 1 : 0].values;
    double least = HUGE_VAL;
    double sum = 0;
    double energy = 0;
    size_t end = 0;
    for (int quarter = 1; quarter <= 4; ++quarter) {
        const size_t first = end;
        const double before = energy;
        for (; end < word.size() && energy < d_energy * quarter / 4; ++end) {
            energy += power_of(word[end]);
        }
        const double gain =
            std::abs(1.0 + dot(d_errors, word, first, end) / (energy - before + 1e-30));
        least = std::min(least, gain);
        sum += gain;
    }
    return least > least_quarter * sum / 4;
}

std::optional<Match> WordFit::fit(const View& view, const Guess& guess, std::optional<Complex> dc)
{
    Match match{guess.middle,
                guess.symbol_len,
                guess.is_mirrored,
                {0, std::nullopt, std::remainder(guess.frequency, 1.0), guess.middle}};
    const View word = word_in(view, match);
    const Sums sums = sums_of(word.samples, word.count);
    match.tuning.dc =
        dc.value_or(Complex(sums.values / std::max(static_cast<double>(word.count), 1.0)));
    // A real signal is at both −f and f, mirrored at one of them. The positive one counts.
    if (sums.powers == sums.squares.real() && match.tuning.frequency < 0 &&
        (d_is_real || !d_settings.is_mirrored)) {
        match.tuning.frequency = -match.tuning.frequency;
        match.is_mirrored = match.is_mirrored == d_is_real;
    }

    const auto count = static_cast<double>(d_errors.size());
    double dc_variance = 0;
    for (int round = 0; round < most_rounds; ++round) {
        dc_variance = fit_gain(view, match);
        // A guess is near enough to have a third of its evidence, and nearly all after a step.
        if (!(match.evidence > d_threshold * (round == 0 ? 0.33 : 0.75))) {
            return std::nullopt;
        }
        // Noise alone gives each of the three directions half a degree of freedom.
        if (step(match, guess) * count < 3 && (round > 0 || match.evidence > d_threshold)) {
            break;
        }
    }
    if (match.evidence <= d_threshold || !is_whole(match)) {
        return std::nullopt;
    }
    // Shrinkage: most radios have no DC, and its estimate would only add noise.
    if (!d_settings.sign_window) {
        const double power = std::norm(Wide(match.tuning.dc)) + 1e-60;
        match.tuning.dc *= static_cast<float>(std::max(1 - dc_variance / power, 0.0));
    }
    return match;
}

std::pair<Complex, Complex> WordFit::gain_and_dc(const View& view, Match match)
{
    match.tuning.dc = word_in(view, match).mean();
    fit_gain(view, match);
    return {match.gain, match.tuning.dc};
}

} // namespace gr::thz
