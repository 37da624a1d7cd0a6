// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/pilots.h>

#include <gnuradio/thz/onebit/pulse_shaper.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

using Sum = std::complex<double>;

// Es/N0 after the comparators, at a bit error rate of 0.16. Lock is held down to a fifth of it.
constexpr double weakest_snr = 1;
// In nats. Unrelated symbols gather the first about once in e^20 looks. One look without pilots
// reaches the second nine times in ten after the weakest signal, and all but always after a good
// one.
constexpr double evidence_to_lock = 20;
constexpr double evidence_to_lose = 12;
// Pilots are expected at so much of their usual deviate, which leaves room for a sudden fade.
constexpr double expected_share = 0.8;
// Fisher's transform is for Gaussian values, and overrates a perfect fit of a few discrete ones.
constexpr double best_fit = 0.9;
// Pilots that resemble themselves more than this, one symbol on, cannot show a lost symbol.
constexpr double most_self_likeness = 0.8;
// The comparators leave about 1° of error in a look, even without noise.
constexpr double least_phase_variance = 3e-4;
constexpr double least_noise_share = 1e-3;

/// Σ conj(known)·received, in four partial sums so that the additions overlap.
Sum dot(const Complex* known, const Complex* received, size_t count)
{
    constexpr size_t ways = 4;
    const auto* a = reinterpret_cast<const float*>(known);
    const auto* b = reinterpret_cast<const float*>(received);
    std::array<float, 2 * ways> along{};
    std::array<float, 2 * ways> across{};
    size_t n = 0;
    for (; n + ways <= count; n += ways) {
        for (size_t k = 0; k < 2 * ways; ++k) {
            along[k] += a[2 * n + k] * b[2 * n + k];
            across[k] += a[2 * n + k] * b[2 * n + (k ^ 1U)];
        }
    }
    Sum sum;
    for (size_t k = 0; k < 2 * ways; k += 2) {
        sum += Sum(along[k] + along[k + 1], across[k] - across[k + 1]);
    }
    for (; n < count; ++n) {
        sum += Sum(times(std::conj(known[n]), received[n]));
    }
    return sum;
}

/// The mean of some symbols, and their energy without it.
struct Spread {
    Sum mean;
    double energy = 0;

    Spread(const Complex* symbols, size_t count)
    {
        // What rounding leaves of a constant must not count as a signal.
        constexpr double rounding = 1e-4;
        const double whole = dot(symbols, symbols, count).real();
        mean =
            Sum(std::accumulate(symbols, symbols + count, Complex())) / static_cast<double>(count);
        energy = whole - std::norm(mean) * static_cast<double>(count);
        energy = energy > rounding * whole ? energy : 0;
    }
};

/// Pearson's coefficient, and the same for the known symbols one place earlier and later.
std::array<Sum, 3> pearson(const Complex* known, const Complex* received, size_t count)
{
    const Spread first(known, count);
    const Spread second(received, count);
    if (first.energy * second.energy == 0) {
        return {};
    }
    const double scale = 1 / std::sqrt(first.energy * second.energy);
    const Sum means = std::conj(first.mean) * second.mean;
    const auto at = [&](const Complex* a, const Complex* b, size_t length) {
        return (dot(a, b, length) - means * static_cast<double>(length)) * scale;
    };
    return {at(known, received, count), at(known + 1, received, count - 1),
            at(known, received + 1, count - 1)};
}

/// The sum of the squared autocorrelation of the filter's response to one symbol.
double redundancy_of(const std::vector<float>& pulses, const std::vector<float>& weights)
{
    std::vector<double> response;
    for (size_t row = 0; row < pulses.size(); row += weights.size()) {
        response.push_back(std::inner_product(weights.begin(), weights.end(), &pulses[row], 0.0));
    }
    const auto autocorrelation = [&](size_t lag) {
        return std::inner_product(response.begin() + static_cast<ptrdiff_t>(lag), response.end(),
                                  response.begin(), 0.0);
    };
    double sum = 1;
    for (size_t lag = 1; lag < response.size() && autocorrelation(0) > 0; ++lag) {
        sum += 2 * std::pow(autocorrelation(lag) / autocorrelation(0), 2);
    }
    return sum;
}

} // namespace

double PilotMatch::deviate(double value) const
{
    const double fit = std::min(value * value, best_fit);
    return std::copysign(std::sqrt(-2 * freedom * std::log1p(-fit)), value);
}

double PilotMatch::llr(bool in_phase, double usual_noise_share) const
{
    const auto size = [&](Sum value) {
        return in_phase ? value.real() : std::sqrt(std::norm(value));
    };
    const double signal =
        std::max(deviate(weakest), expected_share * deviate(std::sqrt(1 - usual_noise_share)));
    const double rival = deviate(std::max(size(rivals[0]), size(rivals[1])));
    return signal * (deviate(size(coefficient)) - std::max(signal / 2, rival));
}

double PilotMatch::noise_share() const { return std::max(1 - std::norm(coefficient), 0.0); }

std::optional<bool> SignLockTest::add(double llr)
{
    d_for = std::max(d_for + llr, 0.0);
    d_against = std::max(d_against - llr, 0.0);
    if (d_for < evidence_to_lock && d_against < evidence_to_lose) {
        return std::nullopt;
    }
    *this = {};
    return llr > 0;
}

Pilots::Pilots(Frame frame, const std::vector<float>& pulses) : d_frame(std::move(frame))
{
    const size_t symbol_len = d_frame.samples_per_symbol();
    PulseShaper shaper(symbol_len, pulses);
    d_weights.resize(symbol_len);
    std::copy_n(&pulses[(pulses.size() - symbol_len) / 2], symbol_len, d_weights.begin());
    d_redundancy = redundancy_of(pulses, d_weights);
    for (const Field field : {Field::phase, Field::training, Field::tracking}) {
        const Frame::Symbols& sent = d_frame.known(field);
        if (sent.empty()) {
            continue;
        }
        Known& known = d_known.at(static_cast<size_t>(field));
        known.samples.resize(sent.size() * symbol_len);
        shaper.run({sent.data()}, sent.size(), {known.samples.data()});
        known.symbols.resize(sent.size());
        for (size_t n = 0; n < sent.size(); ++n) {
            known.symbols[n] = filter(&known.samples[n * symbol_len]);
        }
        if (std::adjacent_find(sent.begin(), sent.end(), std::not_equal_to<>()) != sent.end()) {
            describe(known);
        }
    }
}

void Pilots::describe(Known& known)
{
    const std::vector<Complex>& symbols = known.symbols;
    const auto count = static_cast<double>(symbols.size());
    Sum mean;
    Sum square;
    double power = 0;
    for (const Complex symbol : symbols) {
        mean += Sum(symbol) / count;
        square += Sum(times(symbol, symbol)) / count;
        power += power_of(symbol) / count;
    }
    const double variance = power - std::norm(mean);
    if (variance > 0) {
        known.varying = variance / power;
        known.flatness = std::abs(square - mean * mean) / variance;
        known.shows_slips = std::abs(pearson(symbols.data(), &symbols[1], symbols.size() - 1)[0]) <
                            most_self_likeness;
    }
}

bool Pilots::is_flat(Field field) const { return of(field).flatness > 0.5; }

Complex Pilots::filter(const Complex* signs) const
{
    Complex even;
    Complex odd;
    size_t n = 0;
    for (; n + 1 < d_weights.size(); n += 2) {
        even += d_weights[n] * signs[n];
        odd += d_weights[n + 1] * signs[n + 1];
    }
    return n < d_weights.size() ? even + odd + d_weights[n] * signs[n] : even + odd;
}

PilotMatch Pilots::match(Field field, size_t first, size_t count, const Complex* symbols) const
{
    constexpr size_t fitted = 2; // A mean and a gain.
    const Known& known = of(field);
    PilotMatch match;
    if (count <= fitted || known.varying == 0) {
        return match;
    }
    const std::array<Sum, 3> fits = pearson(&known.symbols[first], symbols, count);
    match.coefficient = fits[0];
    if (known.shows_slips) {
        match.rivals = {fits[1], fits[2]};
    }
    match.freedom = static_cast<double>(count - fitted) / (d_redundancy * (1 + known.flatness));
    match.weakest = std::sqrt(1 - 1 / (1 + weakest_snr * known.varying));
    return match;
}

Sum Pilots::correlate(Field field, size_t first, size_t count, const Complex* signs) const
{
    return dot(&of(field).samples[first * d_weights.size()], signs, count * d_weights.size());
}

double Pilots::lateness(Field field, size_t first, size_t count, const Complex* signs) const
{
    const size_t symbol_len = d_weights.size();
    const size_t step = (symbol_len + 3) / 4;
    const Complex* sent = &of(field).samples[first * symbol_len];
    const auto fit = [&](size_t shift) {
        return std::abs(dot(sent + shift, signs + step, count * symbol_len - 2 * step));
    };
    const double late = fit(0);
    const double early = fit(2 * step);
    // Far off the top there is no bend, and only the direction is known.
    const double bend = std::max(2 * fit(step) - late - early, std::abs(late - early) / 3);
    return bend > 0 ? static_cast<double>(step) * (late - early) / (2 * bend) : 0;
}

double Pilots::phase_variance(size_t count, double noise_share) const
{
    const double snr = std::max(1 / std::max(noise_share, least_noise_share) - 1, weakest_snr / 5);
    return least_phase_variance + d_redundancy / (2 * static_cast<double>(count) * snr);
}

Report snr_report(double noise_share)
{
    const double share = std::clamp(noise_share, least_noise_share, 1 - least_noise_share);
    return {"snr_db", {{"snr_db", 10 * std::log10(1 / share - 1)}}};
}

} // namespace gr::thz
