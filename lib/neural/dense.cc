// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/dense.h>

#include <gnuradio/thz/core/kernel.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neural/dense.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Four outputs for two vectors of symbols at a time: eight sums in registers hide the latency
/// of the multiply-adds. A last group of fewer than four computes its final output again.
void weighted_sums(const DenseLayer& layer, const Rows& in, size_t count, Planes& out)
{
    const size_t lanes = hn::Lanes(df);
    const size_t inputs = layer.inputs();
    for (size_t a = 0, last = layer.outputs() - 1; a <= last; a += 4) {
        const size_t b = std::min(a + 1, last);
        const size_t c = std::min(a + 2, last);
        const size_t d = std::min(a + 3, last);
        const float* weights = layer.weights.data();
        for (size_t n = 0; n < count; n += 2 * lanes) {
            // NOLINTBEGIN(readability-isolate-declaration)
            Floats a0 = splat(layer.bias[a]), a1 = a0;
            Floats b0 = splat(layer.bias[b]), b1 = b0;
            Floats c0 = splat(layer.bias[c]), c1 = c0;
            Floats d0 = splat(layer.bias[d]), d1 = d0;
            // NOLINTEND(readability-isolate-declaration)
            for (size_t k = 0; k < inputs; ++k) {
                const Floats x0 = hn::LoadU(df, in[k] + n);
                const Floats x1 = hn::LoadU(df, in[k] + n + lanes);
                const auto add = [&](size_t output, Floats& sum0, Floats& sum1) HWY_ATTR {
                    const Floats weight = splat(weights[output * inputs + k]);
                    sum0 = hn::MulAdd(weight, x0, sum0);
                    sum1 = hn::MulAdd(weight, x1, sum1);
                };
                add(a, a0, a1);
                add(b, b0, b1);
                add(c, c0, c1);
                add(d, d0, d1);
            }
            const auto store = [&](size_t output, Floats sum0, Floats sum1) HWY_ATTR {
                hn::Store(sum0, df, out.row(output) + n);
                hn::Store(sum1, df, out.row(output) + n + lanes);
            };
            store(a, a0, a1);
            store(b, b0, b1);
            store(c, c0, c1);
            store(d, d0, d1);
        }
    }
}

void activate(Activation activation, Planes& values, size_t count)
{
    const auto apply = [&](const auto& function) HWY_ATTR {
        for (size_t output = 0; output < values.height(); ++output) {
            float* row = values.row(output);
            for (size_t n = 0; n < count; n += hn::Lanes(df)) {
                hn::Store(function(hn::Load(df, row + n)), df, row + n);
            }
        }
    };
    if (activation == Activation::sigmoid) {
        apply([](Floats x) HWY_ATTR { return sigmoid(x); });
    } else if (activation == Activation::tanh) {
        apply([](Floats x) HWY_ATTR { return hn::Tanh(df, x); });
    } else if (activation == Activation::relu) {
        apply([](Floats x) HWY_ATTR { return hn::Max(x, hn::Zero(df)); });
    } else if (activation == Activation::log_sigmoid) {
        apply([](Floats x) HWY_ATTR {
            const Floats floor = splat(-64.0F); // Well within the range of exp_of().
            const Floats tail = exp_of(hn::Max(hn::Neg(hn::Abs(x)), floor));
            return hn::Sub(hn::Min(x, hn::Zero(df)), hn::Log1p(df, tail));
        });
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(weighted_sums);
HWY_EXPORT(activate);

namespace {

/// The number of inputs, once the layers are known to fit together.
size_t checked_inputs(const DenseLayers& layers)
{
    require(!layers.empty(), "a network needs a layer");
    for (size_t index = 0; index < layers.size(); ++index) {
        const DenseLayer& layer = layers[index];
        require(!layer.bias.empty() && layer.weights.size() % layer.bias.size() == 0,
                "a layer needs a row of weights and a bias for each output");
        require(index == 0 || layer.inputs() == layers[index - 1].outputs(),
                "each layer must take the outputs of the one before");
    }
    return layers.front().inputs();
}

} // namespace

void DenseLayer::apply(const Rows& in, size_t count, Planes& out) const
{
    HWY_DYNAMIC_DISPATCH(weighted_sums)(*this, in, count, out);
    HWY_DYNAMIC_DISPATCH(activate)(activation, out, count);
}

DenseNetwork::DenseNetwork(DenseLayers layers)
    : Classifier(checked_inputs(layers), layers.empty() ? 0 : layers.back().outputs(), batch_len),
      d_layers(std::move(layers))
{
    for (const DenseLayer& layer : d_layers) {
        d_outputs.emplace_back(layer.outputs(), batch_len);
    }
}

Planes& DenseNetwork::score(const Rows& windows, size_t count)
{
    HWY_DYNAMIC_DISPATCH(weighted_sums)(d_layers.front(), windows, count, d_outputs.front());
    return score_from_sums(count);
}

Planes& DenseNetwork::score_from_sums(size_t count)
{
    HWY_DYNAMIC_DISPATCH(activate)(d_layers.front().activation, d_outputs.front(), count);
    for (size_t index = 1; index < d_layers.size(); ++index) {
        d_layers[index].apply(d_outputs[index - 1].rows(), count, d_outputs[index]);
    }
    return d_outputs.back();
}

} // namespace gr::thz
#endif
