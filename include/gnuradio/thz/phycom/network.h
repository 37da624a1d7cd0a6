// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/widely_linear.h>

#include <Eigen/Core>

#include <optional>

namespace gr::thz {

/// A frame's samples, with what is at hand of its neighbours'. The counts are of symbols.
struct Window {
    const Complex* frame;
    size_t count;
    Reach margin;
    uint64_t number = 0; ///< Windows with the same number hold the same samples.
};

/// Layers in a row, some of them frozen.
class Network {
public:
    enum class Training : uint8_t { none, wandering, carrier, all };
    using State = std::vector<std::vector<double>>;

    Network(std::vector<std::shared_ptr<Layer>> layers, std::vector<bool> frozen);

    /// Runs the first `count` symbols of a window, and derives by the layers in training.
    Signals& run(const Window& window, size_t count, Training training);
    /// The same with no derivatives. Asked again with nothing changed, it does no work.
    const Signals& output(const Window& window, size_t count);
    /// The row of the frame's first symbol in the result of the last run().
    size_t origin() const { return d_origin; }

    size_t samples_per_symbol() const { return d_samples_per_symbol; }
    size_t parameter_count(Training training) const;
    void get_parameters(Training training, Eigen::VectorXd& parameters) const;
    /// Returns false if a layer is unstable with them.
    bool set_parameters(Training training, const Eigen::VectorXd& parameters);
    /// Fills a matrix P so that θᵀ·P·θ is twice minus the log of the prior.
    void get_prior(Training training, Eigen::MatrixXd& prior) const;

    void save(State& state) const;
    void restore(const State& state);
    /// Goes back to the first values, and lets each layer guess from its input.
    void start_afresh(const Window& window);
    /// Offers it to the layers in training, and returns what none could take.
    Hint absorb(Hint hint, Training training = Training::all);
    /// See Layer::follow(). Layers that do not wander have the first choice.
    void follow(std::vector<double>& phases);
    void advance(size_t samples);

    double frequency() const;
    /// Of the layers that are not frozen, together.
    double phase_step() const;
    double walk_at(size_t position) const;
    Reach delays() const;
    Reach reach(bool with_any_values) const;
    /// The first layer that leaves outputs open, or null.
    Layer* open_layer() const;
    /// The last layer, if it is a widely linear filter and alone in training, or else null.
    WidelyLinearLayer* lone_filter(Training training) const;
    void describe(Report& report) const;

private:
    bool trains(size_t layer, Training training) const;

    std::vector<std::shared_ptr<Layer>> d_layers;
    std::vector<bool> d_frozen;
    size_t d_samples_per_symbol = 1;
    State d_first;
    Signals d_plain;
    Signals d_derived;
    size_t d_origin = 0;
    /// The window's number, the count and the values that d_plain is the output for.
    std::optional<std::pair<uint64_t, size_t>> d_known;
    State d_known_values;
};

} // namespace gr::thz
