// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/demodulator.h>
#include <gnuradio/thz/onebit/phase_estimator.h>

#include <optional>

namespace gr::thz {

/// Turns a training field into a network.
using Trainer = std::function<Fit(const Examples&)>;

/// The receiver of He et al. with its twin-phase training: the phase first, then the demodulator.
///
/// The input starts with the first sample of a frame. A step is one data symbol: two bits and, if
/// asked for, two soft bits. A training field that teaches nothing leaves the last network in use.
class OnebitReceiver final : public Kernel {
public:
    /// `classifier` serves until the first training. With no trainer it serves for good.
    OnebitReceiver(std::shared_ptr<PhaseEstimator> estimator,
                   const std::shared_ptr<Classifier>& classifier, Trainer trainer);

    double phase() const { return d_estimator->phase(); }
    /// The training whose network is in use.
    const std::optional<Fit>& fit() const { return d_fit; }

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    Outputs decision_buffers(const Outputs& out);
    /// Writes the data among the last `count` decisions, which start at symbol `first`.
    size_t keep_data(uint64_t first, size_t count, const Outputs& out) const;
    void train();

    std::shared_ptr<PhaseEstimator> d_estimator;
    const Frame& d_frame;
    Demodulator d_demodulator;
    Trainer d_trainer;
    SignRecord d_training;
    std::optional<Fit> d_fit;
    bool d_warned = false;
    std::vector<Complex> d_signs;
    std::vector<uint8_t> d_indices;
    std::vector<float> d_soft_bits;
};

} // namespace gr::thz
