// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/classifier.h>

#include <cstdint>

namespace gr::thz {

/// log_sigmoid only ends an imported network that has a sigmoid for each class.
enum class Activation : uint8_t { none, sigmoid, tanh, relu, log_sigmoid };

struct DenseLayer {
    std::vector<float> weights; ///< One row of inputs() for each output.
    std::vector<float> bias;
    Activation activation = Activation::none;

    size_t outputs() const { return bias.size(); }
    size_t inputs() const { return weights.size() / bias.size(); }

    void apply(const Rows& in, size_t count, Planes& out) const;
};

using DenseLayers = std::vector<DenseLayer>;

/// A chain of fully connected layers. The softmax after the last is left out.
class DenseNetwork final : public Classifier {
public:
    /// Few enough symbols for a small network to stay in the first-level cache.
    static constexpr size_t batch_len = 128;

    explicit DenseNetwork(DenseLayers layers);

    Planes& score(const Rows& windows, size_t count) override;
    /// The same from the first layer's weighted sums, which the caller has put in output(0).
    Planes& score_from_sums(size_t count);

    const DenseLayers& layers() const { return d_layers; }
    /// For training, which changes the values of a layer and never its size.
    DenseLayer& layer(size_t index) { return d_layers[index]; }
    /// What a layer gave in the last score().
    Planes& output(size_t index) { return d_outputs[index]; }

private:
    DenseLayers d_layers;
    std::vector<Planes> d_outputs;
};

} // namespace gr::thz
