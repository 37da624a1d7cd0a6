// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/coherent_estimator.h>

#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/correlate.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// An echo of 16 symbols and its pulse's tail. It comes first if the later path is the stronger.
constexpr size_t echo_reach = 20;
constexpr size_t shortest_lead = 64;
// The known symbols get another round while the last took the noise below this share.
constexpr double round_progress = 0.8;
constexpr int most_rounds = 3;
// An I or Q of this size, 20 dB above the preamble, is an impulse, and counts as missing.
constexpr float impulse_size = 10;
// The square of a Gaussian error is so many times its mean once in 16,000. More is an impulse.
constexpr double outlier_ratio = 16;
// The pulse's cut-off tails leave about this much.
constexpr double least_noise = 1e-5;
// Neighbours may share a phase if that adds this share to the noise, which is 0.02 dB.
constexpr double phase_tolerance = 0.005;
// An image counts if it explains so many times the noise, as chance does once in 50 frames.
constexpr double image_threshold = 4;
// A gain or a mixer beyond these is no signal, and must not be inverted.
constexpr float least_gain = 1e-3F;
constexpr float largest_image = 0.7F;
// EP divides by 1 − s, where s is the share of the variance that the decoder left.
constexpr double largest_share_left = 0.8;

/// Never shrinks, since headers and bodies take turns and growing again would clear every value.
template <typename T>
void make_room(std::vector<T>& values, size_t count)
{
    values.resize(std::max(values.size(), count));
}

/// The mean of squared errors, in which a few impulses count little.
double robust_mean(const std::vector<float>& squares)
{
    double mean = HUGE_VAL;
    for (int round = 0; round < 3; ++round) {
        const auto most = static_cast<float>(outlier_ratio * mean);
        float sum = 0;
        for (const float square : squares) {
            sum += std::min(square, most);
        }
        mean = sum / static_cast<double>(squares.size());
    }
    return std::max(mean, least_noise / 2);
}

} // namespace

CoherentEstimator::CoherentEstimator() : d_fit(echo_reach) {}

Complex* CoherentEstimator::priors() { return &d_priors[echo_reach]; }

void CoherentEstimator::load(const Complex* frame, const std::vector<Complex>& known)
{
    d_count = known.size();
    const size_t padded = round_up(d_count, max_lanes);
    for (auto* values : {&d_received, &d_steady, &d_equalized, &d_evidence, &d_phasors}) {
        make_room(*values, padded);
    }
    make_room(d_priors, d_count + 2 * echo_reach);
    make_room(d_phase_variances, padded);
    make_room(d_data_places, d_count);
    make_room(d_data.symbols, padded);
    make_room(d_data.phase_variances, padded);

    d_known_places.clear();
    d_known.clear();
    size_t* next = d_data_places.data();
    for (size_t n = 0, count = d_count; n < count; ++n) {
        if (power_of(known[n]) > 0) {
            d_known_places.push_back(size_t{n});
            d_known.push_back(known[n]);
        } else {
            *next++ = n;
        }
    }
    d_data.count = d_count - d_known.size();
    d_lead_len = d_data.count == 0 ? d_count : d_data_places.front();
    require(d_lead_len >= shortest_lead, "a frame starts with at least 64 known symbols");

    copy_usable(frame, d_count, d_received.data(), impulse_size);
    std::copy_n(d_received.begin(), d_count, d_equalized.begin());
    std::fill_n(d_priors.begin(), d_count + 2 * echo_reach, Complex());
    std::fill_n(d_evidence.begin(), d_count, Complex());
    d_gain = 1;
    d_image = 0;
    d_interference = 0;
}

double CoherentEstimator::rough_noise() const
{
    // From one symbol to the next the phase hardly moves, so what changes is noise and ISI.
    double sum = 0;
    for (size_t n = 1; n < d_lead_len; ++n) {
        sum += power_of(times(d_received[n], std::conj(d_known[n])) -
                        times(d_received[n - 1], std::conj(d_known[n - 1])));
    }
    return std::max(sum / (2 * static_cast<double>(d_lead_len - 1)), least_noise);
}

void CoherentEstimator::derotate(const std::vector<Complex>& values, size_t count)
{
    multiply_conjugate(values.data(), d_phasors.data(), round_up(count, max_lanes),
                       d_steady.data());
}

bool CoherentEstimator::fit_echoes(size_t count)
{
    for (size_t k = 0; k < d_known.size(); ++k) {
        priors()[d_known_places[k]] = with_image(d_known[k]);
    }
    derotate(d_received, count);
    d_channel = d_fit.fit(priors(), d_steady.data(), count);
    return d_channel.taps.size() > 1;
}

void CoherentEstimator::equalize(double prior_variance)
{
    derotate(d_received, d_count);
    const MmseEqualizer::Error error = d_equalizer.equalize(
        d_steady.data(), priors(), d_count, d_channel, prior_variance, d_equalized.data());
    multiply(d_equalized.data(), d_phasors.data(), d_count, d_equalized.data());
    d_gain = 1;
    d_noise = std::max(error.noise + error.interference, least_noise);
    d_interference = error.interference;
}

void CoherentEstimator::weigh_known_symbols()
{
    const auto weight = static_cast<float>(2 * std::abs(d_gain) / d_noise);
    for (size_t k = 0; k < d_known.size(); ++k) {
        const size_t n = d_known_places[k];
        d_evidence[n] = weight * times(d_equalized[n], std::conj(with_image(d_known[k])));
    }
}

void CoherentEstimator::weigh_data(const Complex* means, const float* variances)
{
    // A symbol that is still in doubt was partly decided by the last phase, and would confirm it.
    // With s the share of its variance that is left, that part of its evidence is taken back.
    const float gain = std::abs(d_gain);
    const auto weight = static_cast<float>(2 * gain / d_noise);
    for (size_t k = 0; k < d_data.count; ++k) {
        const size_t n = d_data_places[k];
        const Complex mean = with_image(means[k]);
        const float turning = d_data.phase_variances[k];
        const float share =
            std::min(variances[k] / (d_data.noise + turning * power_of(mean)), 1.0F);
        const float own = share * gain * power_of(mean);
        d_evidence[n] = (times(d_equalized[n], std::conj(mean)) - own * d_phasors[n]) *
                        (weight / (1 + weight * own * turning));
    }
}

void CoherentEstimator::learn_phase()
{
    weigh_known_symbols();
    d_walk = d_smoother.learn(d_evidence.data(), d_count);
    smooth_phase();
}

void CoherentEstimator::smooth_phase()
{
    d_smoother.smooth(d_evidence.data(), d_count, d_walk, phase_tolerance * d_noise,
                      d_phasors.data(), d_phase_variances.data());
}

void CoherentEstimator::calibrate()
{
    // A known symbol's phase comes from the others alone, so its error is like that of the data.
    const auto steady = [&](size_t k) {
        const size_t n = d_known_places[k];
        return times(d_equalized[n], std::conj(d_phasors[n]));
    };
    // An error in the phase shrinks a symbol by half its variance, on average.
    const auto expected = [&](size_t k) {
        return d_known[k] * (1 - d_phase_variances[d_known_places[k]] / 2);
    };
    float energy = 0;
    Complex squares;
    Complex direct;
    Complex mirrored;
    for (size_t k = 0; k < d_known.size(); ++k) {
        const Complex sent = expected(k);
        energy += power_of(sent);
        squares += times(sent, sent);
        direct += times(steady(k), std::conj(sent));
        mirrored += times(steady(k), sent);
    }
    // Least squares for gain·x + image·conj(x). Symbols on one axis say nothing of the image.
    const float own_energy = energy - power_of(squares) / energy;
    const Complex overlap = mirrored - times(squares, direct) / energy;
    const bool has_image =
        own_energy > 1 && power_of(overlap) > image_threshold * d_noise * own_energy;
    const Complex image = has_image ? overlap / own_energy : 0;
    d_gain = (direct - times(image, std::conj(squares))) / energy;
    d_gain = std::abs(d_gain) > least_gain ? d_gain : least_gain;
    d_image = std::abs(image) < largest_image * std::abs(d_gain) ? image / d_gain : 0;

    // The error along a symbol is free of the phase's, and has half the noise.
    const Complex unturn = std::conj(d_gain) / std::abs(d_gain);
    d_errors.resize(d_known.size());
    for (size_t k = 0; k < d_known.size(); ++k) {
        const Complex error = steady(k) - times(d_gain, with_image(expected(k)));
        const float along = times(times(error, unturn), std::conj(d_known[k])).real();
        d_errors[k] = along * along;
    }
    // The lead's symbols have known neighbours, and so lack the ISI that the data have.
    const double lead_share = static_cast<double>(d_lead_len) / static_cast<double>(d_known.size());
    d_noise = 2 * robust_mean(d_errors) + lead_share * d_interference;
}

const CoherentEstimator::Data& CoherentEstimator::extract_data()
{
    derotate(d_equalized, d_count);
    const Complex direct = 1.0F / (d_gain * (1 - power_of(d_image)));
    const Complex mirrored = -d_image * std::conj(direct);
    const Complex by_i = direct + mirrored;
    const Complex by_q = times({0, 1}, direct - mirrored);
    for (size_t k = 0; k < d_data.count; ++k) {
        const size_t n = d_data_places[k];
        d_data.symbols[k] = by_i * d_steady[n].real() + by_q * d_steady[n].imag();
        d_data.phase_variances[k] = d_phase_variances[n];
    }
    d_data.noise = static_cast<float>(d_noise) * (power_of(direct) + power_of(mirrored));
    return d_data;
}

const CoherentEstimator::Data& CoherentEstimator::start(const Complex* frame,
                                                        const std::vector<Complex>& known)
{
    load(frame, known);
    d_noise = rough_noise();
    learn_phase();
    const double data_share = static_cast<double>(d_data.count) /
                              static_cast<double>(std::max<size_t>(d_count - d_lead_len, 1));
    for (int round = 0; round < most_rounds; ++round) {
        const double before = d_noise;
        const bool has_echoes = fit_echoes(d_lead_len - echo_reach);
        if (has_echoes) {
            equalize(data_share);
        }
        if (has_echoes || round > 0) {
            learn_phase();
        }
        calibrate();
        if (d_noise > round_progress * before) {
            break;
        }
    }
    return extract_data();
}

const CoherentEstimator::Data& CoherentEstimator::refine(const Complex* means,
                                                         const float* variances)
{
    double left = 0;
    double before = least_noise;
    for (size_t k = 0; k < d_data.count; ++k) {
        left += variances[k];
        before += d_data.noise + d_data.phase_variances[k];
    }
    const double share = std::min(left / before, largest_share_left);
    const auto push = static_cast<float>(share / (1 - share));
    for (size_t k = 0; k < d_data.count; ++k) {
        priors()[d_data_places[k]] = with_image(means[k] + push * (means[k] - d_data.symbols[k]));
    }
    const double variance =
        left / (1 - share) / static_cast<double>(std::max<size_t>(d_count - d_lead_len, 1));

    // What the whole frame leaves unexplained has the data's doubt in it, so the lead's noise
    // stays.
    const double noise = d_channel.noise;
    const bool has_echoes = fit_echoes(d_count);
    d_channel.noise = std::min(noise, d_channel.noise);
    if (has_echoes) {
        equalize(variance);
    }
    weigh_known_symbols();
    weigh_data(means, variances);
    smooth_phase();
    calibrate();
    return extract_data();
}

} // namespace gr::thz
