// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/trainer.h>

namespace gr::thz {

/// The order in which a frame's symbols and a network's layers are trained.
///
/// - `supervised` fits the pilots. It is the paper's PhyCOM1.
/// - `self_training` then decides all symbols once, and fits those. It is PhyCOM2.
/// - `progressive` is decision-directed training in stages. A fit is best near the symbols that it
///   was made on, so each stage adds the symbols next nearest to a pilot, and decides all anew.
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

    struct Job {
        Network& network;
        const PilotFrame& frame;
        const Window& window;
        bool has_pilots;
        Start start;
        double noise; ///< The power of the error that is expected.
    };

    Schedule(const PilotFrame& frame, Method method, size_t max_steps);

    Method method() const { return d_method; }
    void train(const Job& job);
    /// The steps since the last call.
    size_t take_steps() { return d_trainer.take_steps(); }

private:
    void train_as_in_paper(const Job& job);
    void train_after_gap(const Job& job);
    void train_progressively(const Job& job);
    /// The stages from the pilots to just short of the whole frame. Returns the noise power.
    double grow_from_pilots(const Job& job);
    /// Fills d_positions with the `count` symbols that are nearest to a pilot, short of `end`.
    void choose(size_t count, size_t end);
    /// Fits the `count` symbols that are nearest to a pilot, and returns the noise power.
    double fit(const Job& job, size_t count, Trainer::Task task);

    Method d_method;
    size_t d_max_steps;
    Trainer d_trainer;
    std::vector<size_t> d_order; ///< All positions, those nearest to a pilot first.
    std::vector<size_t> d_positions;
    std::vector<uint8_t> d_is_chosen;
};

/// The filters' transients: the symbols at each end of a window that they lack samples for.
Reach transients(const Network& network, const Window& window);

} // namespace gr::thz
