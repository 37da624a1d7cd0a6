// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/frame_cutter.h>
#include <gnuradio/thz/sync/header_reader.h>

#include <memory>

namespace gr::thz {

/// Samples to the frames among them, each of which opens with a known word. A step is one symbol.
///
/// After a frame it first looks where the next word is due. Failing that it searches, from inside
/// that frame since samples may have been dropped, and takes the best match within a word's length.
///
/// With a HeaderReader, frames are bursts whose length varies. A length is only a claim until the
/// reader confirms the frame, so the search goes back into any other. Unless the frame before was
/// confirmed, it also looks ahead, and a further word ends the wait. A frame whose header is
/// damaged or whose body is not all there is given as far as its header.
class Synchronizer final : public Stage {
public:
    explicit Synchronizer(SyncSettings settings);

    /// The settings' frame_len becomes the header's. Call it once, before any samples.
    void set_header_reader(std::shared_ptr<HeaderReader> reader);

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) override;
    void end(Outlet& out) override;
    void abandon() override;
    size_t piece_for(size_t available, size_t steps) const override;
    size_t steps_to_expect(size_t count) const override;

    /// What the last frame showed, the count of frames, and the lock.
    Report status() const;

private:
    /// What is kept of the last frame.
    struct Last {
        Match match;
        double end;      ///< The time of the symbol after it.
        double interval; ///< From the word before, or else the frame's length.
        bool is_regular; ///< That interval was the one expected.
        Estimate clock;
    };

    /// Each of these returns false if it needs more samples.
    bool advance(Outlet& out);
    bool look_where_due();
    bool search();
    bool write_frame(Outlet& out);

    /// Whether a word starts well inside a frame whose claimed length is in doubt, or nothing if
    /// that needs more samples.
    std::optional<bool> holds_another_word(const Match& match);
    /// The guesses of the block that starts at this time, or null if it needs more samples.
    const std::vector<Guess>* search_block(double from);
    void read_header(const Match& match);
    void plan_after_burst(const Match& match);

    static bool is_as_clean(const Match& match, const Match& last);
    std::optional<Match> fit(const Guess& guess);
    void consider(const Guess& guess);
    void check_lock();
    bool follows_directly(const Match& match) const;
    void link_carrier(Match& match) const;
    std::optional<Estimate> known_clock(const Match& match) const;
    void mark_frame(const Match& match, Outlet& out);
    void plan_next(const Match& match);
    double start_of(const Match& match) const;
    double word_len() const;
    double frame_len() const;

    SyncSettings d_settings;
    MatchedFilter d_filter;
    WordSearch d_search;
    WordFit d_fit;
    FrameCutter d_cutter;
    SampleStore d_store;

    double d_search_from = 0; ///< The earliest start of a word that is still to be tried.
    std::optional<Guess> d_due;
    std::optional<Match> d_match;
    bool d_is_settled = false; ///< No better match can come.
    std::optional<Last> d_last;
    bool d_has_complained = false;
    Tags d_tags; ///< By their place in the stream.

    std::shared_ptr<HeaderReader> d_reader;
    std::vector<Complex> d_header;
    bool d_has_header = false;   ///< That of d_match has been read.
    double d_inside_from = 0;    ///< As d_search_from, for the look ahead.
    bool d_is_confirmed = false; ///< Of the last frame.
    double d_refuted_until = 0;  ///< The latest end of a frame that was not.

    Report d_frame;
    uint64_t d_frames = 0;
};

} // namespace gr::thz
