// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/search.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

// The FFT is zero-padded by this factor, so that its scalloping loss is at most 0.2 dB.
constexpr size_t oversampling = 4;
// A few pilots match many hypotheses by chance. So a delay or a conjugate must correlate better by
// this factor, 1.6 dB, to be ranked first, and so must a frequency that may be an alias. The value
// is empirical. A wrong rank costs time, unless the match falls behind those that are tried.
constexpr float simplicity_bias = 1.2F;

size_t transform_size(const PilotFrame& frame)
{
    const size_t span = frame.pilot_positions().back() - frame.pilot_positions().front() + 1;
    return oversampling << bits_for(span);
}

} // namespace

PilotSearch::PilotSearch(const PilotFrame& frame, Network& network)
    : d_fourier(transform_size(frame))
{
    // What the layers leave of a trial hint shows what they cannot undo.
    Hint trial;
    trial.frequency = 1;
    trial.is_conjugate = true;
    Network::State state;
    network.save(state);
    const Hint left = network.absorb(trial);
    network.restore(state);
    d_takes_frequency = left.frequency == 0;
    d_takes_conjugate = !left.is_conjugate;

    // Pilots that are s apart sample the carrier at 1/s, and alias beyond half of that.
    size_t spacing = 0;
    for (const size_t position : frame.pilot_positions()) {
        spacing = std::gcd(spacing, position - frame.pilot_positions().front());
    }
    d_highest_bin = spacing == 0 ? 0 : d_fourier.size() / (2 * spacing);
    size_t nearest = frame.length();
    for (size_t pilot = 1; pilot < frame.pilot_positions().size(); ++pilot) {
        nearest =
            std::min(nearest, frame.pilot_positions()[pilot] - frame.pilot_positions()[pilot - 1]);
    }
    d_safe_bin = std::min(d_highest_bin, d_fourier.size() / (2 * nearest));
}

PilotSearch::Match PilotSearch::match(const PilotFrame& frame, const Signals& output, size_t origin,
                                      Hint hint, size_t highest_bin)
{
    const size_t size = d_fourier.size();
    const size_t first = frame.pilot_positions().front();
    Complex* products = d_fourier.samples();
    std::fill_n(products, d_takes_frequency ? size : 0, 0);
    Complex peak;
    float sent = 0;
    float received = 0;
    for (const size_t position : frame.pilot_positions()) {
        const size_t row = origin + position + static_cast<size_t>(hint.delay);
        if (row < output.rows()) {
            const Complex sample = hint.is_conjugate ? std::conj(output.get(row)) : output.get(row);
            peak += products[position - first] =
                times(sample, std::conj(frame.symbols()[position]));
            sent += power_of(frame.symbols()[position]);
            received += power_of(sample);
        }
    }
    if (d_takes_frequency) {
        d_fourier.forward();
        for (size_t bin = 1; bin <= highest_bin; ++bin) {
            for (const size_t index : {bin, size - bin}) {
                if (power_of(d_fourier.spectrum()[index]) > power_of(peak)) {
                    peak = d_fourier.spectrum()[index];
                    hint.frequency =
                        2 * pi *
                        std::remainder(static_cast<double>(index) / static_cast<double>(size), 1.0);
                }
            }
        }
    }
    const double rotation = hint.frequency * (static_cast<double>(first) + hint.delay);
    hint.gain = double{std::sqrt(received / sent)} * std::polar(1.0, std::arg(peak) - rotation);
    return {std::abs(peak), hint};
}

const std::vector<Hint>& PilotSearch::find(const PilotFrame& frame, Network& network,
                                           const Window& window)
{
    network.start_afresh(window);
    const Reach delays = network.delays();
    const Signals& output = network.run(
        window, std::min(frame.pilot_positions().back() + 1 + delays.after, window.count),
        Network::Training::none);
    d_matches.clear();
    const auto offer = [this](const Match& found, float weight) {
        const float score = weight * found.score;
        if (score > 0 && std::isfinite(score) && std::isnormal(std::abs(found.hint.gain))) {
            d_matches.push_back({score, found.hint});
        }
    };
    for (int delay = -static_cast<int>(delays.before); delay <= static_cast<int>(delays.after);
         ++delay) {
        for (int is_conjugate = 0; is_conjugate <= static_cast<int>(d_takes_conjugate);
             ++is_conjugate) {
            const Hint hypothesis{1, 0, delay, is_conjugate == 1};
            const float weight = delay == 0 && is_conjugate == 0 ? simplicity_bias : 1;
            const Match near = match(frame, output, network.origin(), hypothesis, d_safe_bin);
            offer(near, weight);
            if (d_takes_frequency && d_safe_bin < d_highest_bin) {
                const Match far = match(frame, output, network.origin(), hypothesis, d_highest_bin);
                offer(far, far.score > near.score ? weight / simplicity_bias : 0);
            }
        }
    }
    std::sort(d_matches.begin(), d_matches.end(),
              [](const Match& a, const Match& b) { return a.score > b.score; });
    d_hints.clear();
    for (const Match& each : d_matches) {
        d_hints.push_back(each.hint);
    }
    return d_hints;
}

double PilotSearch::residual_frequency(const PilotFrame& frame, Network& network,
                                       const Window& window)
{
    if (!d_takes_frequency) {
        return 0;
    }
    const Signals& output =
        network.output(window, std::min(frame.pilot_positions().back() + 1, window.count));
    return match(frame, output, network.origin(), {}, d_safe_bin).hint.frequency;
}

} // namespace gr::thz
