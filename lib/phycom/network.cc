// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/network.h>

#include <algorithm>

namespace gr::thz {

Network::Network(std::vector<std::shared_ptr<Layer>> layers, std::vector<bool> frozen)
    : d_layers(std::move(layers)), d_frozen(std::move(frozen))
{
    require(!d_layers.empty() && d_layers.size() == d_frozen.size(),
            "a network needs layers, each frozen or not");
    for (const auto& layer : d_layers) {
        d_samples_per_symbol *= layer->decimation();
    }
    save(d_first);
}

bool Network::trains(size_t layer, Training training) const
{
    return !d_frozen[layer] && (training == Training::all ||
                                (training == Training::carrier && d_layers[layer]->is_carrier()) ||
                                (training == Training::wandering && d_layers[layer]->wanders()));
}

Signals& Network::run(const Window& window, size_t count, Training training)
{
    d_known.reset();
    const Reach needed = reach(false);
    d_origin = std::min(needed.before, window.margin.before);
    const size_t end = std::min(count + needed.after, window.count + window.margin.after);
    Signals& signals = training == Training::none ? d_plain : d_derived;
    const size_t rate = d_samples_per_symbol;
    signals.reset(window.frame - rate * d_origin, rate * (d_origin + end), rate * d_origin,
                  1 + parameter_count(training), rate);
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        d_layers[layer]->apply(signals, trains(layer, training));
    }
    return signals;
}

const Signals& Network::output(const Window& window, size_t count)
{
    const auto is_same = [](const auto& layer, const auto& known) {
        return layer->values() == known;
    };
    const std::pair wanted(window.number, count);
    if (d_known != wanted ||
        !std::equal(d_layers.begin(), d_layers.end(), d_known_values.begin(), is_same)) {
        run(window, count, Training::none);
        d_known = wanted;
        save(d_known_values);
    }
    return d_plain;
}

size_t Network::parameter_count(Training training) const
{
    size_t count = 0;
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        count += trains(layer, training) ? d_layers[layer]->parameter_count() : 0;
    }
    return count;
}

void Network::get_parameters(Training training, Eigen::VectorXd& parameters) const
{
    parameters.resize(static_cast<Eigen::Index>(parameter_count(training)));
    double* next = parameters.data();
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        if (trains(layer, training)) {
            next = std::copy_n(d_layers[layer]->values().begin(),
                               d_layers[layer]->parameter_count(), next);
        }
    }
}

bool Network::set_parameters(Training training, const Eigen::VectorXd& parameters)
{
    require(static_cast<size_t>(parameters.size()) == parameter_count(training),
            "each parameter needs a value");
    bool is_stable = parameters.allFinite();
    const double* next = parameters.data();
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        if (trains(layer, training)) {
            std::copy_n(next, d_layers[layer]->parameter_count(),
                        d_layers[layer]->values().begin());
            next += d_layers[layer]->parameter_count();
            is_stable = is_stable && d_layers[layer]->is_stable();
        }
    }
    return is_stable;
}

void Network::get_prior(Training training, Eigen::MatrixXd& prior) const
{
    const auto size = static_cast<Eigen::Index>(parameter_count(training));
    prior.setZero(size, size);
    Eigen::Index first = 0;
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        const auto count = static_cast<Eigen::Index>(
            trains(layer, training) ? d_layers[layer]->parameter_count() : 0);
        for (Eigen::Index index = first; index + 1 < first + count; ++index) {
            prior.block<2, 2>(index, index) +=
                d_layers[layer]->smoothness() * Eigen::Matrix2d{{1, -1}, {-1, 1}};
        }
        first += count;
    }
}

void Network::save(State& state) const
{
    state.resize(d_layers.size());
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        state[layer] = d_layers[layer]->values();
    }
}

void Network::restore(const State& state)
{
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        d_layers[layer]->values() = state[layer];
    }
}

void Network::start_afresh(const Window& window)
{
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        if (!d_frozen[layer] || window.margin.before == 0) {
            d_layers[layer]->values() = d_first[layer];
        }
    }
    d_known.reset();
    d_plain.reset(window.frame, d_samples_per_symbol * window.count, 0, 1, d_samples_per_symbol);
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        if (!d_frozen[layer]) {
            d_layers[layer]->guess(d_plain);
        }
        d_layers[layer]->apply(d_plain, false);
    }
}

Hint Network::absorb(Hint hint, Training training)
{
    // A conjugate must go first, since it mirrors the frequency. Then filters have the first
    // choice, so that the gain shows in the taps.
    for (const bool only_filters : {true, false}) {
        for (size_t layer = 0; layer < d_layers.size(); ++layer) {
            const bool is_filter = d_layers[layer]->reach(true).before > 0;
            if (trains(layer, training) && (!only_filters || (is_filter && !hint.is_conjugate))) {
                d_layers[layer]->absorb(hint);
            }
        }
    }
    return hint;
}

void Network::follow(std::vector<double>& phases)
{
    for (const bool wanders : {false, true}) {
        for (size_t layer = 0; layer < d_layers.size(); ++layer) {
            if (!d_frozen[layer] && d_layers[layer]->wanders() == wanders) {
                d_layers[layer]->follow(phases);
            }
        }
    }
}

void Network::advance(size_t samples)
{
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        if (!d_frozen[layer] || !d_layers[layer]->wanders()) {
            d_layers[layer]->advance(samples);
        }
    }
}

double Network::frequency() const
{
    double sum = 0;
    for (const auto& layer : d_layers) {
        sum += layer->frequency();
    }
    return sum;
}

double Network::phase_step() const
{
    double sum = 0;
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        sum = std::hypot(sum, d_frozen[layer] ? 0 : d_layers[layer]->phase_step());
    }
    return sum;
}

double Network::walk_at(size_t position) const
{
    double sum = 0;
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        sum += d_frozen[layer] ? 0 : d_layers[layer]->walk_at(position);
    }
    return sum;
}

Reach Network::delays() const
{
    Reach sum;
    for (size_t layer = 0; layer < d_layers.size(); ++layer) {
        const Reach own = d_frozen[layer] ? Reach{} : d_layers[layer]->delays();
        sum = {sum.before + own.before, sum.after + own.after};
    }
    return sum;
}

Reach Network::reach(bool with_any_values) const
{
    Reach sum;
    for (const auto& layer : d_layers) {
        const Reach own = layer->reach(with_any_values);
        sum = {sum.before + own.before, sum.after + own.after};
    }
    return sum;
}

Layer* Network::open_layer() const
{
    const auto found = std::find_if(d_layers.begin(), d_layers.end(),
                                    [](const auto& layer) { return layer->open_outputs() > 0; });
    return found == d_layers.end() ? nullptr : found->get();
}

WidelyLinearLayer* Network::lone_filter(Training training) const
{
    auto* filter = dynamic_cast<WidelyLinearLayer*>(d_layers.back().get());
    const bool is_alone = filter != nullptr && filter->tap_count() > 1 &&
                          trains(d_layers.size() - 1, training) &&
                          parameter_count(training) == filter->parameter_count();
    return is_alone ? filter : nullptr;
}

void Network::describe(Report& report) const
{
    for (const auto& layer : d_layers) {
        layer->describe(report);
    }
}

} // namespace gr::thz
