// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/phase_tracker.h>

#include <gnuradio/thz/adc/comparator.h>
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/spin.h>

#include <cmath>

namespace gr::thz {
namespace {

// A frame is taken to suit its oscillator: from one field of pilots to the next the phase walks by
// 2°, and its step changes by 0.1°.
constexpr double walk_variance = 1.5e-3;
constexpr double rate_walk_variance = 3e-6;
// A preamble leaves about 6° in the phase, and as much in its step over 96 symbols.
constexpr double first_variance = 0.012;
constexpr double first_covariance = 0.008;
constexpr double first_step_symbols = 96;
constexpr double first_noise_share = 0.3; // At a bit error rate of 0.06.
constexpr double noise_memory = 8;        // In looks.
constexpr double trained_variance = 5e-3; // 4°, which costs 0.1 dB.
// A measurement so many deviations out is a jump, which the filter's past cannot speak for.
constexpr double jump_deviations = 4;

} // namespace

double Track::variance_at(double when) const
{
    const double span = when - time;
    return variance + span * (2 * covariance + span * rate_variance) + std::abs(span) * walk;
}

void Track::correct(double when, double surplus, double its_variance)
{
    const double span = when - time;
    value = at(when);
    variance = variance_at(when);
    covariance += span * rate_variance;
    rate_variance += std::abs(span) * rate_walk;
    time = when;

    const double square = surplus * surplus;
    if (square > jump_deviations * jump_deviations * (variance + its_variance) && span > 0) {
        // The next measurement shows whether it was the value that jumped, or the rate.
        variance += square;
        rate_variance += square / (span * span);
    }
    const double gain = variance / (variance + its_variance);
    const double rate_gain = covariance / (variance + its_variance);
    value += gain * surplus;
    rate += rate_gain * surplus;
    rate_variance -= rate_gain * covariance;
    covariance *= 1 - gain;
    variance *= 1 - gain;
}

void Track::correct_rate(double surplus, double its_variance)
{
    const double gain = covariance / (rate_variance + its_variance);
    const double rate_gain = rate_variance / (rate_variance + its_variance);
    value += gain * surplus;
    rate += rate_gain * surplus;
    variance -= gain * covariance;
    covariance *= 1 - rate_gain;
    rate_variance *= 1 - rate_gain;
}

void Track::restart(double when, double new_value, double its_variance)
{
    time = when;
    value = new_value;
    variance = its_variance;
    covariance = 0;
}

PhaseTracker::PhaseTracker(const Frame& frame, bool rotate)
    : d_rotate(rotate), d_symbol_len(static_cast<double>(frame.samples_per_symbol())),
      d_period(d_symbol_len * static_cast<double>(frame.pilot_period()))
{
    reset();
}

void PhaseTracker::reset()
{
    const double step = first_step_symbols * d_symbol_len;
    d_rotation = {};
    d_rotation.variance = first_variance;
    d_rotation.covariance = first_covariance / step;
    d_rotation.rate_variance = first_variance / (step * step);
    d_rotation.walk = walk_variance / d_period;
    d_rotation.rate_walk = rate_walk_variance / (d_period * d_period * d_period);
    d_noise_share = first_noise_share;
}

double PhaseTracker::phase_at(double time) const
{
    return std::remainder(d_rotation.at(time), 2 * pi);
}

// In whole 2^-32 turns from a fixed sample, so that it does not matter where the stream was cut.
template <typename Take>
void PhaseTracker::turn(const Complex* samples, size_t count, uint64_t first, double dither,
                        Take take)
{
    const auto units = [](double angle) {
        const double turns = angle / (2 * pi);
        return static_cast<uint32_t>(std::llround((turns - std::trunc(turns)) * 0x1p32));
    };
    const int64_t origin = std::llround(d_rotation.time);
    const uint32_t step = units(d_rotation.rate);
    uint32_t next = units(d_rotation.at(static_cast<double>(origin)) + dither) +
                    step * static_cast<uint32_t>(static_cast<int64_t>(first) - origin);
    Tile::Row<uint32_t> turns;
    for (size_t done = 0; done < count; done += d_tile.count) {
        d_tile.load(samples + done, count - done);
        for (size_t n = 0, padded = round_up(d_tile.count, max_lanes); n < padded; ++n) {
            turns[n] = next;
            next += step;
        }
        for (size_t n = 0; d_takes_signs && n < d_tile.count; ++n) {
            // Steps of the golden ratio cover a range more evenly than any others.
            constexpr uint32_t golden = 2'654'435'769;
            constexpr uint32_t eighth_turn = 1U << 29;
            turns[n] += static_cast<uint32_t>(first + done + n) * golden / 4 - eighth_turn;
        }
        d_tile.rotate(turns);
        take(done);
    }
}

void PhaseTracker::compare(const Complex* samples, size_t count, uint64_t first, Complex* signs,
                           double dither)
{
    if (!d_rotate) {
        thz::compare(samples, count, signs);
    } else if (d_rotation.rate == 0 && !d_takes_signs) {
        const Complex fixed(std::polar(1.0, d_rotation.value + dither));
        turn_and_compare(samples, count, fixed, signs);
    } else {
        turn(samples, count, first, dither, [&](size_t n) { compare_tile(d_tile, signs + n); });
    }
}

void PhaseTracker::compare_spinning(const Complex* samples, size_t count, uint64_t first,
                                    Complex* signs)
{
    if (!d_rotate) {
        thz::compare(samples, count, signs);
        return;
    }
    turn(samples, count, first, 0, [&](size_t n) {
        spinning_signs(d_tile, first + n);
        d_tile.store(signs + n);
    });
}

bool PhaseTracker::should_spin(const Place& place, double time) const
{
    return place.field != Field::training ||
           Pilots::look_within(place.remaining) == place.remaining ||
           d_rotation.variance_at(time) > trained_variance;
}

void PhaseTracker::note_noise(const PilotMatch& match)
{
    if (match.freedom > 0) {
        d_noise_share += (match.noise_share() - d_noise_share) / noise_memory;
    }
}

void PhaseTracker::correct(double time, double error, double variance)
{
    d_rotation.correct(time, -error, variance);
    d_rotation.value = std::remainder(d_rotation.value, 2 * pi);
}

} // namespace gr::thz
