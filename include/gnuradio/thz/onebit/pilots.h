// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/frame.h>

namespace gr::thz {

/// How well received symbols fit known ones.
struct PilotMatch {
    /// Pearson's coefficient. Both means are removed, so that a constant fits nothing.
    std::complex<double> coefficient;
    /// The same for the known symbols one place earlier and later, if those differ enough to tell.
    std::array<std::complex<double>, 2> rivals;
    double freedom = 0; ///< Complex degrees of freedom. With none there is nothing to judge by.
    double weakest = 0; ///< The coefficient of the weakest signal that counts as one.

    /// Fisher's transform of a coefficient: about a unit normal variable for unrelated symbols.
    double deviate(double value) const;
    /// Log-likelihood ratio of "they are here" against "they are absent, or one symbol off".
    /// With `in_phase`, only what lies at the present rotation counts for them. The stronger
    /// they have been of late, the more their absence weighs.
    double llr(bool in_phase, double usual_noise_share) const;
    /// The share of the received power that the known symbols do not explain.
    double noise_share() const;
};

/// Page's sequential test (CUSUM), on the log-likelihood ratios of successive matches.
class SignLockTest {
public:
    /// The verdict, whenever the evidence suffices for one.
    std::optional<bool> add(double llr);

private:
    double d_for = 0;
    double d_against = 0;
};

/// The known symbols of a frame, as samples and as a matched filter gives them.
///
/// A receiver takes them in *looks* of about look_len symbols.
class Pilots {
public:
    /// A carrier offset of 1 % of the symbol rate turns a look by a third of a turn, at a cost of
    /// 1.5 dB. That is as long as one can be while the carrier is unknown.
    static constexpr size_t look_len = 32;

    /// `pulses` is as for PulseShaper.
    Pilots(Frame frame, const std::vector<float>& pulses);

    const Frame& frame() const { return d_frame; }
    /// The symbols of the next look, with so many left in the field. No look is left a stub.
    static size_t look_within(uint64_t remaining)
    {
        return remaining < look_len + look_len / 2 ? remaining : look_len;
    }

    /// The matched filter's output for the samples of one symbol.
    Complex filter(const Complex* signs) const;
    /// What it gives for a field that is received without noise or comparators.
    const std::vector<Complex>& expected(Field field) const { return of(field).symbols; }
    /// Whether the symbols of a field vary along one axis alone, as those of Algorithm 1 do.
    bool is_flat(Field field) const;

    /// Of `count` outputs of the filter, with the symbols of a field from `first` on.
    PilotMatch match(Field field, size_t first, size_t count, const Complex* symbols) const;
    /// Of the samples of `count` symbols, with those that were sent.
    std::complex<double> correlate(Field field, size_t first, size_t count,
                                   const Complex* signs) const;
    /// By how many samples they came late: the top of a parabola through three correlations.
    double lateness(Field field, size_t first, size_t count, const Complex* signs) const;
    /// The variance of the angle of correlate().
    double phase_variance(size_t count, double noise_share) const;

private:
    struct Known {
        std::vector<Complex> samples;
        std::vector<Complex> symbols;
        double varying = 0;  ///< The share of their power that is not in their mean.
        double flatness = 0; ///< |E s²| / E |s|² of that share: 0 for QPSK, 1 for BPSK.
        bool shows_slips = false;
    };
    const Known& of(Field field) const { return d_known.at(static_cast<size_t>(field)); }
    static void describe(Known& known);

    Frame d_frame;
    std::vector<float> d_weights;
    double d_redundancy; ///< Symbols for each independent one, by Bartlett's formula.
    std::array<Known, 3> d_known;
};

/// The message ports of every block that takes pilots.
inline std::vector<std::string> pilot_report_ports()
{
    return {"phase", "locked", "snr_db", "frequency_offset", "clock_error_ppm"};
}

/// Es/N0 after the comparators and the matched filter, for the port "snr_db".
Report snr_report(double noise_share);

} // namespace gr::thz
