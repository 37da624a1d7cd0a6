// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <atomic>
#include <chrono>
#include <complex>
#include <mutex>
#include <string>
#include <utility>

namespace gr::thz {

/// Seconds from some fixed time.
inline double seconds_now()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

/// What the blocks of one radio and Python tell each other, from any thread.
class RadioState {
public:
    /// The first failure stays, and ends the stream.
    void fail(const std::string& message)
    {
        const std::lock_guard lock(d_mutex);
        if (!d_has_failed.exchange(true)) {
            d_error = message;
        }
    }
    bool has_failed() const { return d_has_failed; }
    std::string error() const
    {
        const std::lock_guard lock(d_mutex);
        return d_error;
    }
    /// For how long the driver has been in one call that writes. Nothing in the flowgraph can act
    /// on that, since the scheduler lets the block upstream wait for the call too.
    double blocked_for() const
    {
        const double since = writing_since;
        return since > 0 ? seconds_now() - since : 0;
    }

    void tune(double new_frequency_hz, bool is_mirrored)
    {
        mirrors = is_mirrored;
        frequency_hz = new_frequency_hz;
    }

    std::atomic<double> frequency_hz{0}; ///< On the air, or 0 if nobody knows.
    std::atomic<bool> mirrors{false};

    std::atomic<bool> is_starting{false}; ///< The driver is in the call that starts its stream.
    std::atomic<double> writing_since{0}; ///< Or 0 between such calls.
    std::atomic<uint64_t> samples{0};     ///< That the radio has given or taken.
    std::atomic<uint64_t> breaks{0};      ///< Overflows, or underflows.
    std::atomic<uint64_t> clipped{0};     ///< Samples at or beyond full scale.

private:
    mutable std::mutex d_mutex;
    std::atomic<bool> d_has_failed{false};
    std::string d_error;
};

/// Says yes at most once a second, for a warning that could otherwise flood the log.
class Seldom {
public:
    bool is_due()
    {
        const double now = seconds_now();
        const bool result = now >= d_next;
        d_next = result ? now + 1 : d_next;
        return result;
    }

private:
    double d_next = 0;
};

/// Ends a neighbour the next time that it has nothing to give or take.
inline void ask_to_end(gr::block& block)
{
    block.post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));
}

} // namespace gr::thz
