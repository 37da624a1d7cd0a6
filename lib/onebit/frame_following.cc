// SPDX-License-Identifier: GPL-3.0-or-later
// The part of FrameFollower that follows a frame once it has been found.
#include <gnuradio/thz/onebit/frame_follower.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

constexpr double squared(double value) { return value * value; }
constexpr double degree = pi / 180;

constexpr size_t data_run_len = 128;
// A measurement so many deviations from what was expected contradicts it.
constexpr double contradiction = 4;
// Signs have one size, so what the hardware's distortion leaves in them lies wholly in the phase.
// That doubles the variance of a slope over known symbols, against noise of the same power.
constexpr double distortion_margin = 2;

constexpr double clock_deviation = 100e-6;
constexpr double largest_clock_error = 1000e-6;
// From one field of pilots to the next: the timing's walk in symbols, and that of its step.
constexpr double timing_walk = 3e-3;
constexpr double timing_step_walk = 1e-3;
// Symbols of timing error for each radian of phase error: 1 / (2 pi times the rms bandwidth).
constexpr double timing_per_phase = 0.5;

constexpr double largest_offset = 2 * pi * 0.015; // In radians per symbol.
// If the frequency leaves the next pilots' phase less certain than this, whole turns are in doubt.
constexpr double known_deviation = 35 * degree;
// Pilots are expected in phase if that is known so well.
constexpr double coherent_deviation = 20 * degree;
constexpr double decision_margin = 45 * degree;
// In nats: for a tone to be used when one is needed, and to overrule a carrier that was known.
constexpr double tone_evidence = 9;
constexpr double overruling_evidence = 20;
// In nats: for another field than the one that was due, and for pilots at an unexpected phase.
constexpr double surprise_evidence = 12;
// With less noise than this (10 dB) a bad look is no chance. Nor could the search go on beside the
// data, since signs that are so clean show the phase only while the rotation spins.
constexpr double clean_share = 0.1;
// The share of an error that an oscillator elsewhere is told to correct, after its unknown delay.
constexpr double published_gain = 0.4;
// At the weakest signal, noise alone gives half the power that signal and noise give.
constexpr double ended_power_ratio = 0.6;

/// A false measurement must not take the rotation so far that the search misses the signal.
void limit_offset(Track& rotation, double symbol_len)
{
    rotation.rate =
        std::clamp(rotation.rate, -largest_offset / symbol_len, largest_offset / symbol_len);
}

} // namespace

void FrameFollower::adopt(const SignSearch::Find& find)
{
    const auto symbol_len = static_cast<double>(frame().samples_per_symbol());
    const auto length = static_cast<double>(find.length);
    const double variance = d_pilots.phase_variance(find.length, find.match.noise_share());

    d_tracker.set_noise_share(find.match.noise_share());

    // A frame's start may be another transmitter's, and has the pilots to measure it afresh.
    const bool resumes = find.next.field != Field::phase;

    const double period = d_tracker.period() / symbol_len;
    Track fresh;
    fresh.rate = symbol_len;
    fresh.rate_variance = squared(clock_deviation * symbol_len);
    fresh.walk = squared(timing_walk * symbol_len) / period;
    fresh.rate_walk = squared(timing_step_walk * symbol_len / period) / period;
    d_clock = resumes ? d_last_clock.value_or(fresh) : fresh;
    // The search has only four times in a symbol to go by, which doubles the deviation.
    d_clock.restart(0, find.start, squared(2 * timing_per_phase * symbol_len) * variance);

    Track& rotation = d_tracker.rotation();
    if (d_tracker.rotates()) {
        const double middle = find.start - length * symbol_len / 2;
        rotation.restart(middle, d_tracker.phase_at(middle) - find.phase, variance);
        rotation.rate -= find.frequency / symbol_len;
        rotation.rate_variance = distortion_margin * 12 * variance / squared(length * symbol_len);
        if (resumes && d_last_rotation &&
            squared(rotation.rate - d_last_rotation->rate) <
                squared(contradiction) * rotation.rate_variance) {
            rotation.rate = d_last_rotation->rate;
            rotation.rate_variance = d_last_rotation->rate_variance;
        }
        limit_offset(rotation, symbol_len);
    }

    Course& course = d_course.emplace(Course{});
    course.evidence = find.evidence;
    course.is_sure = course.test.add(find.evidence).value_or(false);
    if (find.next.field != Field::tracking) {
        course.data_done = 0;
    }
    if (course.is_sure) {
        d_last_locked = d_taken;
    }
    plan(course, find.next, false);
}

int64_t FrameFollower::start_of(uint64_t symbol) const
{
    return std::llround(d_clock.at(static_cast<double>(symbol)));
}

bool FrameFollower::knows_carrier() const
{
    return !d_tracker.rotates() ||
           d_tracker.rotation().rate_variance * squared(d_tracker.period()) <
               squared(known_deviation);
}

void FrameFollower::plan(Course& course, Place place, bool follows_data)
{
    Run& run = course.run;
    run = {place, Pilots::look_within(place.remaining), follows_data};
    if (place.field == Field::data) {
        run.symbols = std::min<uint64_t>(place.remaining, data_run_len);
        if (place.index == 0 && !follows_data) {
            course.counts_turns = !knows_carrier();
        }
    } else if (follows_data && !frame().known(Field::tracking).empty()) {
        // This look must suit both of the fields that can follow data.
        run.symbols = std::min(Pilots::look_within(frame().known(Field::tracking).size()),
                               Pilots::look_within(frame().known(Field::phase).size()));
    }
    const uint64_t after = course.symbol + run.symbols;
    run.end = start_of(after - 1) + static_cast<int64_t>(frame().samples_per_symbol());
    if (place.field == Field::data) {
        run.spin_to = course.counts_turns ? run.end : 0;
    } else if (d_tracker.should_spin(place, static_cast<double>(run.end))) {
        // The symbols next to the data stay as a demodulator expects its neighbours.
        run.spin_from = follows_data ? start_of(course.symbol + 1) : 0;
        run.spin_to = run.symbols == place.remaining ? start_of(after - 1) : run.end;
    }
}

Place FrameFollower::place_after(Course& course) const
{
    const Run& run = course.run;
    if (run.symbols < run.place.remaining) {
        return {run.place.field, run.place.index + run.symbols, run.place.remaining - run.symbols};
    }
    Field next = Field::data;
    if (run.place.field == Field::phase && !frame().known(Field::training).empty()) {
        next = Field::training;
    } else if (run.place.field == Field::data) {
        if (course.data_done && ++*course.data_done >= frame().data_fields()) {
            next = Field::phase;
        } else if (!frame().known(Field::tracking).empty()) {
            next = Field::tracking;
        }
    }
    return {next, 0, next == Field::data ? frame().data_len() : frame().known(next).size()};
}

void FrameFollower::close_run(Course& course, Outlet& out)
{
    const size_t symbol_len = frame().samples_per_symbol();
    const size_t symbols = course.run.symbols;
    d_signs.resize(std::max(d_signs.size(), symbols * symbol_len));
    d_symbols.resize(symbols);
    for (size_t n = 0; n < symbols; ++n) {
        const Complex* signs = seen_at(start_of(course.symbol + n));
        std::copy_n(signs, symbol_len, &d_signs[n * symbol_len]);
        d_symbols[n] = d_pilots.filter(signs);
    }
    const bool is_data = course.run.place.field == Field::data;
    if (is_data) {
        take_data(course, out);
    } else if (!take_look(course, out)) {
        d_course.reset();
        return;
    }
    d_neighbour.assign(&d_signs[(symbols - 1) * symbol_len], d_signs.data() + symbols * symbol_len);
    const Place next = place_after(course);
    course.symbol += symbols;
    plan(course, next, is_data && next.index == 0);
}

void FrameFollower::take_data(Course& course, Outlet& out)
{
    const Run& run = course.run;
    const auto symbol_len = static_cast<double>(frame().samples_per_symbol());
    Track& rotation = d_tracker.rotation();
    if (run.place.index == 0) {
        d_fourth_power.clear();
        d_filling.signs = d_neighbour;
        d_filling.start = d_clock.at(static_cast<double>(course.symbol));
        d_filling.symbol_len = d_clock.rate;
        d_filling.frequency = -rotation.rate / (2 * pi);
    }
    const auto length = static_cast<ptrdiff_t>(run.symbols * frame().samples_per_symbol());
    d_filling.signs.insert(d_filling.signs.end(), d_signs.begin(), d_signs.begin() + length);
    for (const Complex symbol : d_symbols) {
        d_fourth_power.add(symbol);
    }
    if (run.symbols < run.place.remaining) {
        return;
    }

    const FourthPower::Tone tone = d_fourth_power.take();
    const auto data_len = static_cast<double>(frame().data_len());
    if (d_tracker.rotates() && !course.counts_turns && tone.evidence > overruling_evidence &&
        std::abs(tone.frequency) * data_len > pi) {
        lose_carrier(course);
        course.counts_turns = true;
    }
    if (!course.counts_turns) {
        d_waiting.push_back(std::move(d_filling));
    } else if (tone.evidence > tone_evidence) {
        // A tone is found to a quarter of the transform's resolution, or better.
        const double deviation = 2 * pi / (16 * data_len * symbol_len);
        rotation.correct_rate(-tone.frequency / symbol_len, squared(deviation));
        course.counts_turns = !knows_carrier();
    }
    d_filling.signs.clear();
    if (frame().known(Field::tracking).empty()) { // Then no pilots come to confirm it.
        if (course.is_sure) {
            give_waiting(out);
        }
        d_waiting.clear();
    }
}

/// All tracking fields are alike, so after a find in one the end of the frame comes unannounced.
PilotMatch FrameFollower::choose_field(Course& course) const
{
    Run& run = course.run;
    PilotMatch match =
        d_pilots.match(run.place.field, run.place.index, run.symbols, d_symbols.data());
    if (run.follows_data && !frame().known(Field::tracking).empty()) {
        const Field other = run.place.field == Field::phase ? Field::tracking : Field::phase;
        const PilotMatch rival = d_pilots.match(other, 0, run.symbols, d_symbols.data());
        const double noise = d_tracker.noise_share();
        const double odds =
            course.data_done
                ? surprise_evidence
                : std::min(surprise_evidence, std::log(static_cast<double>(frame().data_fields())));
        if (rival.llr(false, noise) > std::max(match.llr(false, noise) + odds, 0.0)) {
            match = rival;
            run.place = {other, 0, frame().known(other).size()};
            course.data_done.reset();
        }
    }
    if (run.place.field == Field::phase) {
        course.data_done = 0;
    }
    return match;
}

/// False if the frame is lost.
bool FrameFollower::take_look(Course& course, Outlet& out)
{
    const Run& run = course.run;
    const size_t symbol_len = frame().samples_per_symbol();
    const PilotMatch match = choose_field(course);
    const bool closes_field = run.follows_data && !d_waiting.empty();
    if (closes_field && d_waiting.back().signs.size() == (frame().data_len() + 1) * symbol_len) {
        d_waiting.back().signs.insert(d_waiting.back().signs.end(), d_signs.data(),
                                      d_signs.data() + symbol_len);
    }
    // What is left of a field after a find, or after a shorter look, may be too little to judge.
    const bool is_stub = run.place.index > 0 && run.symbols < SignSearch::shortest_field / 2;
    if (!is_stub) {
        const bool was_trusted = course.is_sure && !course.is_doubted;
        course.is_doubted = !follow_carrier(course, match);
        if (course.is_doubted && was_trusted && closes_field && signal_ended(run.symbols)) {
            give_waiting(out);
        }
        if (course.is_lost || (course.is_doubted && d_tracker.noise_share() < clean_share)) {
            lose();
            return false;
        }
    }
    if (!is_stub && !course.is_doubted) {
        follow_clock(course);
        if (course.is_sure && knows_carrier()) {
            d_last_rotation = d_tracker.rotation();
            d_last_clock = d_clock;
            d_last_locked = d_taken;
            set_locked(true, nullptr);
            give_waiting(out);
        }
        report_figures(run);
    }
    if (run.place.field == Field::training) {
        learn(run.place, d_signs.data(), run.symbols);
    }
    return true;
}

/// Gives the look to the lock test. If the pilots are in order, it corrects the rotation by them.
bool FrameFollower::follow_carrier(Course& course, const PilotMatch& match)
{
    const Run& run = course.run;
    const auto [field, first, remaining] = run.place;
    const size_t symbol_len = frame().samples_per_symbol();
    const auto span = static_cast<double>(run.symbols * symbol_len);
    const double middle = static_cast<double>(run.end) - span / 2;
    Track& rotation = d_tracker.rotation();

    const size_t half = run.symbols / 2;
    const auto early = d_pilots.correlate(field, first, half, d_signs.data());
    const auto late =
        d_pilots.correlate(field, first + half, run.symbols - half, &d_signs[half * symbol_len]);
    const double error = std::arg(early + late);
    const double turn = 2 * std::arg(late * std::conj(early));
    // A signal that has just faded is noisier than the average says.
    const double variance = d_pilots.phase_variance(
        run.symbols, std::max(d_tracker.noise_share(), match.noise_share()));
    const double turn_variance = distortion_margin * 16 * variance;

    bool is_suspect = false;
    if (d_tracker.rotates() && match.llr(false, d_tracker.noise_share()) > surprise_evidence) {
        const double allowed = squared(contradiction) * (rotation.variance_at(middle) + variance);
        const bool shows_slope = run.spin_to > 0 && knows_carrier();
        const double chance = turn_variance + rotation.rate_variance * squared(span);
        if (squared(error) > std::max(squared(decision_margin), allowed) ||
            (shows_slope && course.slope.add(turn, chance, 2 * pi * span / d_tracker.period()))) {
            lose_carrier(course);
        }
        is_suspect = shows_slope && course.slope.suspects();
    }
    const double expected = rotation.variance_at(middle);
    const double llr = match.llr(d_tracker.rotates() && expected < squared(coherent_deviation),
                                 d_tracker.noise_share());
    if (const auto verdict = course.test.add(llr)) {
        course.is_lost = !*verdict;
        course.is_sure = course.is_sure || *verdict;
    }
    if (llr <= 0 || is_suspect) {
        return false;
    }

    d_tracker.note_noise(match);
    if (!d_tracker.rotates()) {
        if (run.symbols == remaining) {
            rotation.value -= (field == Field::phase ? 1 : published_gain) * error;
        }
    } else if (expected > squared(decision_margin)) {
        // The turns since the last pilots are unknown, so only the slope tells of the frequency.
        rotation.restart(middle, d_tracker.phase_at(middle) - error, variance);
        rotation.correct_rate(-turn / span, turn_variance / squared(span));
        limit_offset(rotation, static_cast<double>(symbol_len));
    } else if (run.spin_to > 0) {
        // A jump that is too small to lose the carrier must not cost a data field either.
        const double most =
            std::max(rotation.rate_variance, squared(known_deviation / d_tracker.period()) / 2);
        const bool was_known = knows_carrier();
        d_tracker.correct(middle, error, variance);
        if (was_known) {
            rotation.rate_variance = std::min(rotation.rate_variance, most);
        }
    }
    return true;
}

void FrameFollower::lose_carrier(Course& course)
{
    lose();
    course.evidence = 0; // It may have been a slip within the pilots, so any find goes first.
    course.test = {};
    course.slope = {};
    Track& rotation = d_tracker.rotation();
    rotation.variance = squared(pi);
    rotation.rate_variance =
        squared(largest_offset / static_cast<double>(frame().samples_per_symbol()));
}

void FrameFollower::follow_clock(const Course& course)
{
    const Run& run = course.run;
    const auto symbol_len = static_cast<double>(frame().samples_per_symbol());
    const auto symbols = static_cast<double>(run.symbols);
    const double middle = static_cast<double>(course.symbol) + (symbols - 1) / 2;
    double cut = 0;
    for (size_t n = 0; n < run.symbols; ++n) {
        cut += (static_cast<double>(start_of(course.symbol + n)) - d_clock.at(middle)) / symbols;
    }
    const double late =
        d_pilots.lateness(run.place.field, run.place.index, run.symbols, d_signs.data());
    d_clock.correct(middle, cut + late,
                    squared(timing_per_phase * symbol_len) *
                        d_pilots.phase_variance(run.symbols, d_tracker.noise_share()));
    d_clock.rate = std::clamp(d_clock.rate, symbol_len * (1 - largest_clock_error),
                              symbol_len * (1 + largest_clock_error));
}

/// Whether the signal was there to the end of the last data field, and is gone from this look.
/// A transmitter stops after data, and so leaves its last field without pilots.
bool FrameFollower::signal_ended(size_t symbols) const
{
    const size_t symbol_len = frame().samples_per_symbol();
    const size_t tail_len = std::min<uint64_t>(frame().data_len(), Pilots::look_len);
    const Complex* tail = &d_waiting.back().signs[(1 + frame().data_len() - tail_len) * symbol_len];
    if (std::all_of(tail, tail + tail_len * symbol_len,
                    [](Complex sign) { return sign == Complex(-1, -1); })) {
        return false; // That is what the comparators make of silence.
    }
    double before = 0;
    for (size_t n = 0; n < tail_len; ++n) {
        before += power_of(d_pilots.filter(tail + n * symbol_len)) / static_cast<double>(tail_len);
    }
    double after = 0;
    Complex mean;
    for (const Complex symbol : d_symbols) {
        after += power_of(symbol) / static_cast<double>(symbols);
        mean += symbol / static_cast<float>(symbols);
    }
    return after - power_of(mean) < ended_power_ratio * before;
}

void FrameFollower::report_figures(const Run& run)
{
    if (run.symbols < run.place.remaining) {
        return;
    }
    const double ratio = d_clock.rate / static_cast<double>(frame().samples_per_symbol());
    d_phase = d_tracker.phase_at(static_cast<double>(run.end));
    report({"phase", {{"phase", d_phase}}});
    report(snr_report(d_tracker.noise_share()));
    report({"frequency_offset", {{"frequency_offset", -d_tracker.rotation().rate / (2 * pi)}}});
    report({"clock_error_ppm", {{"clock_error_ppm", 1e6 * (ratio - 1)}}});
}

} // namespace gr::thz
