// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/frame_follower.h>
#include <gnuradio/thz/onebit/learner.h>
#include <gnuradio/thz/onebit/phase_estimator.h>

namespace gr::thz {

/// The receiver of He et al. with its twin-phase training: the phase first, then the demodulator.
/// The input starts with the first sample of a frame.
class OnebitReceiver final : public Kernel {
public:
    OnebitReceiver(std::shared_ptr<PhaseEstimator> estimator, Learner::Settings settings);

    double phase() const { return d_estimator->phase(); }
    const std::optional<Fit>& fit() const { return d_learner.fit(); }

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    Outputs decision_buffers(const Outputs& out);
    /// Writes the data among the last `count` decisions, which start at symbol `first`.
    size_t keep_data(uint64_t first, size_t count, const Outputs& out) const;
    void relay(const Report& message);

    std::shared_ptr<PhaseEstimator> d_estimator;
    const Frame& d_frame;
    Learner d_learner;
    std::vector<Complex> d_signs;
    std::vector<uint8_t> d_indices;
    std::vector<float> d_soft_bits;
};

/// The same receiver for a stream in which it has to find the frame.
class SearchingReceiver final : public FrameFollower {
public:
    SearchingReceiver(Pilots pilots, bool rotate, Learner::Settings settings);

    const std::optional<Fit>& fit() const { return d_learner.fit(); }

private:
    void write(const DataField& field, const Outputs& out) override;
    void learn(const Place& first, const Complex* signs, size_t symbols) override;

    Learner d_learner;
    std::vector<uint8_t> d_indices;
    std::vector<float> d_soft_bits;
};

} // namespace gr::thz
