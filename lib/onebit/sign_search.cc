// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/sign_search.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

constexpr size_t latency = 2; // Symbols.
constexpr size_t word_len = Pilots::look_len - latency;
constexpr size_t longest_word = 2 * word_len;
constexpr size_t history_len = longest_word + latency + 1;
// Over so few symbols the widest offset costs 0.2 dB, so they are summed once for all frequencies.
constexpr size_t part_len = 6;
// The word at the end of the training field leaves so many symbols to measure the carrier on.
constexpr size_t run_up = 256;
// In nats. Noise reaches it about once in 20,000 symbols, and a stronger find takes its place.
constexpr double least_evidence = 13;
// Frequencies lie so many to a turn over the word: a loss of at most 0.4 dB, and then of nothing.
constexpr double coarse_steps = 3;
constexpr double fine_steps = 24;

double evidence_of(const PilotMatch& match, double coefficient)
{
    return std::pow(match.deviate(coefficient), 2) / 2 - least_evidence;
}

/// Where a parabola through three values peaks, from -1 to 1.
double top_of(double before, double middle, double after)
{
    const double bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.0, 1.0) : 0;
}

} // namespace

void SignSearch::Values::add(const Values& other, Complex factor)
{
    i += factor.real() * other.i - factor.imag() * other.q;
    q += factor.real() * other.q + factor.imag() * other.i;
}

SignSearch::SignSearch(const Pilots& pilots) : d_pilots(pilots)
{
    for (size_t lane = 0; lane < timings; ++lane) {
        d_offsets[lane] = (lane * pilots.frame().samples_per_symbol() + 1) / timings;
    }
    // Of words that are the same, the first is found. Tracking fields are the most frequent.
    add_word(Field::tracking, 0);
    add_word(Field::phase, 0);
    if (const size_t length = pilots.expected(Field::phase).size(); length >= 2 * longest_word) {
        add_word(Field::phase, length / 2);
    }
    if (const size_t length = pilots.expected(Field::training).size(); length >= run_up) {
        add_word(Field::training, length - run_up);
    }
    require(!d_words.empty(), "search=True needs pilots that can be told from noise and from a "
                              "constant: give more of them, and random ones");
    d_outputs.reserve(4 * history_len);
    restart(0);
}

void SignSearch::add_word(Field field, size_t first)
{
    const std::vector<Complex>& known = d_pilots.expected(field);
    if (known.size() < first + shortest_field) {
        return;
    }
    const size_t length =
        std::min(known.size() - first - latency, d_pilots.is_flat(field) ? longest_word : word_len);
    Word word{field, first, {}, {}, d_pilots.match(field, first, length, &known[first]), 0};
    if (evidence_of(word.nothing, std::abs(word.nothing.coefficient)) <= 0) {
        return;
    }
    word.least_fit = static_cast<float>(-std::expm1(-least_evidence / word.nothing.freedom));

    Complex mean;
    for (size_t n = 0; n < length; ++n) {
        mean += known[first + n] / static_cast<float>(length);
    }
    float energy = 0;
    for (size_t n = 0; n < length; ++n) {
        word.weights.push_back(std::conj(known[first + n] - mean));
        energy += power_of(word.weights.back());
    }
    for (Complex& weight : word.weights) {
        weight /= std::sqrt(energy);
    }
    const double spacing = 1 / (coarse_steps * static_cast<double>(length));
    const auto most = static_cast<int>(std::lround(widest_offset / spacing));
    for (int bin = -most; bin <= most; ++bin) {
        for (size_t n = 0; n < length; n += part_len) {
            word.turns.emplace_back(
                std::polar(1.0, -2 * pi * bin * spacing * static_cast<double>(n)));
        }
    }
    d_words.push_back(std::move(word));
}

void SignSearch::restart(int64_t sample)
{
    d_position = sample;
    d_outputs.assign(history_len, {});
    d_best = {};
}

int64_t SignSearch::reach() const
{
    return d_position +
           static_cast<int64_t>(d_offsets.back() + d_pilots.frame().samples_per_symbol());
}

SignSearch::Lanes SignSearch::fit(const Word& word) const
{
    const size_t length = word.weights.size();
    const size_t parts = (length + part_len - 1) / part_len;
    const Values* outputs = &d_outputs[d_outputs.size() - length];
    std::array<Values, longest_word / part_len> products;
    std::array<Values, longest_word / part_len> sums;
    Lanes energy{};
    for (size_t part = 0; part < parts; ++part) {
        Values product;
        Values sum;
        for (size_t n = part * part_len; n < std::min(length, (part + 1) * part_len); ++n) {
            const Values output = outputs[n];
            product.add(output, word.weights[n]);
            sum.i += output.i;
            sum.q += output.q;
            energy += output.i * output.i + output.q * output.q;
        }
        products[part] = product;
        sums[part] = sum;
    }
    // What rounding leaves of a constant must not count as a signal.
    constexpr float margin = 1.001F;
    const float share = 1 / static_cast<float>(length);
    Lanes best{};
    for (size_t turn = 0; turn < word.turns.size(); turn += parts) {
        Values product;
        Values sum;
        for (size_t part = 0; part < parts; ++part) {
            product.add(products[part], word.turns[turn + part]);
            sum.add(sums[part], word.turns[turn + part]);
        }
        const Lanes spread = margin * energy + 1e-30F - share * (sum.i * sum.i + sum.q * sum.q);
        const Lanes fit = (product.i * product.i + product.q * product.q) / spread;
        best = fit > best ? fit : best;
    }
    return best;
}

std::optional<SignSearch::Find> SignSearch::step(const Complex* signs)
{
    if (d_outputs.size() == d_outputs.capacity()) {
        d_outputs.erase(d_outputs.begin(), d_outputs.end() - history_len);
    }
    Values& newest = d_outputs.emplace_back();
    for (size_t lane = 0; lane < timings; ++lane) {
        const Complex output = d_pilots.filter(signs + d_offsets[lane]);
        newest.i[lane] = output.real();
        newest.q[lane] = output.imag();
    }
    d_position += static_cast<int64_t>(d_pilots.frame().samples_per_symbol());

    d_best.age += timings;
    for (const Word& word : d_words) {
        const Lanes fits = fit(word);
        for (size_t lane = 0; lane < timings; ++lane) {
            if (fits[lane] <= word.least_fit) {
                continue;
            }
            // Without the limit of PilotMatch::deviate(), which would flatten the top of a peak.
            const double evidence =
                -word.nothing.freedom * std::log1p(-std::min<double>(fits[lane], 0.999));
            if (evidence > d_best.evidence) {
                d_best = {&word, timings - 1 - lane, evidence};
            }
        }
    }
    if (d_best.word == nullptr || d_best.age < timings) {
        return std::nullopt;
    }
    return measure(std::exchange(d_best, {}));
}

PilotMatch SignSearch::match(const Word& word, size_t age, double frequency) const
{
    const size_t length = word.weights.size();
    const Values* outputs = &d_outputs[d_outputs.size() - length - age / timings];
    const size_t lane = timings - 1 - age % timings;
    const Complex step(std::polar(1.0, -frequency));
    Complex turn(std::polar(1.0, frequency * static_cast<double>(length - 1) / 2));
    std::array<Complex, longest_word> symbols;
    for (size_t n = 0; n < length; ++n, turn = times(turn, step)) {
        symbols[n] = times({outputs[n].i[lane], outputs[n].q[lane]}, turn);
    }
    return d_pilots.match(word.field, word.first, length, symbols.data());
}

SignSearch::Find SignSearch::measure(const Candidate& candidate) const
{
    const Word& word = *candidate.word;
    const size_t length = word.weights.size();
    const size_t age = candidate.age;
    const auto size = [&](size_t at_age, double frequency) {
        return std::abs(match(word, at_age, frequency).coefficient);
    };

    const double spacing = 2 * pi / (fine_steps * static_cast<double>(length));
    const auto most =
        static_cast<int>(2 * pi * widest_offset / spacing + fine_steps / coarse_steps);
    double frequency = 0;
    double best = 0;
    for (int bin = -most; bin <= most; ++bin) {
        if (const double value = size(age, bin * spacing); value > best) {
            best = value;
            frequency = bin * spacing;
        }
    }
    frequency +=
        spacing * top_of(size(age, frequency - spacing), best, size(age, frequency + spacing));

    const auto symbol_len = static_cast<double>(d_pilots.frame().samples_per_symbol());
    const size_t steps_back = age / timings;
    const double start =
        static_cast<double>(d_position) - symbol_len * static_cast<double>(steps_back) +
        static_cast<double>(d_offsets[timings - 1 - age % timings]) +
        symbol_len / timings * top_of(size(age + 1, frequency), best, size(age - 1, frequency));
    const PilotMatch found = match(word, age, frequency);
    const size_t next = word.first + length;
    return {{word.field, next, d_pilots.expected(word.field).size() - next},
            start,
            length,
            std::arg(found.coefficient),
            frequency,
            found,
            evidence_of(found, std::abs(found.coefficient))};
}

} // namespace gr::thz
