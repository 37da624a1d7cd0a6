// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/search.h>

#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

// With so many bins to the pilots' resolution, a peak between two loses only 0.2 dB.
constexpr size_t oversampling = 4;
// Few pilots match many things, so the plainest idea, with no delay, conjugate or alias, gets a
// head start.
constexpr float head_start = 1.2F;

size_t transform_size(const PilotFrame& frame)
{
    const size_t span = frame.pilot_positions().back() - frame.pilot_positions().front() + 1;
    return oversampling << bits_for(span);
}

} // namespace

PilotSearch::PilotSearch(const PilotFrame& frame, Network& network)
    : d_fourier(transform_size(frame))
{
    Network::State state;
    network.save(state);
    const Hint left = network.absorb({1, 1, 0, true});
    network.restore(state);
    d_takes_frequency = left.frequency == 0;
    d_takes_conjugate = !left.is_conjugate;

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
    d_sure_bin = std::min(d_highest_bin, d_fourier.size() / (2 * nearest));
}

std::pair<float, Hint> PilotSearch::match(const PilotFrame& frame, const Signals& output,
                                          size_t origin, Hint hint, size_t highest_bin)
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
    const double turned = hint.frequency * (static_cast<double>(first) + hint.delay);
    hint.gain = double{std::sqrt(received / sent)} * std::polar(1.0, std::arg(peak) - turned);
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
    const auto offer = [this](const std::pair<float, Hint>& found, float weight) {
        const float score = weight * found.first;
        if (score > 0 && std::isfinite(score) && std::isnormal(std::abs(found.second.gain))) {
            d_matches.emplace_back(score, found.second);
        }
    };
    for (int delay = -static_cast<int>(delays.before); delay <= static_cast<int>(delays.after);
         ++delay) {
        for (int is_conjugate = 0; is_conjugate <= static_cast<int>(d_takes_conjugate);
             ++is_conjugate) {
            const Hint idea{1, 0, delay, is_conjugate == 1};
            const float weight = delay == 0 && is_conjugate == 0 ? head_start : 1;
            const auto near = match(frame, output, network.origin(), idea, d_sure_bin);
            offer(near, weight);
            if (d_takes_frequency && d_sure_bin < d_highest_bin) {
                const auto far = match(frame, output, network.origin(), idea, d_highest_bin);
                offer(far, far.first > near.first ? weight / head_start : 0);
            }
        }
    }
    std::sort(d_matches.begin(), d_matches.end(),
              [](const auto& a, const auto& b) { return a.first > b.first; });
    d_hints.clear();
    for (const auto& each : d_matches) {
        d_hints.push_back(each.second);
    }
    return d_hints;
}

double PilotSearch::frequency_left(const PilotFrame& frame, Network& network, const Window& window)
{
    if (!d_takes_frequency) {
        return 0;
    }
    const Signals& output =
        network.output(window, std::min(frame.pilot_positions().back() + 1, window.count));
    return match(frame, output, network.origin(), {}, d_sure_bin).second.frequency;
}

void close_open_outputs(Network& network, const Window& window, const PilotFrame& frame,
                        bool has_pilots)
{
    constexpr size_t most_hypotheses = 4096; // They take about as long as training a frame does.
    constexpr size_t witnesses = 8;          // The symbols before them, which a wrong guess moves.
    Layer* layer = network.open_layer();
    const size_t open = layer == nullptr ? 0 : layer->open_outputs();
    const std::vector<Complex>& points = frame.constellation().points();
    const double hypotheses = std::pow(points.size(), open);
    if (open == 0 || window.margin.after > 0 || window.count < open + witnesses ||
        hypotheses > most_hypotheses) {
        return;
    }

    // The last symbols are linear in the open outputs.
    const auto length = static_cast<Eigen::Index>(open + witnesses);
    const auto size = static_cast<Eigen::Index>(2 * open);
    const size_t first = window.count - open - witnesses;
    const auto last_symbols = [&] {
        const Signals& output = network.run(window, window.count, Network::Training::none);
        Eigen::VectorXcf symbols(length);
        for (Eigen::Index n = 0; n < length; ++n) {
            symbols[n] = output.get(network.origin() + first + static_cast<size_t>(n));
        }
        return Eigen::VectorXf(
            Eigen::VectorXf::Map(reinterpret_cast<float*>(symbols.data()), 2 * length));
    };
    auto values = Eigen::VectorXd::Map(&*(layer->values().end() - size), size);
    const Eigen::VectorXf base = last_symbols();
    Eigen::MatrixXf response(2 * length, size);
    for (Eigen::Index index = 0; index < size; ++index) {
        values[index] = 1;
        response.col(index) = last_symbols() - base;
        values[index] = 0;
    }
    const Eigen::MatrixXf inverse = response.bottomRows(size).inverse();

    float least = INFINITY;
    Eigen::VectorXf wanted(size);
    for (size_t hypothesis = 0; hypothesis < static_cast<size_t>(hypotheses); ++hypothesis) {
        size_t digits = hypothesis;
        for (Eigen::Index index = 0; index < size; index += 2, digits /= points.size()) {
            wanted.segment<2>(index) << points[digits % points.size()].real(),
                points[digits % points.size()].imag();
        }
        const Eigen::VectorXf trial = inverse * (wanted - base.tail(size));
        const Eigen::VectorXf symbols = base + response * trial;
        float error = 0;
        for (Eigen::Index n = 0; n < length; ++n) {
            const Complex symbol(symbols[2 * n], symbols[2 * n + 1]);
            error +=
                power_of(symbol - frame.target(first + static_cast<size_t>(n), symbol, has_pilots));
        }
        if (error < least) {
            least = error;
            values = trial.cast<double>();
        }
    }
}

} // namespace gr::thz
