// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/cross_entropy.h>

namespace gr::thz {

/// Received signs and the symbols that were sent, split into a training set and a validation
/// set. That is every eleventh symbol, and is left out to judge the result.
///
/// Stretches in which the labels fit far worse than elsewhere, such as a dropout, are in neither.
class Examples {
public:
    /// The record outlives this object. `sent` has one index below `classes` for
    /// each of its symbols.
    Examples(const SignRecord& record, const uint8_t* sent, size_t classes);

    const SignRecord& record() const { return d_record; }
    size_t classes() const { return d_classes; }
    const Labels& training() const { return d_training; }
    const Labels& left_out() const { return d_left_out; }
    /// The share of the left-out symbols that the best constant guess gets right.
    double chance() const { return d_chance; }
    /// How many symbols lie in those stretches, and the first of them.
    size_t dropped() const { return d_record.symbols() - d_training.count - d_left_out.count; }
    size_t first_dropped() const { return d_first_dropped; }
    /// The best single layer that sees no neighbours.
    const DenseLayers& plain_layer() const { return d_plain_layer; }

private:
    void split(const uint8_t* sent, const std::vector<bool>& damaged);

    const SignRecord& d_record;
    size_t d_classes;
    Labels d_training;
    Labels d_left_out;
    double d_chance = 0;
    size_t d_first_dropped = 0;
    DenseLayers d_plain_layer;
};

/// A trained network, and how it does on the symbols that were left out.
struct Fit {
    DenseLayers layers;
    Score left_out;
    double chance;
    size_t dropped;
    size_t first_dropped;

    Fit(const Examples& examples, DenseLayers trained);

    /// The share of right decisions beyond chance.
    double advantage() const;
    /// False if guessing could have done as well: the labels then say nothing about the signs.
    bool learned() const;
};

struct NetworkShape {
    std::vector<size_t> hidden; ///< The widths of the sigmoid layers.
    size_t context;             ///< Neighbours on each side.
};

/// Minimises the cross-entropy by scaled conjugate gradient. A network with hidden layers is
/// started afresh if it stalls short of what a single layer reaches on the left-out symbols.
/// `checkpoint` is called every few iterations, and may throw to end the training.
Fit train_network(const Examples& examples, const NetworkShape& shape, uint64_t seed,
                  const std::function<void()>& checkpoint = {});

} // namespace gr::thz
