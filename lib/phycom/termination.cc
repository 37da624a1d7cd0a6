// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/termination.h>

#include <Eigen/LU>

#include <cmath>

namespace gr::thz {
namespace {

// So many take about as long as training a frame does. They cover m = 3 for 16-QAM.
constexpr size_t most_hypotheses = 4096;
// The symbols before the last m on which a hypothesis is scored. The error of a wrong one dies away
// as the filter runs back, so more would add little. The value is empirical.
constexpr size_t scored_symbols = 8;

} // namespace

void terminate_filter(Network& network, const Window& window, const PilotFrame& frame,
                      bool has_pilots)
{
    Layer* layer = network.open_layer();
    const size_t open = layer == nullptr ? 0 : layer->open_outputs();
    const std::vector<Complex>& points = frame.constellation().points();
    const double hypotheses = std::pow(points.size(), open);
    if (open == 0 || window.margin.after > 0 || window.count < open + scored_symbols ||
        hypotheses > most_hypotheses) {
        return;
    }

    // Layers are widely linear, so b and R are real, with a row for I and one for Q. Setting each
    // part of u to 1 in turn gives a column of R.
    const auto length = static_cast<Eigen::Index>(open + scored_symbols);
    const auto size = static_cast<Eigen::Index>(2 * open);
    const size_t first = window.count - open - scored_symbols;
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
    // Column by column, since Eigen's code for whole matrices is slow to compile.
    const Eigen::FullPivLU<Eigen::MatrixXf> factors(response.bottomRows(size));
    Eigen::MatrixXf inverse = Eigen::MatrixXf::Identity(size, size);
    for (Eigen::Index index = 0; index < size; ++index) {
        const Eigen::VectorXf unit = inverse.col(index);
        const Eigen::VectorXf column = factors.solve(unit);
        inverse.col(index) = column;
    }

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
