// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/training.h>

#include <gnuradio/thz/core/gaussian.h>
#include <gnuradio/thz/neural/conjugate_gradient.h>

#include <cmath>
#include <limits>

namespace gr::thz {
namespace {

// A prime, so that the left-out symbols do not fall in step with a periodic sequence.
constexpr size_t left_out_period = 11;

// The precision of a Gaussian prior on each parameter. Its pull fades as the examples grow in
// number. Hidden sigmoids need large weights to pass a confident decision on, hence their weak one.
constexpr double single_layer_prior = 20.0;
constexpr double deep_prior = 0.1;

constexpr int iterations_per_check = 10;
constexpr int max_checks = 60;
constexpr int patience = 6;
constexpr uint32_t max_starts = 6;

Labels labels_of(const uint8_t* sent, size_t symbols, bool left_out)
{
    Labels labels{Planes(1, symbols), 0};
    std::fill_n(labels.indices.row(0), symbols + Planes::overrun, Labels::unused);
    for (size_t n = 0; n < symbols; ++n) {
        if ((n % left_out_period == left_out_period - 1) == left_out) {
            labels.indices.row(0)[n] = sent[n];
            ++labels.count;
        }
    }
    return labels;
}

/// A single layer starts at zero. Deeper ones start at random, scaled and centred so that each
/// sigmoid passes on about as much variation as it gets.
DenseLayers initial_layers(size_t inputs, const std::vector<size_t>& hidden, size_t classes,
                           GaussianSource& gaussian)
{
    DenseLayers layers;
    for (size_t index = 0; index <= hidden.size(); ++index) {
        const bool last = index == hidden.size();
        const size_t outputs = last ? classes : hidden[index];
        DenseLayer layer{std::vector<float>(inputs * outputs), std::vector<float>(outputs),
                         last ? Activation::none : Activation::sigmoid};
        if (!hidden.empty()) {
            gaussian.fill(layer.weights.data(), layer.weights.size());
            const float scale = (index == 0 ? 0.5F : 4.0F) / std::sqrt(static_cast<float>(inputs));
            for (size_t k = 0; k < layer.weights.size(); ++k) {
                layer.weights[k] *= scale;
                layer.bias[k / inputs] -= index == 0 ? 0 : layer.weights[k] / 2;
            }
        }
        layers.push_back(std::move(layer));
        inputs = outputs;
    }
    return layers;
}

/// Descends until the left-out loss stops falling, and keeps the point where it was lowest.
Fit descend(const Examples& examples, DenseLayers start, double prior)
{
    CrossEntropy objective(examples.record(), std::move(start));
    const double decay = prior / static_cast<double>(examples.training().count);
    ScaledConjugateGradient search(
        [&](const Eigen::VectorXd& point, Eigen::VectorXd& gradient) {
            objective.set_parameters(point);
            const double loss = objective.evaluate(examples.training(), &gradient).loss;
            gradient += decay * point;
            return loss + decay / 2 * point.squaredNorm();
        },
        objective.parameters());

    Eigen::VectorXd best = search.point();
    double best_loss = std::numeric_limits<double>::infinity();
    bool moving = true;
    for (int check = 0, idle = 0; moving && check < max_checks && idle < patience; ++check) {
        for (int iteration = 0; moving && iteration < iterations_per_check; ++iteration) {
            moving = search.step();
        }
        objective.set_parameters(search.point());
        const double loss = objective.evaluate(examples.left_out()).loss;
        idle = loss < 0.998 * best_loss ? 0 : idle + 1;
        // The prior already guards a single layer, better than a few left-out symbols can.
        if (loss < best_loss || objective.layers().size() == 1) {
            best_loss = loss;
            best = search.point();
        }
    }
    objective.set_parameters(best);
    return {examples, objective.layers()};
}

} // namespace

Examples::Examples(const SignRecord& record, const uint8_t* sent, size_t classes)
    : d_record(record), d_classes(classes), d_training(labels_of(sent, record.symbols(), false)),
      d_left_out(labels_of(sent, record.symbols(), true))
{
    require(d_left_out.count > 0, "there are too few symbols to train on");
    require(*std::max_element(sent, sent + record.symbols()) < classes, "a label has no class");
    std::vector<size_t> counts(classes);
    for (size_t n = left_out_period - 1; n < record.symbols(); n += left_out_period) {
        ++counts[sent[n]];
    }
    d_chance = static_cast<double>(*std::max_element(counts.begin(), counts.end())) /
               static_cast<double>(d_left_out.count);
}

Fit::Fit(const Examples& examples, DenseLayers trained)
    : layers(std::move(trained)),
      left_out(CrossEntropy(examples.record(), layers).evaluate(examples.left_out())),
      chance(examples.chance())
{
}

double Fit::advantage() const
{
    return 1 - static_cast<double>(left_out.errors) / static_cast<double>(left_out.symbols) -
           chance;
}

bool Fit::learned() const
{
    return advantage() >
           3 * std::sqrt(chance * (1 - chance) / static_cast<double>(left_out.symbols));
}

Fit train_network(const Examples& examples, const NetworkShape& shape, uint64_t seed)
{
    require(shape.context <= SignRecord::max_context, "a network sees at most 16 neighbours");
    const size_t inputs = examples.record().features() * (2 * shape.context + 1);
    const auto attempt = [&](const std::vector<size_t>& hidden, uint32_t start) {
        GaussianSource gaussian(seed, start);
        return descend(examples, initial_layers(inputs, hidden, examples.classes(), gaussian),
                       hidden.empty() ? single_layer_prior : deep_prior);
    };

    Fit single = attempt({}, 0);
    if (shape.hidden.empty()) {
        return single;
    }
    const double good_enough = 1.1 * single.left_out.loss + 0.002;
    Fit best = attempt(shape.hidden, 0);
    for (uint32_t start = 1; start < max_starts && best.left_out.loss > good_enough; ++start) {
        if (Fit fit = attempt(shape.hidden, start); fit.left_out.loss < best.left_out.loss) {
            best = std::move(fit);
        }
    }
    return best;
}

} // namespace gr::thz
