// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/trainer.h>

namespace gr::thz {

/// The order in which a frame's symbols and a network's layers are trained.
class Schedule {
public:
    enum class Method : uint8_t { supervised, self_training, progressive };

    /// What the network knows beforehand.
    enum class Start : uint8_t {
        cold,      ///< Only what the search of the pilots found.
        careful,   ///< The same, and a quicker try has failed.
        after_gap, ///< The channel of an earlier frame, but not the carrier.
        adjacent,  ///< All of the frame before.
    };

    struct Lesson {
        const Window& window;
        bool has_pilots;
        Start start;
        double noise; ///< The power of the error that is expected.
    };

    Schedule(const PilotFrame& frame, Method method, size_t max_steps);

    Method method() const { return d_method; }
    void train(Network& network, const PilotFrame& frame, const Lesson& lesson);
    /// The steps since the last call.
    size_t take_steps() { return d_trainer.take_steps(); }

private:
    /// Fits the first symbols of d_trusted, and returns the power of the error.
    double fit(Network& network, const PilotFrame& frame, const Lesson& lesson, size_t count,
               Trainer::Task task);

    Method d_method;
    size_t d_max_steps;
    Trainer d_trainer;
    std::vector<size_t> d_trusted; ///< All positions, those nearest to a pilot first.
    std::vector<size_t> d_positions;
    std::vector<uint8_t> d_is_chosen;
};

/// The symbols at the start and at the end of a window that the layers lack samples for.
Reach unsettled(const Network& network, const Window& window);

} // namespace gr::thz
