// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/training.h>

namespace gr::thz {

/// For each sign of one symbol, I then Q, the probability that it is +1.
using SignProbabilities = std::vector<double>;

/// Estimates SignProbabilities from received symbols (He et al., eq. 27).
class SignCounter {
public:
    explicit SignCounter(size_t samples_per_symbol) : d_highs(2 * samples_per_symbol) {}

    void add(const Complex* samples);
    /// Adds the symbol in one column of rows that hold signs.
    void add(const Rows& signs, size_t column);
    void clear();

    /// One is added to the count of each sign, so that no probability is 0 or 1.
    SignProbabilities probabilities() const;

private:
    std::vector<uint64_t> d_highs;
    uint64_t d_symbols = 0;
};

/// The deflection ratio of eq. 26, from the probabilities for the bits (1, 1) and (1, 0).
double deflection_ratio(const SignProbabilities& sent_11, const SignProbabilities& sent_10);

/// The log-likelihood of eq. 20, which is linear in the signs. Takes one entry per symbol index.
DenseLayer likelihood_layer(const std::vector<SignProbabilities>& probabilities);

/// The likelihood layer for the counted probabilities of the examples.
Fit train_likelihood(const Examples& examples);

} // namespace gr::thz
