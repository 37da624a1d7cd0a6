// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/delay_search.h>
#include <gnuradio/thz/core/error_rate.h>
#include <gnuradio/thz/core/uneven_stage.h>

#include <deque>

namespace gr::thz {

/// An ErrorRate behind a pattern synchroniser, as in a bit error tester.
///
/// It tests the received stream against the reference window by window, and searches for another
/// offset when a window fails. It then places the slip where that leaves the fewest errors. The
/// test only ever chooses the offset: a window that fails is counted like any other.
class AlignedErrorRate final : public UnevenStage {
public:
    /// `range` is how far either way a search looks at first.
    AlignedErrorRate(size_t batch_len, unsigned bits_per_item, uint32_t range);

    ErrorCount result() const;
    void reset();

    size_t room_on(size_t port) const override;
    void take(size_t port, const void* items, size_t count, const Tags& tags, Outlet& out) override;
    void close(size_t port, Outlet& out) override;
    bool is_open(size_t port) const override { return d_stream.is_open.at(port); }
    bool is_complete() const override { return d_stream.is_complete; }
    void set_shared(size_t port, std::optional<size_t> lag) override;
    void end(Outlet& out) override;
    void abandon() override;

private:
    struct Stream {
        ByteHistory received;
        ByteHistory sent;
        std::array<bool, 2> is_open{true, true};
        bool is_complete = false;
        std::deque<Tag> tags;

        int64_t offset = 0;  ///< A received item's place in `sent`, less its own.
        int64_t counted = 0; ///< The received items before this are settled.
        Probe window;        ///< The next to be judged.
        Probe unsearched;    ///< The last full one that failed while no search was due.
        std::array<int64_t, 3> last_windows{}; ///< Where they began, the oldest first.

        std::optional<bool> is_locked;
        bool was_ever_locked = false;
        bool is_in_doubt = false; ///< The last window agreed less than usual.
        bool is_periodic = false;
        double agreement = 0; ///< The usual, while locked.
        int64_t lost_at = 0;
        int64_t next_search = 0;
        int64_t searched = 0; ///< The offsets that the last search tried.

        /// All that was received before `covered` is in a shared reference of length `awaited`.
        int64_t covered = 0;
        int64_t awaited = 0;
    };

    void advance(Outlet& out);
    /// False if it must wait for more of the reference.
    bool judge(Outlet& out);
    bool has_reference_for(int64_t offset) const;
    int64_t reach() const;
    /// Moves to a better offset if there is one, and returns whether it did.
    bool search(const Probe& probe, Outlet& out);
    void slip_to(int64_t offset, const Probe& probe, Outlet& out);
    void settle(Outlet& out);
    void count_until(int64_t place, Outlet& out);
    void overrun(Outlet& out);
    void complete(Outlet& out);
    void lock(double agreement);
    void unlock(const char* warning);

    ErrorRate d_counter;
    uint8_t d_mask;
    int64_t d_range;
    bool d_is_shared = false; ///< The reference's source feeds the transmitter too.
    int64_t d_lag = 0;        ///< How far the reference may then be behind the transmitter.
    uint64_t d_lost = 0;
    uint64_t d_extra = 0;
    Stream d_stream;
};

} // namespace gr::thz
