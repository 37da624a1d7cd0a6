// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/lowres/channel_estimator.h>
#include <gnuradio/thz/lowres/detectors.h>
#include <gnuradio/thz/lowres/shared_carrier.h>
#include <gnuradio/thz/lowres/thresholds.h>

#include <optional>

namespace gr::thz {

/// Pilots and then data, over and over from the first symbol of a stream.
struct ArrayFrame {
    Axis axis;
    std::vector<Complex> pilots;
    uint64_t data_len;

    uint64_t length() const { return pilots.size() + data_len; }
};

/// Symbol indices to the points of whole frames. The last frame is padded with index 0.
class ArrayTransmitter final : public Kernel {
public:
    /// `points` is the constellation. An index past its end wraps around.
    ArrayTransmitter(ArrayFrame frame, std::vector<Complex> points);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override;

    ArrayFrame d_frame;
    std::vector<Complex> d_points;
};

/// Weights, converters and a detector that set themselves up from quantised pilots.
///
/// The first eighth of the pilots finds the gain. The rest are quantised against known offsets,
/// which show the signal's size even to one bit, and the weights are refined three times. Those up
/// to the first refinement also give the carrier's frequency. From there on the phase shifters
/// follow the carrier, by the pilots and then by the decisions. The data gets staggered thresholds
/// for the noise that was found. Pilots that show no signal, or of which many are missing, change
/// nothing.
class ArrayReceiver final : public Kernel {
public:
    ArrayReceiver(ArrayFrame frame, QuantizerLaw law, size_t branches);

    struct Estimate {
        std::vector<Complex> gains;
        std::vector<double> offsets;
        double snr_db;
    };
    /// From the last pilots that showed a signal.
    const std::optional<Estimate>& estimate() const { return d_estimate; }

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    /// The only place that sees the samples. It fills d_levels with what the converters give.
    void convert(const Complex* samples, const std::vector<Complex>& weights, Complex rotation,
                 const std::vector<float>& offsets);
    void take_pilot(const Complex* samples, size_t pilot);
    void find_gain(const Complex* samples, size_t pilot);
    void sweep_offsets(size_t pilot);
    /// What a branch's converters say of their input, if no more is known than its range.
    Complex rough_value(Complex level, size_t branch) const;
    /// Hands the converters' levels for this point to the estimator.
    void observe(const Complex* levels, Complex point);
    void acquire();
    void track(Complex point);
    void refine_weights();
    bool pilots_show_a_signal() const;
    void adopt();
    void warn_of_carrier();

    ArrayFrame d_frame;
    QuantizerLaw d_law;
    size_t d_branches;
    double d_level_rms;
    double d_range; ///< Of the signal on an axis: a margin beyond the outer levels.
    LikelihoodDetector d_detector;
    CellPhaseDetector d_phase_detector;
    std::vector<Complex> d_levels;

    double d_log_gain = 0;
    size_t d_exceeded = 0;
    size_t d_lost_pilots = 0;
    ChannelEstimator d_estimator;
    std::vector<Complex> d_pilot_weights;
    std::vector<float> d_pilot_offsets; ///< For I and Q of each branch.
    /// The pilots before the first refinement, which wait for the frequency.
    std::vector<size_t> d_early_pilots;
    std::vector<Complex> d_early_levels;
    std::vector<Complex> d_tones; ///< Those pilots without their modulation.
    Periodogram d_periodogram;
    SharedCarrier d_pilot_carrier;
    std::vector<float> d_branch_sizes; ///< For combining the branches.
    double d_correlation = 0;          ///< Of the combined branches with the pilots.
    double d_combined_energy = 0;

    std::optional<Estimate> d_estimate;
    Report d_snr_report{"snr_db", {{"snr_db", 0.0}}};
    std::vector<double> d_deviations; ///< Of each branch's noise, behind its weight.
    ThresholdPlacer d_placer;
    std::vector<Complex> d_data_weights;
    std::vector<float> d_data_offsets;
    SharedCarrier d_data_carrier;
    size_t d_wary_frames = 0; ///< For so many more, the carrier counts as moving.
    double d_most_jitter;
    bool d_carrier_was_lost = false; ///< In the last frame.
    bool d_carrier_is_lost = false;
};

} // namespace gr::thz
