// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/memoryless.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

/// The derivative of a sample by an angle that is removed from it.
Complex turned_back(Complex sample, double weight)
{
    return static_cast<float>(weight) * Complex(sample.imag(), -sample.real());
}

} // namespace

void DcLayer::apply(Signals& signals, bool derive)
{
    const Complex offset(pair(0));
    const size_t column = signals.add_columns(derive ? 2 : 0);
    for (size_t row = 0; row < signals.rows(); ++row) {
        signals.set(row, 0, signals.get(row) - offset);
        if (derive) {
            signals.set_pair(row, column, -1);
        }
    }
}

void DcLayer::describe(Report& report) const { report.add("dc_offset", pair(0)); }

void DcLayer::guess(const Signals& input)
{
    std::complex<double> sum;
    for (size_t row = 0; row < input.rows(); ++row) {
        sum += input.get(row);
    }
    set_pair(0, sum / static_cast<double>(input.rows()));
}

void CfoLayer::apply(Signals& signals, bool derive)
{
    signals.rotate([frequency = value(0), start = value(1)](double time) {
        return -frequency * time - start;
    });
    const size_t column = signals.add_columns(derive ? 1 : 0);
    for (size_t row = 0; derive && row < signals.rows(); ++row) {
        signals.set(row, column, turned_back(signals.get(row), signals.time(row)));
    }
}

void CfoLayer::describe(Report& report) const
{
    report.add("frequency_offset", std::remainder(value(0) / (2 * pi), 1.0));
}

void CfoLayer::absorb(Hint& hint)
{
    values()[0] += std::exchange(hint.frequency, 0);
    values()[1] += std::arg(hint.gain);
    hint.gain = std::abs(hint.gain);
}

void CfoLayer::follow(std::vector<double>& phases)
{
    // The line of least squares.
    const auto count = static_cast<double>(phases.size());
    const double middle = (count - 1) / 2;
    double mean = 0;
    double moment = 0;
    double spread = 0;
    for (size_t n = 0; n < phases.size(); ++n) {
        const double time = static_cast<double>(n) - middle;
        mean += phases[n] / count;
        moment += time * phases[n];
        spread += time * time;
    }
    const double slope = spread > 0 ? moment / spread : 0;
    values()[0] += slope;
    values()[1] += mean - slope * middle;
    for (size_t n = 0; n < phases.size(); ++n) {
        phases[n] -= mean + slope * (static_cast<double>(n) - middle);
    }
}

void CfoLayer::advance(size_t samples)
{
    values()[1] = std::remainder(value(1) + value(0) * static_cast<double>(samples), 2 * pi);
}

PhaseLayer::PhaseLayer(const std::vector<double>& knots, size_t frame_len, bool is_staircase,
                       double step)
    : Layer(knots, knots.size()), d_step(step)
{
    require(frame_len >= 2, "a frame needs two symbols");
    is_staircase = is_staircase || knots.size() == 1;
    const size_t spans = knots.size() - (is_staircase ? 0 : 1);
    const size_t length = std::max<size_t>(frame_len - (is_staircase ? 0 : 1), 1);
    for (size_t time = 0; time < frame_len; ++time) {
        const double share =
            static_cast<double>(time * spans % length) / static_cast<double>(length);
        d_places.emplace_back(time * spans / length, is_staircase ? 0 : share);
    }
    d_smoothness =
        step > 0 ? static_cast<double>(spans) / static_cast<double>(length) / (step * step) : 0;
}

double PhaseLayer::walk_at(size_t position) const
{
    const auto [knot, share] = d_places[position];
    return value(knot) + (share > 0 ? share * (value(knot + 1) - value(knot)) : 0);
}

void PhaseLayer::apply(Signals& signals, bool derive)
{
    const auto position = [this](double time) {
        return static_cast<size_t>(
            std::clamp(static_cast<int>(time), 0, static_cast<int>(d_places.size()) - 1));
    };
    signals.rotate([&](double time) { return -walk_at(position(time)); });
    const size_t column = signals.add_columns(derive ? parameter_count() : 0);
    for (size_t row = 0; derive && row < signals.rows(); ++row) {
        const auto [knot, share] = d_places[position(signals.time(row))];
        signals.set(row, column + knot, turned_back(signals.get(row), 1 - share));
        if (share > 0) {
            signals.set(row, column + knot + 1, turned_back(signals.get(row), share));
        }
    }
}

void PhaseLayer::describe(Report& report) const
{
    std::vector<float> knots(parameter_count());
    for (size_t knot = 0; knot < knots.size(); ++knot) {
        knots[knot] = static_cast<float>(value(knot));
    }
    report.add("knots", std::move(knots));
}

void PhaseLayer::absorb(Hint& hint)
{
    for (double& knot : values()) {
        knot += std::arg(hint.gain);
    }
    hint.gain = std::abs(hint.gain);
}

double PhaseLayer::phase_step() const
{
    constexpr double degree = pi / 180; // For free knots. It is the default of the others.
    return d_step > 0 ? d_step : degree;
}

void PhaseLayer::follow(std::vector<double>& phases)
{
    // Each knot takes the phase at its first symbol, and training does the rest.
    size_t position = 0;
    for (size_t knot = 0; knot < parameter_count(); ++knot) {
        while (position + 1 < phases.size() && d_places[position].first < knot) {
            ++position;
        }
        values()[knot] += phases[position];
    }
    std::fill(phases.begin(), phases.end(), 0);
}

void PhaseLayer::advance(size_t /*samples*/)
{
    std::fill(values().begin(), values().end(), std::remainder(values().back(), 2 * pi));
}

} // namespace gr::thz
