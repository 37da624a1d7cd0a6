// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>

// The carrier that an array's branches share. Frequencies are in radians a symbol.
namespace gr::thz {

/// The sum of the branches' periodograms.
class Periodogram {
public:
    explicit Periodogram(size_t size) : d_fourier(size), d_power(size) {}

    /// That of the peak, or zero if noise could have made it. `tones` has a row of `branches`
    /// values for each symbol, and at most a quarter as many rows as the size.
    double common_frequency(const std::vector<Complex>& tones, size_t branches);

private:
    Fourier d_fourier;
    std::vector<double> d_power;
};

/// Follows a carrier offset and a phase walk whose strength it is not told.
///
/// It is a bank of Kalman filters for phase and frequency: one for a carrier that holds still, and
/// the others for ever faster walks. All get the same measurements, and the one that has predicted
/// them best steers (multiple-model adaptive estimation). So a still carrier gets next to no
/// jitter.
class SharedCarrier {
public:
    /// Starts after a run of symbols that showed this frequency, and the phase 0 at their middle.
    explicit SharedCarrier(double frequency = 0, size_t symbols = 1);

    /// What takes the carrier off the next symbol.
    Complex rotation() const { return Complex(d_rotation); }
    /// Takes that symbol's remaining phase, as the angle of a phasor whose size is its weight.
    /// A zero tells nothing.
    void observe(std::complex<double> phasor);
    /// From now on the phasors are those of a CellPhaseDetector.
    void follow_decisions();
    /// Lets symbols pass unseen.
    void coast(size_t symbols);
    /// Whether a still carrier explains the latest measurements far worse than a moving one.
    bool is_moving() const;
    /// The variance of the phase error, as the filters have expected it lately.
    double jitter() const { return d_jitter; }

private:
    /// The state is that at the start of the present block.
    struct Filter {
        double walk = 0; ///< The variance that a symbol adds to the phase.
        double phase = 0;
        double frequency = 0;
        double phase_variance = 0;
        double covariance = 0;
        double frequency_variance = 0;
        double cost = 0; ///< Minus the log-likelihood, less that of the best.

        void predict(double symbols);
        void correct(double measured, double variance);
    };
    /// Sums over the phasors of a block.
    struct Block {
        size_t symbols = 0;
        size_t seen = 0;
        std::complex<double> sum;
        std::complex<double> squares;
        double power = 0;
    };

    /// Of the angle of a block's sum.
    double variance_of(const Block& block) const;
    void close_block();
    void steer();

    std::array<Filter, 8> d_filters;
    size_t d_best = 1;
    bool d_follows_decisions = false;
    double d_jitter = 0;
    Block d_block;
    std::complex<double> d_rotation;
    std::complex<double> d_turn; ///< Of the rotation, from one symbol to the next.
};

} // namespace gr::thz
