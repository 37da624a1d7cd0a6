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
// The gains of a word's parts have at most this variance over their mean's square, beside noise.
// One part in seven missing gives as much.
constexpr double largest_unevenness = 0.16;
constexpr size_t shortest_part = 16;
// Echoes are fitted up to so many symbols away, and with at most one tap for so many symbols.
constexpr size_t echo_reach = 4;
constexpr size_t symbols_per_echo = 8;

Wide dot(const std::vector<Complex>& first, const std::vector<Complex>& second)
{
    return thz::dot(first.data(), second.data(), first.size());
}

double energy_of(const std::vector<Complex>& values) { return dot(values, values).real(); }

void subtract(std::vector<Complex>& values, Wide factor, const std::vector<Complex>& others)
{
    for (size_t n = 0; n < values.size(); ++n) {
        values[n] -= times(Complex(factor), others[n]);
    }
}

/// The values less their strongest tone.
std::vector<Complex> without_tone(std::vector<Complex> values)
{
    Fourier fourier(size_t{16} << bits_for(values.size()));
    Complex* const spectrum = fourier.spectrum();
    std::fill(std::copy(values.begin(), values.end(), fourier.samples()),
              fourier.samples() + fourier.size(), 0);
    fourier.forward();
    const auto is_weaker = [](Complex a, Complex b) { return power_of(a) < power_of(b); };
    Complex* const peak = std::max_element(spectrum, spectrum + fourier.size(), is_weaker);
    const Complex size = *peak / static_cast<float>(values.size());
    std::fill_n(spectrum, fourier.size(), 0);
    *peak = size;
    fourier.inverse();
    std::transform(values.begin(), values.end(), fourier.samples(), values.begin(), std::minus<>());
    return values;
}

/// The u at which cells·u·e^−u is the rate. That is how often a smooth random field with so many
/// independent cells has a peak above u.
double threshold_for(double cells, double rate)
{
    const double least = std::log(cells / rate);
    return least + std::log(least + std::log(least));
}

} // namespace

WordFit::Model WordFit::model_of(const std::vector<Complex>& word, const MatchedFilter& filter)
{
    const auto delayed = [&](double delay) { return filter.ideal(word, -delay, 1, word.size()); };
    constexpr double delta = 1.0 / 16;
    Model model;
    model.values = delayed(0);
    const std::vector<Complex> late = delayed(delta);
    const std::vector<Complex> early = delayed(-delta);
    for (size_t n = 0; n < word.size(); ++n) {
        const float place = static_cast<float>(n) - static_cast<float>(word.size() - 1) / 2;
        const Complex fall = (late[n] - early[n]) / static_cast<float>(2 * delta);
        model.directions[timing].push_back(fall);
        model.directions[frequency].push_back(times({0, place}, model.values[n]));
        model.directions[clock].push_back(place * fall);
    }
    const double energy = energy_of(model.values);
    for (size_t k = 0; k < model.directions.size(); ++k) {
        std::vector<Complex>& direction = model.directions[k];
        subtract(direction, dot(direction, model.values) / energy, model.values);
        model.energies[k] = energy_of(direction) + 1e-9 * energy;
    }

    const auto reach = static_cast<int>(std::min(echo_reach, word.size() / (2 * symbols_per_echo)));
    for (int delay = -reach; delay <= reach; ++delay) {
        std::vector<Complex> echo = delayed(delay);
        subtract(echo, dot(echo, model.values) / energy, model.values);
        for (const std::vector<Complex>& other : model.echoes) {
            subtract(echo, dot(echo, other), other);
        }
        if (const double own = energy_of(echo); own > 1e-3 * energy) {
            subtract(echo, 1 - 1 / std::sqrt(own), echo);
            model.echoes.push_back(std::move(echo));
        }
    }
    return model;
}

WordFit::WordFit(const SyncSettings& settings, MatchedFilter& filter)
    : d_settings(settings), d_filter(filter), d_errors(settings.word.size()),
      d_tone(settings.word.size())
{
    std::vector<Complex> image = settings.word;
    for (Complex& symbol : image) {
        symbol = std::conj(symbol);
    }
    d_models = {model_of(settings.word, filter), model_of(image, filter)};
    d_energy = energy_of(d_models[0].values);
    d_is_real = std::abs(dot(d_models[0].values, d_models[1].values)) > 0.99 * d_energy;

    // For each sample a search has `symbols` cells of time and frequency, if it covers the band.
    const auto symbols = static_cast<double>(settings.word.size());
    const double carriers = 1 + symbols * settings.symbol_len *
                                    (settings.highest_frequency - settings.lowest_frequency);
    const double clocks = 1 + 2 * symbols * settings.max_clock_error;
    d_threshold = threshold_for(carriers * clocks * (settings.is_mirrored ? 1 : 2),
                                settings.false_alarm_rate * settings.symbol_len);

    const double least_share = -std::expm1(-d_threshold / symbols);
    for (Model& model : d_models) {
        model.timed = without_tone(model.values);
        if (energy_of(model.timed) > (1 - least_share / 2) * d_energy) {
            model.timed.clear();
        }
    }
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

void WordFit::fit_gain(const View& view, Match& match)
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
    const double tone_energy = d_tone_energy = response * response * count + faint;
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
        return;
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

bool WordFit::is_even(const Match& match, size_t parts) const
{
    const std::vector<Complex>& word = d_models[match.is_mirrored ? 1 : 0].values;
    // Each part counts by its energy.
    double mean = 0;
    double square = 0;
    for (size_t part = 0; part < parts; ++part) {
        const size_t first = part * word.size() / parts;
        const size_t count = (part + 1) * word.size() / parts - first;
        const double energy = thz::dot(&word[first], &word[first], count).real() + 1e-30;
        const double sum = std::abs(energy + Wide(thz::dot(&d_errors[first], &word[first], count)));
        mean += sum / d_energy;
        square += sum * sum / energy / d_energy;
    }
    // Twice what the noise gives, which has half its power along the gain.
    const double noise =
        match.noise * static_cast<double>(parts) / static_cast<double>(word.size());
    return square - mean * mean < largest_unevenness * mean * mean + noise;
}

bool WordFit::is_more_than_tone(const Match& match) const
{
    const std::vector<Complex>& timed = d_models[match.is_mirrored ? 1 : 0].timed;
    if (timed.empty()) {
        return true;
    }
    const double energy = energy_of(timed);
    const double explained = std::norm(energy + dot(d_errors, timed)) / energy;
    return static_cast<double>(timed.size() - 3) *
               std::log1p(explained / (match.noise * d_energy)) >
           d_threshold / 2;
}

void WordFit::allow_for_echoes(Match& match) const
{
    const Model& model = d_models[match.is_mirrored ? 1 : 0];
    double rest = energy_of(d_errors);
    double dc_energy = d_tone_energy - std::norm(dot(model.values, d_tone)) / d_energy;
    Wide on_tone = dot(d_errors, d_tone);
    for (const std::vector<Complex>& echo : model.echoes) {
        const Wide size = dot(d_errors, echo);
        const Wide overlap = dot(echo, d_tone);
        rest -= std::norm(size);
        dc_energy -= std::norm(overlap);
        on_tone -= size * overlap;
    }
    const auto count = static_cast<double>(d_errors.size());
    const double noise = std::max(rest, least_noise * d_energy) /
                         (count - 2 - static_cast<double>(model.echoes.size()));
    match.white_noise = std::min(noise * count / d_energy, match.noise);
    if (d_settings.sign_window) {
        return;
    }
    // With shrinkage: most radios have no DC, and its estimate would only add noise.
    const Wide dc = Wide(match.tuning.dc) + Wide(match.gain) * on_tone / dc_energy;
    const double variance = std::norm(Wide(match.gain)) * noise / dc_energy;
    match.tuning.dc = Complex(dc * std::max(1 - variance / (std::norm(dc) + 1e-60), 0.0));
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
    for (int round = 0; round < most_rounds; ++round) {
        fit_gain(view, match);
        // A guess is near enough to have a third of its evidence, and nearly all after a step.
        if (!(match.evidence > d_threshold * (round == 0 ? 0.33 : 0.75))) {
            return std::nullopt;
        }
        // Noise alone gives each of the three directions half a degree of freedom.
        if (step(match, guess) * count < 3 && (round > 0 || match.evidence > d_threshold)) {
            break;
        }
    }
    bool is_there = match.evidence > d_threshold && is_more_than_tone(match) && is_even(match, 4);
    for (size_t parts = 8; is_there && parts * shortest_part <= d_errors.size(); parts *= 2) {
        is_there = is_even(match, parts);
    }
    if (!is_there) {
        return std::nullopt;
    }
    allow_for_echoes(match);
    return match;
}

std::pair<Complex, Complex> WordFit::gain_and_dc(const View& view, Match match)
{
    match.tuning.dc = word_in(view, match).mean();
    fit_gain(view, match);
    return {match.gain, match.tuning.dc};
}

} // namespace gr::thz
