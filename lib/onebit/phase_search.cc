// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/phase_search.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {

CorrelationSearch::CorrelationSearch(size_t samples_per_symbol, std::array<Plan, 3> plans)
    : d_samples_per_symbol(samples_per_symbol), d_plans(std::move(plans))
{
    for (const Plan& plan : d_plans) {
        size_t end = 0;
        for (const Round& round : plan.rounds) {
            require(round.end > std::exchange(end, round.end), "rounds must be in order");
        }
        require(end * samples_per_symbol <= plan.reference.size(),
                "rounds must lie in their field");
    }
}

double CorrelationSearch::prepare(const Place& place, double& /*phase*/)
{
    const Plan& plan = d_plans.at(static_cast<size_t>(place.field));
    if (place.index == 0) {
        d_round = 0;
    }
    d_dither = 0;
    if (d_round == plan.rounds.size()) {
        return 0;
    }
    const size_t start = d_round == 0 ? 0 : plan.rounds[d_round - 1].end;
    if (place.index == start) {
        d_correlation = 0;
        d_scatter = 0;
        d_symbols = 0;
    }
    if (plan.dither) {
        // The sweep starts and ends near zero, so the data on either side has sound neighbours.
        const double progress = (static_cast<double>(place.index - start) + 0.5) /
                                static_cast<double>(plan.rounds[d_round].end - start);
        d_dither = std::remainder(progress, 1.0) * pi / 2;
    }
    return d_dither;
}

void CorrelationSearch::observe(const Place& place, uint8_t sent, const Complex* signs,
                                double& phase)
{
    const Plan& plan = d_plans.at(static_cast<size_t>(place.field));
    if (d_round == plan.rounds.size()) {
        return;
    }
    const Complex* reference = &plan.reference[place.index * d_samples_per_symbol];
    if (d_symbols == 0) {
        d_first_sent = sent;
        d_first_sign = signs[0];
        d_sent_varied = false;
        d_signs_varied = false;
    }
    d_sent_varied |= sent != d_first_sent;
    Complex sum;
    for (size_t n = 0; n < d_samples_per_symbol; ++n) {
        sum += times(std::conj(reference[n]), signs[n]);
        d_signs_varied |= signs[n] != d_first_sign;
    }
    d_correlation += std::complex<double>(sum) * std::polar(1.0, -d_dither);
    d_scatter += std::norm(sum);
    ++d_symbols;

    const Round& round = plan.rounds[d_round];
    if (place.index + 1 < round.end) {
        return;
    }
    ++d_round;
    if (d_sent_varied && !d_signs_varied) {
        return; // Silence or overload has pinned the comparators.
    }
    // The correlation's square is about the scatter if the signs are unrelated to the pilots, and
    // up to d_symbols times that if they are. So hold the phase through noise.
    if (std::norm(d_correlation) > std::min(8.0, d_symbols / 3) * d_scatter) {
        // An error that is too large to be jitter is corrected whole.
        const double error = std::arg(d_correlation);
        phase -= std::abs(error) > pi / 4 ? error : round.gain * error;
    }
}

DeflectionSearch::DeflectionSearch(size_t samples_per_symbol, size_t subsequence_len,
                                   size_t settling, double step)
    : d_subsequence_len(subsequence_len), d_settling(settling), d_step(step),
      d_sent_11(samples_per_symbol), d_sent_10(samples_per_symbol)
{
    require(subsequence_len > 0, "a subsequence needs symbols");
}

double DeflectionSearch::prepare(const Place& place, double& phase)
{
    if (place.field == Field::training) {
        return 0;
    }
    if (place.index == 0) {
        d_last_ratio = 0;
        d_phase_sum = 0;
        d_phase_count = 0;
        d_difference = 0;
        d_difference_variance = 0;
    }
    if (place.index % d_subsequence_len == 0) {
        phase += d_step;
        d_sent_11.clear();
        d_sent_10.clear();
    }
    return 0;
}

void DeflectionSearch::observe(const Place& place, uint8_t sent, const Complex* signs,
                               double& phase)
{
    if (place.field == Field::training) {
        return;
    }
    if (sent >= 2) {
        (sent == 3 ? d_sent_11 : d_sent_10).add(signs);
    }
    if ((place.index + 1) % d_subsequence_len != 0) {
        return;
    }
    const SignProbabilities sent_11 = d_sent_11.probabilities();
    const SignProbabilities sent_10 = d_sent_10.probabilities();
    const double ratio = deflection_ratio(sent_11, sent_10);
    if (ratio <= std::exchange(d_last_ratio, ratio)) {
        d_step = -d_step;
    }
    if (place.field == Field::tracking || place.index / d_subsequence_len >= d_settling) {
        d_phase_sum += phase;
        ++d_phase_count;
        const size_t samples = sent_11.size() / 2;
        std::complex<double> difference;
        for (size_t n = 0; n < samples; ++n) {
            difference +=
                std::complex(sent_10[n] - sent_11[n], sent_10[samples + n] - sent_11[samples + n]);
        }
        d_difference += difference * std::polar(1.0, -phase);
        d_difference_variance +=
            static_cast<double>(samples) / static_cast<double>(d_subsequence_len);
    }
    if (place.remaining == 1 && d_phase_count > 0) {
        phase = d_phase_sum / static_cast<double>(d_phase_count);
        phase += is_upside_down(phase) ? pi : 0;
    }
}

bool DeflectionSearch::is_upside_down(double phase) const
{
    constexpr double deviations = 4;
    return (d_difference * std::polar(1.0, phase)).real() <
           -deviations * std::sqrt(d_difference_variance);
}

} // namespace gr::thz
