// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/training.h>

#include <gnuradio/thz/core/gaussian.h>
#include <gnuradio/thz/neural/conjugate_gradient.h>
#include <gnuradio/thz/neural/decision.h>

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::thz {
namespace {

// A prime, so that the left-out symbols do not fall in step with a periodic sequence.
constexpr size_t left_out_period = 11;

// A stretch of so many symbols is damaged if its error rate is so many binomial standard deviations
// above the usual one. That is the lower quartile, which holds with most of the record damaged. Its
// floor keeps a clean record from losing stretches to a few errors. The values are empirical.
constexpr size_t stretch_len = 64;
constexpr double damage_deviations = 6;
constexpr double least_usual_rate = 0.05;

// Guessing does so many standard deviations better than chance about once in 700.
constexpr double learned_deviations = 3;

// Initial weights have a standard deviation of this over √inputs. Signs then give the first
// sigmoids an input of 0.5, where they are nearly linear. Later layers make up for a sigmoid's
// slope of 1/4.
constexpr float first_layer_gain = 0.5F;
constexpr float later_layer_gain = 4;

// The precision of a Gaussian prior on each parameter. Its pull fades as the examples grow in
// number. Hidden sigmoids need large weights to pass a confident decision on, hence their weak one.
constexpr double single_layer_prior = 20.0;
constexpr double deep_prior = 0.1;

// Early stopping: training ends after `patience` checks at which the validation loss has not fallen
// below this share of its best. The values are empirical, and trade time against the last of the
// loss.
constexpr double progress_ratio = 0.998;
constexpr int iterations_per_check = 10;
constexpr int max_checks = 60;
constexpr int patience = 6;
// A single layer has converged when a check gains less than this share of its training loss.
constexpr double convex_tolerance = 1e-4;

// Hidden layers can do all that a single layer can. If their validation loss is above its own by
// this factor and so many nats, they have stalled, and are started afresh. These are empirical too.
constexpr double stalled_loss_factor = 1.1;
constexpr double stalled_loss_margin = 0.002;
constexpr uint32_t max_starts = 6;

DenseLayers single_layer(size_t inputs, size_t outputs)
{
    return {{std::vector<float>(inputs * outputs), std::vector<float>(outputs)}};
}

/// Scaled and centred so that each sigmoid passes on about as much variation as it gets.
DenseLayers random_layers(size_t inputs, const std::vector<size_t>& hidden, size_t classes,
                          GaussianSource& gaussian)
{
    DenseLayers layers;
    for (size_t index = 0; index <= hidden.size(); ++index) {
        const bool last = index == hidden.size();
        DenseLayer layer = single_layer(inputs, last ? classes : hidden[index]).front();
        layer.activation = last ? Activation::none : Activation::sigmoid;
        gaussian.fill(layer.weights.data(), layer.weights.size());
        const float scale = (index == 0 ? first_layer_gain : later_layer_gain) /
                            std::sqrt(static_cast<float>(inputs));
        for (size_t k = 0; k < layer.weights.size(); ++k) {
            layer.weights[k] *= scale;
            layer.bias[k / inputs] -= index == 0 ? 0 : layer.weights[k] / 2;
        }
        inputs = layer.outputs();
        layers.push_back(std::move(layer));
    }
    return layers;
}

/// The same scores from a wider window, whose neighbours have no weight yet.
DenseLayers with_context(const DenseLayer& layer, size_t context)
{
    const size_t own = layer.inputs();
    const size_t inputs = own * (2 * context + 1);
    DenseLayers wide = single_layer(inputs, layer.outputs());
    wide.front().bias = layer.bias;
    for (size_t k = 0; k < layer.weights.size(); ++k) {
        wide.front().weights[k / own * inputs + context * own + k % own] = layer.weights[k];
    }
    return wide;
}

/// Descends until the left-out loss stops falling, and keeps the point where it was lowest.
Fit descend(const Examples& examples, DenseLayers start, double prior,
            const std::function<void()>& checkpoint)
{
    CrossEntropy objective(examples.record(), std::move(start));
    const double decay =
        prior / static_cast<double>(std::max<size_t>(examples.training().count, 1));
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
        const double before = search.value();
        for (int iteration = 0; moving && iteration < iterations_per_check; ++iteration) {
            moving = search.step();
        }
        // The loss of a single layer is convex, so it has no plateau to cross.
        moving = moving && (objective.layers().size() > 1 ||
                            search.value() < (1 - convex_tolerance) * before);
        if (checkpoint) {
            checkpoint();
        }
        objective.set_parameters(search.point());
        const double loss = objective.evaluate(examples.left_out()).loss;
        idle = loss < progress_ratio * best_loss ? 0 : idle + 1;
        // The prior already guards a single layer, better than a few left-out symbols can.
        if (loss < best_loss || objective.layers().size() == 1) {
            best_loss = loss;
            best = search.point();
        }
    }
    objective.set_parameters(best);
    return {examples, objective.layers()};
}

/// For each stretch of the record: whether a layer gets far more wrong there than in most.
std::vector<bool> damaged_stretches(const SignRecord& record, const uint8_t* sent,
                                    DenseLayers layers)
{
    DenseNetwork network(std::move(layers));
    std::vector<double> rates;
    Rows windows;
    for (size_t first = 0; first < record.symbols(); first += stretch_len) {
        const size_t count = std::min(stretch_len, record.symbols() - first);
        std::array<uint8_t, stretch_len> decided{};
        record.windows(first, 0, windows);
        decide(network.score(windows, count), count, {decided.data()});
        const double errors =
            std::inner_product(sent + first, sent + first + count, decided.begin(), 0.0,
                               std::plus<>(), std::not_equal_to<>());
        rates.push_back(errors / stretch_len);
    }
    std::vector<double> sorted = rates;
    std::sort(sorted.begin(), sorted.end());
    const double usual = std::max(sorted[sorted.size() / 4], least_usual_rate);
    const double limit = usual + damage_deviations * std::sqrt(usual * (1 - usual) / stretch_len);

    // The stretch on either side holds the ragged edge of the damage.
    std::vector<bool> damaged(rates.size());
    for (size_t k = 0; k < rates.size(); ++k) {
        damaged[k] = std::max({rates[k - std::min<size_t>(k, 1)], rates[k],
                               rates[std::min(k + 1, rates.size() - 1)]}) > limit;
    }
    return damaged;
}

} // namespace

Examples::Examples(const SignRecord& record, const uint8_t* sent, size_t classes)
    : d_record(record), d_classes(classes), d_training{Planes(1, record.symbols()), 0},
      d_left_out{Planes(1, record.symbols()), 0}
{
    require(record.symbols() >= left_out_period, "there are too few symbols to train on");
    require(*std::max_element(sent, sent + record.symbols()) < classes, "a label has no class");
    split(sent, std::vector<bool>(record.symbols() / stretch_len + 1));
    // Without context, so that labels which have slipped by a symbol do not fit either.
    const DenseLayers zeros = single_layer(record.features(), classes);
    d_plain_layer = descend(*this, zeros, single_layer_prior, {}).layers;
    split(sent, damaged_stretches(record, sent, d_plain_layer));
    if (dropped() > 0) {
        d_plain_layer = descend(*this, zeros, single_layer_prior, {}).layers;
    }
}

void Examples::split(const uint8_t* sent, const std::vector<bool>& damaged)
{
    const size_t symbols = d_record.symbols();
    for (Labels* labels : {&d_training, &d_left_out}) {
        std::fill_n(labels->indices.row(0), symbols + Planes::overrun, Labels::unused);
        labels->count = 0;
    }
    std::vector<size_t> left_out_counts(d_classes);
    for (size_t n = symbols; n-- > 0;) {
        if (damaged[n / stretch_len]) {
            d_first_dropped = n;
            continue;
        }
        const bool left_out = n % left_out_period == left_out_period - 1;
        Labels& labels = left_out ? d_left_out : d_training;
        labels.indices.row(0)[n] = sent[n];
        ++labels.count;
        left_out_counts[sent[n]] += left_out ? 1 : 0;
    }
    d_chance =
        static_cast<double>(*std::max_element(left_out_counts.begin(), left_out_counts.end())) /
        static_cast<double>(std::max<size_t>(d_left_out.count, 1));
}

Fit::Fit(const Examples& examples, DenseLayers trained)
    : layers(std::move(trained)),
      left_out(CrossEntropy(examples.record(), layers).evaluate(examples.left_out())),
      chance(examples.chance()), dropped(examples.dropped()),
      first_dropped(examples.first_dropped())
{
}

double Fit::advantage() const
{
    return 1 - static_cast<double>(left_out.errors) / static_cast<double>(left_out.symbols) -
           chance;
}

bool Fit::learned() const
{
    return advantage() > learned_deviations * std::sqrt(chance * (1 - chance) /
                                                        static_cast<double>(left_out.symbols));
}

Fit train_network(const Examples& examples, const NetworkShape& shape, uint64_t seed,
                  const std::function<void()>& checkpoint)
{
    require(shape.context <= SignRecord::max_context, "a network sees at most 16 neighbours");
    const size_t inputs = examples.record().features() * (2 * shape.context + 1);
    const auto attempt = [&](uint32_t start) {
        GaussianSource gaussian(seed, start);
        return descend(examples, random_layers(inputs, shape.hidden, examples.classes(), gaussian),
                       deep_prior, checkpoint);
    };

    Fit single =
        shape.context == 0
            ? Fit(examples, examples.plain_layer())
            : descend(examples, with_context(examples.plain_layer().front(), shape.context),
                      single_layer_prior, checkpoint);
    if (shape.hidden.empty()) {
        return single;
    }
    const double good_enough = stalled_loss_factor * single.left_out.loss + stalled_loss_margin;
    Fit best = attempt(0);
    for (uint32_t start = 1; start < max_starts && best.left_out.loss > good_enough; ++start) {
        if (Fit fit = attempt(start); fit.left_out.loss < best.left_out.loss) {
            best = std::move(fit);
        }
    }
    return best;
}

} // namespace gr::thz
