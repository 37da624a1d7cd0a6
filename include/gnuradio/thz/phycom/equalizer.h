// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/search.h>
#include <gnuradio/thz/phycom/trainer.h>

#include <optional>

namespace gr::thz {

/// Trains a network on each frame of a stream, and writes the frame through it.
class LayeredEqualizer final : public Kernel {
public:
    enum class Method : uint8_t { supervised, self_training, progressive };

    struct Settings {
        Method method;
        bool is_continuous;  ///< Frames run into each other, and the channel carries over.
        bool repeats_pilots; ///< If not, only a stream's first frame has them.
        size_t max_steps;
    };

    LayeredEqualizer(Network network, PilotFrame frame, Settings settings);

    /// The report on the last frame.
    const std::optional<Report>& estimate() const { return d_estimate; }

private:
    struct Quality {
        double error = HUGE_VAL; ///< To the pilots and decisions, over the whole frame.
        bool is_locked = false;

        bool operator<(const Quality& other) const
        {
            return is_locked != other.is_locked ? is_locked : error < other.error;
        }
    };

    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    size_t equalize_next(Complex* out);

    Quality receive();
    Quality start_warm();
    /// Tries the pilots' best matches until one locks, and keeps the best, or else `best`.
    Quality start_cold(Quality best);
    void train(bool is_warm, bool is_careful);
    /// Fits the first symbols of d_trusted.
    double fit(size_t count, Trainer::Task task);
    Quality judge();
    /// The symbols that the samples settle: all, but for those near an end that is cut off.
    size_t settled_count() const;
    void publish(const Quality& quality, const Complex* symbols);

    Network d_network;
    PilotFrame d_frame;
    Settings d_settings;
    PilotSearch d_search;
    Trainer d_trainer;
    Reach d_margin;
    double d_power = 0;            ///< Of the constellation.
    double d_blind_error = 0;      ///< What decisions leave when they are meaningless.
    std::vector<size_t> d_trusted; ///< All positions, those nearest to a pilot first.
    std::vector<size_t> d_positions;
    std::vector<uint8_t> d_is_chosen;

    std::vector<Complex> d_held; ///< The end of the frames before, this one, and some of the next.
    size_t d_history = 0;
    Window d_window{};
    bool d_has_pilots = true;

    Network::State d_last; ///< As the last frame that locked left it, moved on to this frame.
    Network::State d_best;
    std::optional<double> d_last_error;
    uint64_t d_frames = 0;
    uint64_t d_lost_frames = 0;
    uint64_t d_restarts = 0;
    bool d_warned = false;
    std::optional<Report> d_estimate;
};

} // namespace gr::thz
