// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/frame.h>
#include <gnuradio/thz/onebit/likelihood.h>

namespace gr::thz {

/// Steers the rotation in front of the comparators. It sees only the signs of known symbols.
class PhaseSearch {
public:
    virtual ~PhaseSearch() = default;

    /// Called before each known symbol. Returns an angle to add to `phase` for that symbol alone.
    virtual double prepare(const Place& place, double& phase) = 0;
    /// Called with the signs of that symbol, whose index is `sent`.
    virtual void observe(const Place& place, uint8_t sent, const Complex* signs, double& phase) = 0;
};

/// Correlates the signs with the known waveform, and after each round turns against the result.
class CorrelationSearch final : public PhaseSearch {
public:
    struct Round {
        size_t end;  ///< The index in its field after the round's last symbol.
        double gain; ///< The share of the measured error that is corrected.
    };
    /// What to do in one field. A field without rounds is passed over.
    struct Plan {
        std::vector<Complex> reference; ///< Every sample of the field, as sent.
        std::vector<Round> rounds;
        /// Sweeps the rotation over a quarter turn in each round. Without noise the signs are the
        /// same over such a range, and only the sweep shows where in it the phase lies.
        bool dither;
    };

    /// `plans` is in the order of Field.
    CorrelationSearch(size_t samples_per_symbol, std::array<Plan, 3> plans);

    double prepare(const Place& place, double& phase) override;
    void observe(const Place& place, uint8_t sent, const Complex* signs, double& phase) override;

private:
    size_t d_samples_per_symbol;
    std::array<Plan, 3> d_plans;
    size_t d_round = 0;
    double d_dither = 0;
    std::complex<double> d_correlation;
    double d_scatter = 0; ///< The sum of squares of each symbol's part of the correlation.
    double d_symbols = 0;
    uint8_t d_first_sent = 0;
    Complex d_first_sign;
    bool d_sent_varied = false;
    bool d_signs_varied = false;
};

/// Algorithm 1 of He et al.: steps the rotation, and turns back when the deflection ratio falls.
///
/// The ratio is the same half a turn on. The counts that it is made of tell the two apart: the
/// symbol 2 has more high signs in I than the symbol 3 has, unless the rotation is the wrong one.
class DeflectionSearch final : public PhaseSearch {
public:
    /// The paper's Nt, Np,i and step. Tracking fields are averaged from their first subsequence.
    DeflectionSearch(size_t samples_per_symbol, size_t subsequence_len, size_t settling,
                     double step);

    double prepare(const Place& place, double& phase) override;
    void observe(const Place& place, uint8_t sent, const Complex* signs, double& phase) override;

private:
    /// Whether the pilots of this field clearly say that `phase` is half a turn off.
    bool is_upside_down(double phase) const;

    size_t d_subsequence_len;
    size_t d_settling;
    double d_step;
    SignCounter d_sent_11;
    SignCounter d_sent_10;
    double d_last_ratio = 0;
    double d_phase_sum = 0;
    size_t d_phase_count = 0;
    std::complex<double> d_difference; ///< Of the two symbols' signs, as if without any rotation.
    double d_difference_variance = 0;  ///< The most that noise gives it, on each axis.
};

} // namespace gr::thz
