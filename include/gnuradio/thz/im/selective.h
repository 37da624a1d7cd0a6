// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/im/receiver.h>

#include <Eigen/Dense>

namespace gr::thz {

/// The receiver of Mao and Wang's section III-D, for a block that is one subblock whose pattern
/// is the position of a run of pilots.
///
/// The last block's channel equalises this one, and a correlation finds the run. A second search
/// needs no channel. Where the two differ, the position that explains the block best wins.
///
/// If the channel is shorter than the prefix, a shifted position with shifted taps explains the
/// block as well. How far the block before reaches into the prefix settles that.
///
/// Each further pass fits the taps to all decisions, and cancels the interference that soft
/// decisions predict, by expectation propagation.
class SelectiveReceiver final : public BlockReceiver {
public:
    SelectiveReceiver(const BlockLayout& layout, uint64_t report_len, size_t passes);

private:
    using Samples = Eigen::VectorXcf;
    using Taps = Eigen::VectorXcf; ///< Those that act on x, and then those that act on conj(x).

    /// Least squares for the taps, on so many consecutive samples.
    class Regression {
    public:
        Regression(Eigen::Index rows, Eigen::Index taps);
        /// `sent` starts taps − 1 symbols before `received`. Returns the mean power of the error.
        float fit(const Complex* sent, const Complex* received, Taps& taps);
        const Samples& error() const { return d_error; }

    private:
        Eigen::MatrixXcf d_columns;
        Eigen::MatrixXcf d_gram;
        Eigen::LLT<Eigen::MatrixXcf> d_solver;
        Samples d_error;
    };

    struct Attempt {
        size_t position;
        float error;
    };

    void take_lead(const Complex* samples) override;
    float load(const Complex* body, size_t count) override;
    size_t receive(const Outputs& out) override;
    BlockLockTest::Evidence weigh_alignment() override;

    /// Fills d_symbols and d_symbol_error. The symbols are taken to be d_expected, give or take
    /// an error of power `doubt`.
    void equalize(const Taps& taps, AxisPowers doubt);
    void equalize_linearly(const Taps& taps);
    /// Fills d_expected with what the constellation adds to d_symbols, and returns the doubt.
    AxisPowers expect(size_t position);
    size_t correlate() const;
    /// Puts the likeliest positions, whatever the channel, at the front of d_candidates.
    void search_blindly();
    /// Fits d_fitted to the decisions on d_symbols, and returns the error's power.
    float fit_decisions(size_t position);
    /// Equalises by the pilots at this position, and fits d_fitted to the decisions.
    Attempt attempt(size_t position);
    Attempt find_pilots();
    /// The likeliest of the positions around this one, which d_fitted and d_decided belong to.
    size_t align(const Attempt& found);
    /// What the block before leaves in a sample of the prefix, if the taps start at this lag.
    float spill(Eigen::Index sample, Eigen::Index first_lag) const;
    void measure_prefix();
    void write(size_t position, const Outputs& out);
    /// The power of d_fitted in this tap and those after it.
    float power_from(Eigen::Index first_tap) const;
    /// The log-likelihood ratio of the pilots over none, from the mean power of their error.
    float weigh_pilots(Eigen::Index first_row, float error, float noise) const;

    size_t d_passes;
    Eigen::Index d_tap_count;
    Eigen::Index d_pilot_rows;
    Fourier d_fourier;
    Samples d_body;
    Samples d_spectrum;
    Samples d_direct;
    Samples d_image;
    Samples d_symbols;
    AxisPowers d_symbol_error{1, 1};
    Samples d_expected;
    Samples d_decided; ///< With its end in front again, like a prefix.
    Regression d_on_pilots;
    Regression d_on_decisions;

    Taps d_last;
    Taps d_fitted;
    Tracked<Complex> d_image_ratio{0};
    Samples d_prefix;
    Eigen::VectorXf d_lag_powers;    ///< From lag 1 − taps to 2·taps − 2.
    Eigen::VectorXf d_prefix_errors; ///< Against a cyclic signal: the log, over the last blocks.
    float d_prefix_blocks = 0;
    float d_last_error = 0;
    size_t d_position = 0; ///< Of the last block's pilots.
    Eigen::MatrixXcf d_basis;
    std::vector<float> d_scores;
    std::vector<size_t> d_candidates;
};

} // namespace gr::thz
