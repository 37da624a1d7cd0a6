// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/lock.h>
#include <gnuradio/thz/phycom/schedule.h>
#include <gnuradio/thz/phycom/search.h>

#include <optional>

namespace gr::thz {

/// Acquisition and tracking: chooses where a network's training on a frame starts.
///
/// The fit is not convex, and wrong decisions give it local minima, so the start matters.
///
/// - A *warm start* tracks. It goes on from the last frame that locked, with its gain and phase
///   corrected if they have clearly changed.
/// - A *cold start* acquires. It is a multi-start search from the best matches of PilotSearch. It
///   follows if there is no such frame, if the warm start does not lock, or if its mean squared
///   error (MSE) has grown by more than chance explains.
///
/// Schedule trains from each start, and LockTest judges it. A lock beats none, and otherwise the
/// least MSE wins.
class Acquisition {
public:
    struct Outcome {
        LockTest::Verdict verdict;
        bool is_locked = false;
        bool is_from_cold_start = false;
    };

    Acquisition(Network network, PilotFrame frame, Schedule::Method method, size_t max_steps);

    Network& network() { return d_network; }
    const PilotFrame& frame() const { return d_frame; }

    /// Trains the network on a window. `last` is the verdict on the frame that its values are from,
    /// if any, and `was_locked` tells whether the frame just before this one locked.
    Outcome train(const Window& window, bool has_pilots,
                  const std::optional<LockTest::Verdict>& last, bool was_locked);
    /// The Levenberg–Marquardt steps since the last call.
    size_t take_steps() { return d_schedule.take_steps(); }

private:
    struct PilotGain {
        std::complex<double> gain; ///< Of the pilots in the output, by least squares.
        double energy;             ///< That they were sent with.
    };

    Outcome start_warm(const LockTest::Verdict& last, bool was_locked);
    /// Returns the best of its attempts, or `best` if none is better.
    Outcome start_cold(Outcome best);
    void reacquire_carrier();
    void correct_gain_by_pilots(double noise);
    void correct_gain_by_power();
    PilotGain measure_pilots();
    LockTest::Verdict test_lock(std::optional<LockTest::Level> level = {});

    Network d_network;
    PilotFrame d_frame;
    PilotSearch d_search;
    Schedule d_schedule;
    LockTest d_test;

    Window d_window{};
    bool d_has_pilots = true;
    std::vector<Complex> d_symbols;
    Network::State d_best;
};

} // namespace gr::thz
