// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/cross_entropy.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neural/cross_entropy.cc"
#include <hwy/foreach_target.h>

#include "neural/softmax-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Adds to the loss and the errors, and replaces each score by the loss's slope in it.
/// That slope is zero for an unused symbol, and so in the padding.
void softmax_loss(Planes& scores, const float* labels, size_t count, Score& total)
{
    Floats loss = hn::Zero(df);
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        const Floats label = hn::Load(df, labels + n);
        const auto used = hn::Ne(label, splat(Labels::unused));
        Floats index;
        const Floats scale =
            hn::Div(splat(1.0F), exponentiate(scores, n, best_score(scores, n, index)));
        total.errors += hn::CountTrue(df, hn::And(used, hn::Ne(index, label)));

        Floats of_sent = splat(1.0F);
        for (size_t row = 0; row < scores.height(); ++row) {
            const Floats probability = hn::Mul(hn::Load(df, scores.row(row) + n), scale);
            const auto sent = hn::Eq(label, splat(static_cast<float>(row)));
            of_sent = hn::IfThenElse(sent, probability, of_sent);
            const Floats slope = hn::Sub(probability, hn::IfThenElseZero(sent, splat(1.0F)));
            hn::Store(hn::IfThenElseZero(used, slope), df, scores.row(row) + n);
        }
        loss = hn::Sub(loss, log_of(of_sent));
    }
    total.loss += sum_of(loss);
}

void through_sigmoid(Planes& deltas, const Planes& outputs, size_t count)
{
    for (size_t row = 0; row < deltas.height(); ++row) {
        for (size_t n = 0; n < count; n += hn::Lanes(df)) {
            const Floats y = hn::Load(df, outputs.row(row) + n);
            const Floats delta = hn::Load(df, deltas.row(row) + n);
            hn::Store(hn::Mul(delta, hn::NegMulAdd(y, y, y)), df, deltas.row(row) + n);
        }
    }
}

/// Adds the dot product of every delta with every input to `sums`, one row per delta.
/// Four deltas and two inputs at a time: eight sums hide the latency of the multiply-adds.
void add_products(const Rows& deltas, const Rows& in, size_t count, double* sums)
{
    for (size_t first = 0, last = deltas.size() - 1; first <= last; first += 4) {
        const auto delta = [&](size_t k) { return deltas[std::min(first + k, last)]; };
        const std::array<const float*, 4> rows{delta(0), delta(1), delta(2), delta(3)};
        for (size_t input = 0; input < in.size(); input += 2) {
            const size_t next = std::min(input + 1, in.size() - 1);
            // NOLINTNEXTLINE(readability-isolate-declaration)
            Floats a0 = hn::Zero(df), a1 = a0, b0 = a0, b1 = a0, c0 = a0, c1 = a0, d0 = a0, d1 = a0;
            for (size_t n = 0; n < count; n += hn::Lanes(df)) {
                const Floats x0 = hn::LoadU(df, in[input] + n);
                const Floats x1 = hn::LoadU(df, in[next] + n);
                const auto add = [&](size_t k, Floats& sum0, Floats& sum1) HWY_ATTR {
                    const Floats factor = hn::Load(df, rows[k] + n);
                    sum0 = hn::MulAdd(x0, factor, sum0);
                    sum1 = hn::MulAdd(x1, factor, sum1);
                };
                add(0, a0, a1);
                add(1, b0, b1);
                add(2, c0, c1);
                add(3, d0, d1);
            }
            const auto store = [&](size_t k, Floats sum0, Floats sum1) HWY_ATTR {
                if (first + k <= last) {
                    sums[(first + k) * in.size() + input] += sum_of(sum0);
                    sums[(first + k) * in.size() + next] += next > input ? sum_of(sum1) : 0;
                }
            };
            store(0, a0, a1);
            store(1, b0, b1);
            store(2, c0, c1);
            store(3, d0, d1);
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(softmax_loss);
HWY_EXPORT(through_sigmoid);
HWY_EXPORT(add_products);

namespace {

DenseLayer transposed(const DenseLayer& layer)
{
    const size_t inputs = layer.inputs();
    DenseLayer result{std::vector<float>(layer.weights.size()), std::vector<float>(inputs)};
    for (size_t k = 0; k < layer.weights.size(); ++k) {
        result.weights[k % inputs * layer.outputs() + k / inputs] = layer.weights[k];
    }
    return result;
}

} // namespace

CrossEntropy::CrossEntropy(const SignRecord& record, DenseLayers layers)
    : d_record(record), d_network(std::move(layers)), d_ones(1, DenseNetwork::batch_len)
{
    std::fill_n(d_ones.row(0), DenseNetwork::batch_len, 1.0F);
    for (size_t index = 1; index < d_network.layers().size(); ++index) {
        d_transposed.push_back(transposed(d_network.layers()[index]));
        d_deltas.emplace_back(d_network.layers()[index].inputs(), DenseNetwork::batch_len);
    }
}

Eigen::VectorXd CrossEntropy::parameters() const
{
    std::vector<double> values;
    for (const DenseLayer& layer : layers()) {
        values.insert(values.end(), layer.weights.begin(), layer.weights.end());
        values.insert(values.end(), layer.bias.begin(), layer.bias.end());
    }
    return Eigen::VectorXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
}

void CrossEntropy::set_parameters(const Eigen::VectorXd& parameters)
{
    const double* next = parameters.data();
    const auto take = [&] { return static_cast<float>(*next++); };
    for (size_t index = 0; index < layers().size(); ++index) {
        DenseLayer& layer = d_network.layer(index);
        std::generate(layer.weights.begin(), layer.weights.end(), take);
        std::generate(layer.bias.begin(), layer.bias.end(), take);
        if (index > 0) {
            d_transposed[index - 1] = transposed(layer);
        }
    }
}

Score CrossEntropy::evaluate(const Labels& labels, Eigen::VectorXd* gradient)
{
    if (gradient != nullptr) {
        gradient->setZero();
    }
    const size_t context = d_network.inputs() / d_record.features() / 2;
    Score score{0, 0, labels.count};
    for (size_t first = 0; first < d_record.symbols(); first += DenseNetwork::batch_len) {
        const size_t count = std::min(DenseNetwork::batch_len, d_record.symbols() - first);
        d_record.windows(first, context, d_windows);
        Planes& scores = d_network.score(d_windows, count);
        HWY_DYNAMIC_DISPATCH(softmax_loss)(scores, labels.indices.row(0) + first, count, score);
        if (gradient != nullptr) {
            propagate_back(count, *gradient);
        }
    }
    const auto symbols = static_cast<double>(std::max<size_t>(labels.count, 1));
    if (gradient != nullptr) {
        *gradient /= symbols;
    }
    score.loss /= symbols;
    return score;
}

void CrossEntropy::propagate_back(size_t count, Eigen::VectorXd& gradient)
{
    double* sums = gradient.data() + gradient.size();
    const Planes* deltas = &d_network.output(layers().size() - 1);
    for (size_t index = layers().size(); index-- > 0;) {
        const Rows& in = index == 0 ? d_windows : d_network.output(index - 1).rows();
        sums -= layers()[index].bias.size();
        HWY_DYNAMIC_DISPATCH(add_products)(deltas->rows(), d_ones.rows(), count, sums);
        sums -= layers()[index].weights.size();
        HWY_DYNAMIC_DISPATCH(add_products)(deltas->rows(), in, count, sums);
        if (index > 0) {
            Planes& earlier = d_deltas[index - 1];
            d_transposed[index - 1].apply(deltas->rows(), count, earlier);
            HWY_DYNAMIC_DISPATCH(through_sigmoid)(earlier, d_network.output(index - 1), count);
            deltas = &earlier;
        }
    }
}

} // namespace gr::thz
#endif
