// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/likelihood.h>

#include <gnuradio/thz/adc/comparator.h>

#include <cmath>

namespace gr::thz {

void SignCounter::add(const Complex* samples)
{
    const size_t count = d_highs.size() / 2;
    for (size_t n = 0; n < count; ++n) {
        d_highs[n] += is_high(samples[n].real()) ? 1 : 0;
        d_highs[count + n] += is_high(samples[n].imag()) ? 1 : 0;
    }
    ++d_symbols;
}

void SignCounter::add(const Rows& signs, size_t column)
{
    for (size_t feature = 0; feature < d_highs.size(); ++feature) {
        d_highs[feature] += is_high(signs[feature][column]) ? 1 : 0;
    }
    ++d_symbols;
}

void SignCounter::clear()
{
    std::fill(d_highs.begin(), d_highs.end(), 0);
    d_symbols = 0;
}

SignProbabilities SignCounter::probabilities() const
{
    SignProbabilities result;
    for (const uint64_t highs : d_highs) {
        result.push_back(static_cast<double>(highs + 1) / static_cast<double>(d_symbols + 2));
    }
    return result;
}

double deflection_ratio(const SignProbabilities& sent_11, const SignProbabilities& sent_10)
{
    require(sent_11.size() == sent_10.size(), "both symbols must have the same signs");
    double distance = 0;
    double variance = 0;
    for (size_t n = 0; n < sent_11.size(); ++n) {
        const double high = sent_11[n];
        // As printed, the Q terms set each probability against its complement for (1, 0).
        const double other = n < sent_11.size() / 2 ? sent_10[n] : 1 - sent_10[n];
        distance += high * std::log(high / other) + (1 - high) * std::log((1 - high) / (1 - other));
        variance += high * (1 - high) * std::pow(std::log(high / (1 - high)), 2);
    }
    return variance > 0 ? distance * distance / variance : 0;
}

DenseLayer likelihood_layer(const std::vector<SignProbabilities>& probabilities)
{
    DenseLayer layer;
    for (const SignProbabilities& symbol : probabilities) {
        double bias = 0;
        for (const double high : symbol) {
            layer.weights.push_back(static_cast<float>(std::log(high / (1 - high)) / 2));
            bias += std::log(high * (1 - high)) / 2;
        }
        layer.bias.push_back(static_cast<float>(bias));
    }
    return layer;
}

Fit train_likelihood(const Examples& examples)
{
    const SignRecord& record = examples.record();
    std::vector<SignCounter> counters(examples.classes(), SignCounter(record.samples_per_symbol()));
    Rows signs;
    record.windows(0, 0, signs);
    for (size_t n = 0; n < record.symbols(); ++n) {
        if (const float label = examples.training().indices.row(0)[n]; label != Labels::unused) {
            counters[static_cast<size_t>(label)].add(signs, n);
        }
    }
    std::vector<SignProbabilities> probabilities;
    probabilities.reserve(counters.size());
    for (const SignCounter& counter : counters) {
        probabilities.push_back(counter.probabilities());
    }
    return {examples, {likelihood_layer(probabilities)}};
}

} // namespace gr::thz
