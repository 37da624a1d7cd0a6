// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/timing_tracker.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// Only the band's edges show the timing. A segment of so many symbols over the swing, which is half
// the roll-off, resolves them: the data's own noise is then 0.004 symbols.
constexpr double segment_swings = 12;
constexpr double shortest_segment = 48;
constexpr double longest_segment = 1024;
// The variance of a tapered Gardner sum over N symbols of power P with a swing A, in noise σ², is
// self_noise·P²/(A·N) + noise_gain·A·N·(2·P·σ² + σ⁴). Both were fitted to raised cosines.
constexpr double self_noise = 0.25;
constexpr double noise_gain = 0.45;

// The clock may walk by this variance with each symbol: 20 ppm in a million symbols.
constexpr double clock_walk = 4e-16;
// A timing error τ adds about 3τ² of the signal as noise. This variance times the SNR costs 0.03
// dB.
constexpr double wanted_variance = 0.002;
// Echoes move the band's edges against the word, by up to 0.25 symbols, and count as the word's
// noise.
constexpr double bias_per_noise = 0.5;
constexpr double largest_bias_variance = 0.04;
// An echo can also fade the edges. One of −6 dB leaves a fifth of the pulse's own swing.
constexpr Estimate unfaded{1, 0.25};
constexpr double least_swing_share = 0.15;

double square_of(double value) { return value * value; }

} // namespace

TimingTracker::Node TimingTracker::Node::at(double later) const
{
    const double gap = later - symbol;
    const double walk = clock_walk * std::abs(gap);
    return {later,
            delay + gap * clock,
            clock,
            delay_variance + gap * (2 * covariance + gap * (clock_variance + walk / 3)),
            covariance + gap * (clock_variance + walk / 2),
            clock_variance + walk};
}

void TimingTracker::Node::correct(double error, double variance)
{
    const double total = std::max(delay_variance + variance, square_of(error / outlier_deviations));
    delay += delay_variance / total * error;
    clock += covariance / total * error;
    clock_variance -= covariance * covariance / total;
    covariance *= 1 - delay_variance / total;
    delay_variance *= 1 - delay_variance / total;
}

TimingTracker::TimingTracker(const SyncSettings& settings, MatchedFilter& filter)
    : d_settings(settings), d_filter(filter)
{
    const std::vector<Complex> word = filter.ideal(settings.word, 0, 1, settings.word.size());
    d_word_power = sums_of(word.data(), word.size()).powers / static_cast<double>(word.size());

    const size_t reach = 2 * settings.shaper.reach();
    const auto power_at = [&](double offset) {
        const std::vector<Complex> pulse =
            filter.ideal({1}, offset - static_cast<double>(reach), 1, 2 * reach);
        return sums_of(pulse.data(), pulse.size()).powers;
    };
    d_swing = std::max(1 - power_at(0.5) / power_at(0), 1e-3);

    const double length = std::clamp(segment_swings / d_swing, shortest_segment, longest_segment);
    d_taper.resize(std::min(static_cast<size_t>(length), settings.symbols() - 1));
    for (size_t n = 0; n < d_taper.size(); ++n) {
        const double angle =
            pi * (static_cast<double>(n) + 0.5) / static_cast<double>(d_taper.size());
        d_taper[n] = static_cast<float>(square_of(std::sin(angle)));
    }
    d_outputs.resize(2 * d_taper.size() + 1);
}

double TimingTracker::time_of(const Match& match, double symbol, double delay) const
{
    return match.middle + (symbol - d_settings.middle() + delay) * d_settings.symbol_len;
}

TimingTracker::Measurement TimingTracker::measure(const View& view, const Match& match,
                                                  const Node& node)
{
    const auto length = static_cast<double>(d_taper.size());
    const Node first = node.at(node.symbol - length / 2);
    d_filter.run(view, match.tuning, time_of(match, first.symbol, first.delay),
                 d_settings.symbol_len * (1 + node.clock) / 2, d_outputs.size(), d_outputs.data());

    const float scale = 1 / std::sqrt(power_of(match.gain) * static_cast<float>(d_word_power));
    float early = 0;
    float at_symbols = 0;
    float between = 0;
    for (size_t n = 0; n < d_taper.size(); ++n) {
        const Complex before = scale * d_outputs[2 * n];
        const Complex middle = scale * d_outputs[2 * n + 1];
        const Complex after = scale * d_outputs[2 * n + 2];
        early += d_taper[n] * times(before - after, std::conj(middle)).real();
        at_symbols += d_taper[n] * (power_of(before) + power_of(after)) / 2;
        between += d_taper[n] * power_of(middle);
    }
    const double noise = match.white_noise;
    const double power = std::max(at_symbols / (length / 2) - noise, 0.1 * noise);
    const double edges = d_swing * length;
    const double variance =
        self_noise * power * power / edges + noise_gain * edges * noise * (2 * power + noise);
    // The two sums are the cosine and sine of 2πτ, times a swing that the channel may have changed.
    // Where noise hides that, the mean of the segments so far serves.
    const double cosine = at_symbols - between;
    const double swing = std::hypot(cosine, early);
    const double full = power * edges / 2;
    if (const Estimate own{cosine / full, variance / square_of(full)};
        std::isfinite(own.value + own.variance)) {
        d_swing_share = d_swing_share.with(own);
    }
    const double usual = full * std::clamp(d_swing_share.value, least_swing_share, 1.0);
    const bool is_clear = swing > outlier_deviations * std::sqrt(variance);
    const double angle = std::atan2(early, is_clear ? cosine : std::max(cosine, usual));
    return {angle / (2 * pi), variance / square_of(2 * pi * (is_clear ? swing : usual)), power};
}

const std::vector<TimingTracker::Run>& TimingTracker::track(const View& view, const Match& match,
                                                            std::optional<Estimate> earlier)
{
    const double bias_variance = std::min(bias_per_noise * match.noise, largest_bias_variance);
    const Estimate own{match.symbol_len / d_settings.symbol_len - 1, match.clock_variance};
    const Estimate clock = earlier ? own.with(*earlier) : own;
    d_nodes.assign(1, {d_settings.middle(), 0, clock.value, match.timing_variance + bias_variance,
                       0, clock.variance});

    // Segments overlap by a third, where the taper leaves little. The last ends with the frame.
    const auto length = static_cast<double>(d_taper.size());
    const double last = static_cast<double>(d_settings.symbols() - 1) - length / 2;
    const double hop = 2 * length / 3;
    const double first = std::max(d_settings.middle() + 1, length / 2);
    double wanted = 0;
    d_swing_share = unfaded;
    for (auto left = static_cast<int64_t>(std::floor((last - first) / hop)); left >= 0; --left) {
        Node node = d_nodes.back().at(last - static_cast<double>(left) * hop);
        // A blind stream has a word of one symbol, and no measure of the noise to say what is
        // enough.
        if (node.delay_variance > wanted || d_settings.word.size() == 1) {
            node.symbol = std::round(node.symbol - length / 2) + length / 2;
            const auto [error, variance, power] = measure(view, match, node);
            if (std::isfinite(error + variance)) {
                node.correct(error, variance);
                d_nodes.push_back(node);
                wanted = wanted_variance * match.white_noise / std::max(power, 1.0);
            }
        }
    }
    smooth();
    // A frame with a header goes to an equaliser. That does best at the edges' own timing, where
    // their aliases add up. At the word's they may cancel. Or it has one-bit pulses, which are so
    // narrow that the word's symbols hardly show their timing.
    const double bias_share = bias_variance / (bias_variance + match.timing_variance);
    write_runs(match, d_settings.header_len > 0 ? 0 : bias_share * d_nodes.front().delay);
    return d_runs;
}

void TimingTracker::smooth()
{
    for (size_t n = d_nodes.size() - 1; n-- > 0;) {
        Node& node = d_nodes[n];
        const Node& next = d_nodes[n + 1];
        const Node expected = node.at(next.symbol);
        // The surprise at the next node, over its covariance, and carried back here.
        const double determinant =
            expected.delay_variance * expected.clock_variance - square_of(expected.covariance);
        const double delay = next.delay - expected.delay;
        const double clock = next.clock - expected.clock;
        const double on_delay =
            (expected.clock_variance * delay - expected.covariance * clock) / determinant;
        const double on_clock =
            (expected.delay_variance * clock - expected.covariance * delay) / determinant +
            (next.symbol - node.symbol) * on_delay;
        node.delay += node.delay_variance * on_delay + node.covariance * on_clock;
        node.clock += node.covariance * on_delay + node.clock_variance * on_clock;
    }
}

void TimingTracker::write_runs(const Match& match, double bias)
{
    d_runs.clear();
    const auto add = [&](const Node& node, double symbol) {
        const double time = time_of(match, symbol, node.at(symbol).delay - bias);
        if (d_runs.empty() || static_cast<size_t>(symbol) > d_runs.back().symbol) {
            d_runs.push_back({static_cast<size_t>(symbol), time, d_settings.symbol_len});
        }
    };
    add(d_nodes.front(), 0);
    for (const Node& node : d_nodes) {
        add(node, std::floor(node.symbol));
    }
    add(d_nodes.back(), static_cast<double>(d_settings.symbols()));
    for (size_t n = 0; n + 1 < d_runs.size(); ++n) {
        d_runs[n].symbol_len = (d_runs[n + 1].time - d_runs[n].time) /
                               static_cast<double>(d_runs[n + 1].symbol - d_runs[n].symbol);
    }
}

} // namespace gr::thz
