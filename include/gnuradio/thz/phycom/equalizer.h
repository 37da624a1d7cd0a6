// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/acquisition.h>

#include <optional>

namespace gr::thz {

/// The PhyCOM equaliser of Choqueuse et al.: a Network of layers, each of which undoes one
/// impairment, is fitted to every frame by pilot-aided and decision-directed least squares.
///
/// This class cuts the stream into frames, carries the network from one to the next, and reports.
/// The training has three levels:
///
/// - Acquisition chooses where it starts, and keeps the result that LockTest finds best.
/// - Schedule chooses the symbols and the layers of each fit.
/// - Trainer makes one fit, by Levenberg–Marquardt.
class LayeredEqualizer final : public Kernel {
public:
    using Method = Schedule::Method;

    struct Settings {
        Method method;
        /// The channel carries over, and a stream's frames run into each other.
        bool is_continuous;
        bool repeats_pilots; ///< If not, only a stream's first frame has them.
        size_t max_steps;    ///< Of one fit.
    };

    LayeredEqualizer(Network network, PilotFrame frame, Settings settings);

    /// The report on the last frame.
    const std::optional<Report>& estimate() const { return d_estimate; }

    uint64_t steps_for(uint64_t items) const override { return items / d_samples_per_symbol; }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;

    /// Takes the next frame out of d_held, and returns its symbols.
    size_t equalize_next(Complex* out);
    Acquisition::Outcome train(const Window& window);
    void write_symbols(const Window& window, Complex* out);
    void publish(const Acquisition::Outcome& outcome, double phase);
    /// Moves the network and d_held on by so many symbols.
    void advance(size_t count);

    size_t held_symbols() const { return d_held.size() / d_samples_per_symbol; }
    Network& network() { return d_acquisition.network(); }
    const PilotFrame& frame() const { return d_acquisition.frame(); }

    size_t d_samples_per_symbol;
    Acquisition d_acquisition;
    Settings d_settings;
    Reach d_margin; ///< The symbols that the filters need around a frame.

    std::vector<Complex> d_held; ///< The end of the frames before, this one, and some of the next.
    size_t d_history = 0;        ///< The symbols in it before this frame.
    bool d_has_pilots = true;

    Network::State d_last; ///< As the last frame that locked left it, moved on to this frame.
    std::optional<LockTest::Verdict> d_last_verdict; ///< On that frame.
    uint64_t d_frames = 0;
    uint64_t d_lost_frames = 0;
    uint64_t d_restarts = 0; ///< The frames in which a cold start beat the warm one.
    std::optional<Report> d_estimate;
};

} // namespace gr::thz
