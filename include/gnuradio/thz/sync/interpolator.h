// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/gaussian.h>
#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

/// Samples with I and Q apart.
struct Planar {
    std::vector<float> i;
    std::vector<float> q;

    size_t size() const { return i.size(); }
    void clear();
    void append(const Tile& tile);
    void append(const Complex* values, size_t count);
    /// Adds zeros, or removes from the back.
    void resize(size_t count);
    void drop_front(size_t count);
};

/// A symmetric filter whose output can be taken at any time between the samples.
class Interpolator {
public:
    /// `response` has `phases` values for each sample, and its peak in the middle.
    Interpolator(const std::vector<float>& response, size_t phases);

    /// The samples that an output needs on either side.
    size_t reach() const { return d_length / 2 + 1; }

    /// The outputs at start, start + step and so on. Those that lack samples are zero.
    void run(const Planar& samples, double start, double step, size_t count, Complex* out) const;
    /// The same for a few values with zeros on both sides.
    std::vector<Complex> run(const std::vector<Complex>& values, double start, double step,
                             size_t count) const;

private:
    size_t d_phases;
    size_t d_length;
    std::vector<float> d_taps;   ///< By phase.
    std::vector<float> d_by_tap; ///< The same by tap, each padded to whole vectors.
};

/// A converter whose clock is off: output n is the input at the time n·step − delay, plus Gaussian
/// jitter. Its Q is taken earlier by the skew. All times are in input samples.
class Resampler final : public Kernel {
public:
    static constexpr double max_jitter = 0.1;
    static constexpr double max_skew = 16;

    Resampler(Interpolator filter, double step, double delay, uint64_t seed = 0);

    /// The time goes on from where it is.
    void set_step(double step);
    void set_jitter(double deviation);
    void set_skew(double skew);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    size_t write_until(uint64_t items, Complex* out);
    /// The samples that an output may need on either side.
    size_t reach() const { return d_filter.reach() + static_cast<size_t>(max_skew) + 1; }
    double time_of(uint64_t output) const;
    Complex held_at(double time) const;

    Interpolator d_filter;
    double d_step = 1;
    double d_delay;
    double d_jitter = 0;
    double d_skew = 0;
    GaussianSource d_gaussian;
    Planar d_held;
    int64_t d_first = 0; ///< The time of the first held sample.
    uint64_t d_made = 0;
    uint64_t d_origin = 0; ///< The output from which the step has been what it is.
    double d_origin_time;
};

} // namespace gr::thz
