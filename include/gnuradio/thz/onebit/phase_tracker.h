// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>
#include <gnuradio/thz/onebit/pilots.h>

namespace gr::thz {

/// A Kalman filter for a value and its rate of change, both of which take a random walk.
struct Track {
    double time = 0; ///< Of the last measurement, at which the rest holds.
    double value = 0;
    double rate = 0;
    double variance = 0;
    double covariance = 0;
    double rate_variance = 0;
    double walk = 0; ///< The variances that a unit of time adds.
    double rate_walk = 0;

    double at(double when) const { return value + rate * (when - time); }
    double variance_at(double when) const;

    /// Takes a measurement that lies `surplus` above at(when).
    void correct(double when, double surplus, double its_variance);
    /// Takes a measurement that lies `surplus` above the rate.
    void correct_rate(double surplus, double its_variance);
    /// Keeps the rate, and forgets all else.
    void restart(double when, double new_value, double its_variance);
};

/// The rotation, the comparators behind it, and what pilots have shown of phase and frequency.
///
/// Times count samples. The rotation is in radians, and about minus the channel's phase.
class PhaseTracker {
public:
    /// Without `rotate` the samples are compared as they come.
    PhaseTracker(const Frame& frame, bool rotate);

    bool rotates() const { return d_rotate; }
    Track& rotation() { return d_rotation; }
    const Track& rotation() const { return d_rotation; }
    /// From -pi to pi.
    double phase_at(double time) const;
    /// The samples from one field of pilots to the next.
    double period() const { return d_period; }

    /// Shows a sample of the input. If that is ±1±1j, comparators have come before the rotation.
    /// Such samples can only be turned by quarter turns, so from then on the rotation is dithered
    /// over ±45°, and takes the two nearest in the proportion that makes it right on average.
    void notice(Complex sample)
    {
        d_takes_signs = std::abs(sample.real()) == 1 && std::abs(sample.imag()) == 1;
    }
    bool takes_signs() const { return d_takes_signs; }
    /// Writes the signs of the rotated samples, of which the first is number `first`.
    void compare(const Complex* samples, size_t count, uint64_t first, Complex* signs,
                 double dither = 0);
    /// The same with spinning_signs(), which show the phase even without noise.
    void compare_spinning(const Complex* samples, size_t count, uint64_t first, Complex* signs);
    /// Whether to spin for the look at this place. In the training field that spoils examples, so
    /// it is done only when the phase has grown uncertain, and just before the data.
    bool should_spin(const Place& place, double time) const;

    /// Averages the noise of the pilots, which weighs their phase against the filter's own.
    void note_noise(const PilotMatch& match);
    double noise_share() const { return d_noise_share; }
    void set_noise_share(double share) { d_noise_share = share; }
    /// Takes the phase that was left in the pilots around this time.
    void correct(double time, double error, double variance);
    /// Starts again from no rotation, with the doubt that a synchroniser's preamble leaves.
    void reset();

private:
    /// Calls `take(n)` with each tile of rotated samples, of which n have gone before.
    template <typename Take>
    void turn(const Complex* samples, size_t count, uint64_t first, double dither, Take take);

    bool d_rotate;
    bool d_takes_signs = false;
    double d_symbol_len;
    double d_period;
    Track d_rotation;
    double d_noise_share = 0;
    Tile d_tile;
};

} // namespace gr::thz
