// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// A stage whose input items fix its steps: its state and its inner loop.
///
/// It writes to plain buffers, and its tags and frames are seen to here. Denormal numbers count as
/// zero while it works.
class Kernel : public Stage {
public:
    using Stage::Stage;

    /// Takes `count` items from each input and returns the steps written.
    /// The outputs must have room for room_to_push(count) steps.
    size_t push(const Inputs& in, size_t count, const Outputs& out);

    /// Ends the stream and returns the steps written, at most room_to_finish(0). The next push
    /// starts a new stream, with the same generators and learned state.
    size_t flush(const Outputs& out);

    /// A whole stream: push() and flush().
    size_t run(const Inputs& in, size_t count, const Outputs& out)
    {
        const size_t steps = push(in, count, out);
        return steps + flush(advanced(out, steps));
    }

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) final;
    void end(Outlet& out) final;
    void end_frame(Outlet& out) final;
    void abandon() final;
    size_t piece_for(size_t available, size_t steps) const final;
    size_t steps_to_expect(size_t count) const final { return room_to_finish(count); }

    size_t room_to_push(size_t count) const { return steps_for(d_items + count) - d_steps; }
    /// Room for push(count) and the flush() after it.
    size_t room_to_finish(size_t count) const { return final_steps(d_items + count) - d_steps; }

    /// The number of steps that come before input item `items` of a stream. That is the most that
    /// so many items can produce, and it is where a tag on that item belongs.
    virtual uint64_t steps_for(uint64_t items) const { return items; }

    uint64_t items_taken() const { return d_items; }   ///< Since this stream began.
    uint64_t steps_written() const { return d_steps; } ///< Since this stream began.

    /// `out`, moved on by so many steps.
    Outputs advanced(Outputs out, size_t steps) const;

protected:
    /// The work of push(). items_taken() and steps_written() do not yet include this call.
    virtual size_t consume(const Inputs& in, size_t count, const Outputs& out) = 0;
    /// The work of flush().
    virtual size_t finish(const Outputs& /*out*/) { return 0; }
    /// All the steps of a stream of this length, padding included.
    virtual uint64_t final_steps(uint64_t items) const { return steps_for(items); }

    /// Within finish(): another frame follows, so the signal goes on although the stream ends.
    bool is_between_frames() const { return d_is_between_frames; }

private:
    void push_to(const Inputs& in, size_t count, Outlet& out);
    void flush_to(Outlet& out);
    void restart_frame(Outlet& out);
    void commit(uint64_t first, size_t steps, Outlet& out);
    void hold(Tag tag, uint64_t step);
    size_t items_that_fit(size_t available, size_t steps) const;

    uint64_t d_items = 0;
    uint64_t d_steps = 0;
    Tags d_tags; ///< Those whose step is yet to be written, by their step in this stream.
    bool d_is_between_frames = false;
};

} // namespace gr::thz
