// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>
#include <gnuradio/thz/onebit/phase_search.h>

#include <memory>

namespace gr::thz {

/// The loop of He et al., Fig. 3: rotation, comparators, and a search that steers the rotation.
/// Samples in, signs out. Each new rotation is reported as "phase".
class PhaseEstimator final : public Kernel {
public:
    /// Without `rotate` the rotation is only reported, for an oscillator upstream to apply.
    PhaseEstimator(Frame frame, std::shared_ptr<PhaseSearch> search, bool rotate);

    const Frame& frame() const { return d_frame; }
    /// The rotation, in radians from -pi to pi.
    double phase() const;

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    void rotate_and_compare(const Complex* samples, size_t count, double angle,
                            Complex* signs) const;
    void report_change();

    Frame d_frame;
    std::shared_ptr<PhaseSearch> d_search;
    bool d_rotate;
    double d_phase = 0;
    double d_reported = 0;
    double d_dither = 0;
    std::vector<Complex> d_symbol;
};

} // namespace gr::thz
