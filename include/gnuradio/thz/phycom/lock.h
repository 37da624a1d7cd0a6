// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/pilots.h>
#include <gnuradio/thz/phycom/signals.h>

#include <cmath>
#include <optional>

namespace gr::thz {

/// Tells whether equalised symbols are the frame, by a likelihood ratio test.
///
/// The frame's model is: the pilots, and points of the constellation between, in Gaussian noise.
/// A *rival* is another model of the same symbols. Where one model is true, the other comes out
/// e^t times as likely with a probability of at most e^−t (Markov's inequality). So one error rate
/// sets the threshold in both directions:
///
/// - The frame must beat a Gaussian process with the symbols' own mean, spectrum and I/Q
///   covariance, after it has paid for the parameters that were fitted. That rival stands for
///   noise, a constant, a tone and an oversampled signal.
/// - No stretch may be won by a rival: pilots by data, or data by noise or by the constellation
///   spinning. This is Page's CUSUM test. It finds a wrong alignment, and a frame lost halfway.
class LockTest {
public:
    /// Of a false lock and of a false loss, for each frame.
    static constexpr double error_rate = 1e-6;

    /// The symbols are gain·(sent + noise), with a noise of this power over the constellation's.
    struct Level {
        float gain = 1; ///< Least squares shrinks its output at a low SNR.
        float noise = 1;
    };

    struct Trial {
        const Complex* symbols;
        size_t count;
        size_t run_in; ///< The first symbols lack the samples before them.
        bool has_pilots;
        size_t parameters;          ///< The real values that were fitted.
        std::optional<Level> level; ///< To assume. Without it, the symbols show their own.
    };

    struct Verdict {
        double error = HUGE_VAL;     ///< The mean power, against pilots and decisions.
        double evidence = -HUGE_VAL; ///< The log-likelihood ratio, less the parameters' price.
        bool is_refuted = true;
        bool is_noisy = true; ///< So much that many decisions are wrong.
        Level level;

        bool is_locked() const { return !is_refuted && evidence > -std::log(error_rate); }
    };

    explicit LockTest(const PilotFrame& frame);

    Verdict judge(const PilotFrame& frame, const Trial& trial);

    struct Centre {
        Complex place;
        float share;
    };
    /// What the vector code needs of the models. The constellation has a power of 1.
    struct Models {
        std::vector<Centre> points;
        std::vector<Centre> rings; ///< Their radii, on the real axis.
        float gain = 1;
        float decision_noise = 1;       ///< What decisions show, without the pilots or the gain.
        std::array<float, 2> spreads{}; ///< Twice the variance of the innovations on each axis,
        Complex axis;                   ///< and the direction of the first.
    };
    /// Some of the symbols, and the log-likelihood ratio that each gives.
    struct Ballot {
        size_t count = 0;
        Run symbols;
        Run innovations;
        std::vector<float> for_frame;
        std::array<std::vector<float>, 2> for_rivals;

        void resize(size_t size);
    };

private:
    Level level_of_pilots(const PilotFrame& frame, const Trial& trial);
    /// Takes the symbols into d_data, with this factor, and finds their innovations.
    void fit_gaussian_process(const Complex* symbols, float scale);
    /// Both fill a ballot, at this power of the noise, and return its evidence for the frame.
    double poll_pilots(const PilotFrame& frame, float noise);
    double poll_data(const PilotFrame& frame, float noise);
    bool has_a_rival_won(size_t run_in) const;

    float d_scale;          ///< Brings the constellation to a power of 1.
    float d_gap = INFINITY; ///< The least squared distance between its points.
    bool d_has_random_pilots = false;
    Models d_models;
    Ballot d_data;
    Ballot d_pilots;
    Run d_sent;
    Run d_backward;
    std::vector<Complex> d_residuals;
    std::vector<float> d_errors;
};

} // namespace gr::thz
