// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/demodulator.h>
#include <gnuradio/thz/neural/training.h>
#include <gnuradio/thz/onebit/frame.h>

namespace gr::thz {

/// Turns a training field into a network.
using TrainFunction = std::function<Fit(const Examples&)>;
/// Stores a network, and returns what went wrong or an empty text.
using Keeper = std::function<std::string(const Fit&)>;

/// A QPSK demodulator that is trained on each training field of its stream.
/// A field that teaches nothing leaves the last network in use.
class Learner {
public:
    /// `classifier` serves until the first training. With no trainer it serves for good.
    struct Settings {
        std::shared_ptr<Classifier> classifier;
        TrainFunction trainer;
        Keeper keeper; ///< May be empty.
    };
    /// What the receiver has to pass on after a training.
    struct Outcome {
        std::vector<Report> reports;
        std::vector<std::string> warnings;
    };

    /// The ports of a receiver. A step is one data symbol: two bits and, if asked for, two soft.
    static Signature signature();

    /// The frame outlives this object.
    Learner(const Frame& frame, Settings settings);

    Demodulator& demodulator() { return d_demodulator; }
    /// The training whose network is in use.
    const std::optional<Fit>& fit() const { return d_fit; }

    /// Takes signs of the training field, from its sample `first` on, and trains if they end it.
    /// A field of which any part is missing is passed over.
    Outcome learn(uint64_t first, const Complex* signs, size_t count);

private:
    Outcome train();

    const Frame& d_frame;
    Demodulator d_demodulator;
    TrainFunction d_trainer;
    Keeper d_keeper;
    SignQueue d_signs; ///< Of the training field.
    uint64_t d_recorded = 0;
    std::optional<Fit> d_fit;
    bool d_warned = false;
};

} // namespace gr::thz
