// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/phase_search.h>
#include <gnuradio/thz/onebit/phase_tracker.h>

#include <memory>

namespace gr::thz {

/// The loop of He et al., Fig. 3: rotation, comparators, and an estimator that steers the rotation.
/// Samples in from the start of a frame, signs out. Each new rotation is reported as "phase".
class PhaseEstimator final : public Kernel {
public:
    /// With no `search` the tracker's Kalman filter steers, afresh in each stream.
    /// Without `rotate` the rotation is only reported, for an oscillator upstream to apply.
    PhaseEstimator(Pilots pilots, std::shared_ptr<PhaseSearch> search, bool rotate);

    const Frame& frame() const { return d_pilots.frame(); }
    /// The rotation, in radians from -pi to pi.
    double phase() const { return d_tracker.phase_at(d_tracker.rotation().time); }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    void open_look(const Place& place, uint64_t position);
    /// These take samples of the open look, and return how many.
    size_t take_for_search(const Complex* samples, size_t count, Complex* signs);
    size_t take_for_filter(const Complex* samples, size_t count, Complex* signs);
    void close_look();
    void report_change();

    struct Look {
        Place place{};
        uint64_t position = 0; ///< Of its first sample.
        size_t symbols = 0;    ///< None while no look is open.
        size_t taken = 0;      ///< In samples.
        double phase = 0;      ///< The rotation when it opened.
        bool spins = false;
    };

    Pilots d_pilots;
    std::shared_ptr<PhaseSearch> d_search;
    PhaseTracker d_tracker;
    SignLockTest d_test;
    Look d_look;
    double d_reported = 0;
    double d_dither = 0;
    bool d_warned = false;
    std::vector<Complex> d_signs;   ///< Of the look.
    std::vector<Complex> d_symbols; ///< Of the look, after the matched filter.
};

} // namespace gr::thz
