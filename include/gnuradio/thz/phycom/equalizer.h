// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/lock.h>
#include <gnuradio/thz/phycom/schedule.h>
#include <gnuradio/thz/phycom/search.h>

#include <optional>

namespace gr::thz {

/// Trains a network on each frame of a stream, and writes the frame through it.
class LayeredEqualizer final : public Kernel {
public:
    using Method = Schedule::Method;

    struct Settings {
        Method method;
        bool
            is_continuous; ///< The channel carries over, and a stream's frames run into each other.
        bool repeats_pilots; ///< If not, only a stream's first frame has them.
        size_t max_steps;
    };

    LayeredEqualizer(Network network, PilotFrame frame, Settings settings);

    /// The report on the last frame.
    const std::optional<Report>& estimate() const { return d_estimate; }

private:
    struct Quality {
        LockTest::Verdict verdict;
        bool is_locked = false;

        bool is_better_than(const Quality& other) const
        {
            return is_locked != other.is_locked ? is_locked : verdict.error < other.verdict.error;
        }
    };

    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    size_t equalize_next(Complex* out);

    Quality receive();
    Quality start_warm(const LockTest::Verdict& last);
    /// Tries the pilots' best matches until one locks, and keeps the best, or else `best`.
    Quality start_cold(Quality best);
    /// The gain and the phase of the pilots in the output, and the energy that they were sent with.
    std::pair<std::complex<double>, double> gain_of_pilots();
    /// The gain that the output's power shows, if it is clearly not 1.
    std::optional<double> gain_by_power();
    LockTest::Verdict judge(std::optional<LockTest::Level> level = {});
    double phase_of(const Complex* symbols) const;
    void publish(const Quality& quality, const Complex* symbols);

    Network d_network;
    PilotFrame d_frame;
    Settings d_settings;
    PilotSearch d_search;
    Schedule d_schedule;
    LockTest d_test;
    Reach d_margin;
    double d_power; ///< Of the constellation.

    std::vector<Complex> d_held; ///< The end of the frames before, this one, and some of the next.
    size_t d_history = 0;
    Window d_window{};
    bool d_has_pilots = true;
    std::vector<Complex> d_symbols;

    Network::State d_last; ///< As the last frame that locked left it, moved on to this frame.
    Network::State d_best;
    std::optional<LockTest::Verdict> d_last_verdict; ///< On that frame.
    uint64_t d_frames = 0;
    uint64_t d_lost_frames = 0;
    uint64_t d_restarts = 0;
    std::optional<Report> d_estimate;
};

} // namespace gr::thz
