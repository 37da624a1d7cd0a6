// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/carrier_count.h>
#include <gnuradio/thz/onebit/data_field.h>
#include <gnuradio/thz/onebit/phase_tracker.h>
#include <gnuradio/thz/onebit/sign_search.h>

namespace gr::thz {

/// Finds a frame in a stream that has any delay, carrier and clock, and gives its data fields.
///
/// Each sample meets the comparators once, at a rotation that earlier signs have set, and all else
/// works on those signs. A SignSearch proposes where the frame is. From there on symbols are cut
/// at the nearest sample, and each look at known symbols corrects the phase and the timing and goes
/// to the SignLockTest. A data field waits until the pilots after it have shown that nothing
/// slipped.
///
/// A step is the signs of one data symbol.
class FrameFollower : public Stage {
public:
    FrameFollower(Pilots pilots, bool rotate);

    /// The rotation, in radians from -pi to pi.
    double phase() const { return d_phase; }

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) final;
    void end(Outlet& out) final;
    void end_frame(Outlet& out) final;
    void abandon() final;
    size_t steps_to_expect(size_t count) const final;

protected:
    FrameFollower(Signature signature, Pilots&& pilots, bool rotate);

    const Frame& frame() const { return d_pilots.frame(); }
    /// Writes the steps of a data field.
    virtual void write(const DataField& field, const Outputs& out);
    /// Shows the signs of so many symbols of the training field. Some may never come.
    virtual void learn(const Place& /*first*/, const Complex* /*signs*/, size_t /*symbols*/) {}

private:
    /// The symbols that are cut next: a look, or a piece of a data field.
    struct Run {
        Place place{};
        size_t symbols = 0;
        bool follows_data = false;
        int64_t spin_from = 0; ///< In samples.
        int64_t spin_to = 0;
        int64_t end = 0;
    };
    /// What is believed of the frame since the last find.
    struct Course {
        Run run;
        uint64_t symbol = 0;               ///< The run's first, counted from the find.
        std::optional<uint64_t> data_done; ///< Fields of this frame, if its start was seen.
        double evidence = 0;               ///< Of the find.
        bool is_sure = false;              ///< The lock test has passed it.
        bool is_doubted = false;           ///< The last look spoke against it.
        bool counts_turns = false;         ///< This data field is spent on finding the carrier.
        bool is_lost = false;              ///< The lock test has failed it.
        SignLockTest test;
        SlopeTest slope;
    };

    // frame_follower.cc: the stream, the search and the output.
    void take(const Complex* samples, size_t count, Outlet& out);
    size_t see(const Complex* samples, size_t count);
    const Complex* seen_at(int64_t sample) const;
    bool is_searching() const;
    void consider(const SignSearch::Find& find);
    void lose();
    void give_waiting(Outlet& out);
    void finish_stream(Outlet& out);
    void restart();

    // frame_following.cc: what is done once there is a course.
    void adopt(const SignSearch::Find& find);
    int64_t start_of(uint64_t symbol) const;
    void plan(Course& course, Place place, bool follows_data);
    void close_run(Course& course, Outlet& out);
    Place place_after(Course& course) const;
    void take_data(Course& course, Outlet& out);
    PilotMatch choose_field(Course& course) const;
    bool take_look(Course& course, Outlet& out);
    bool follow_carrier(Course& course, const PilotMatch& match);
    void follow_clock(const Course& course);
    void lose_carrier(Course& course);
    bool knows_carrier() const;
    bool signal_ended(size_t symbols) const;
    void report_figures(const Run& run);

    Pilots d_pilots;
    PhaseTracker d_tracker;
    SignSearch d_search;
    FourthPower d_fourth_power;
    TagCarrier d_tags;

    std::optional<Course> d_course;
    Track d_clock; ///< The first sample of each symbol, by its count from the find.
    /// The carrier and the clock as last confirmed, which a gap does not change.
    std::optional<Track> d_last_rotation;
    std::optional<Track> d_last_clock;
    double d_phase = 0;

    int64_t d_taken = 0;
    int64_t d_last_locked = 0; ///< The sample at which pilots were last confirmed.
    int64_t d_seen_first = 0;
    std::vector<Complex> d_seen;      ///< The latest signs, with any spin turned back.
    std::vector<Complex> d_signs;     ///< Of the run, as cut.
    std::vector<Complex> d_symbols;   ///< Of the run, after the matched filter.
    std::vector<Complex> d_neighbour; ///< The signs of the symbol before the run.
    DataField d_filling;
    std::vector<DataField> d_waiting;
};

} // namespace gr::thz
