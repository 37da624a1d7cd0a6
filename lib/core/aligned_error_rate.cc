// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/aligned_error_rate.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// In standard deviations. Chance passes the first at one offset in 10^12, and the second in one
// window in 700. A BER of 0.2 gives 10, give or take 0.8.
constexpr double to_lock = 7;
constexpr double to_stay_locked = 3;

// How far an input may run ahead, beyond the range: many times what a flowgraph's buffers hold.
constexpr int64_t most_lead = int64_t{1} << 22;
// Each item received without a lock pays for so many offsets of a search, and widens it as much.
constexpr int64_t offsets_per_item = 16;
// A search is repeated when the time without a lock has grown by a quarter, if not sooner.
constexpr int64_t searches_per_outage = 4;
// The usual agreement is a mean over about so many windows.
constexpr double windows_remembered = 4;

constexpr const char* no_match =
    "the received stream does not match the reference: it is noise, inverted or constant, or the "
    "delay is more than align. Its items are counted at the last known delay";

/// A fall in agreement that errors at a steady rate do not explain: four standard deviations, and
/// a few errors more for a stream that had none.
bool is_worse(double agreement, double usual)
{
    constexpr double few_errors = 0.04;
    return agreement <
           usual - few_errors - 4 * std::sqrt(std::max(1 - usual, 0.0) / Probe::full_pairs);
}

} // namespace

AlignedErrorRate::AlignedErrorRate(size_t batch_len, unsigned bits_per_item, uint32_t range)
    : UnevenStage({{{ItemType::byte}, {ItemType::byte}},
                   {{ItemType::real}},
                   {"result", "rate", "lost", "locked"},
                   0}),
      d_counter(batch_len, bits_per_item), d_mask(d_counter.mask()), d_range(range)
{
    d_counter.set_listener([this](Report counts) {
        counts.add("lost", d_lost);
        counts.add("extra", d_extra);
        report(counts);
    });
}

ErrorCount AlignedErrorRate::result() const
{
    ErrorCount count = d_counter.result();
    count.lost = d_lost;
    count.extra = d_extra;
    return count;
}

void AlignedErrorRate::reset()
{
    d_counter.reset();
    d_lost = 0;
    d_extra = 0;
}

void AlignedErrorRate::set_shared(size_t port, std::optional<size_t> lag)
{
    if (port == 1) {
        d_is_shared = lag.has_value();
        d_lag = static_cast<int64_t>(std::min<size_t>(lag.value_or(0), most_lead / 2));
    }
}

size_t AlignedErrorRate::room_on(size_t port) const
{
    const Stream& s = d_stream;
    if (port == 1 && d_is_shared) {
        return most_lead; // To wait would stop the transmitter, and then nothing would ever arrive.
    }
    const int64_t held = port == 0 ? s.received.end() : s.sent.end() - s.offset;
    const int64_t limit = s.window.begin() + 2 * Probe::max_length + d_range + most_lead;
    return static_cast<size_t>(std::max<int64_t>(limit - held, 0));
}

void AlignedErrorRate::take(size_t port, const void* items, size_t count, const Tags& tags,
                            Outlet& out)
{
    Stream& s = d_stream;
    for (const Tag& tag : tags) {
        s.tags.push_back(tag);
        s.tags.back().offset += static_cast<uint64_t>(s.received.end());
    }
    (port == 0 ? s.received : s.sent).append(static_cast<const uint8_t*>(items), count, d_mask);
    advance(out);
    if (d_is_shared && s.sent.end() - s.offset - s.received.end() > d_range + most_lead) {
        overrun(out);
    }
}

void AlignedErrorRate::close(size_t port, Outlet& out)
{
    d_stream.is_open.at(port) = false;
    advance(out);
}

void AlignedErrorRate::end(Outlet& out)
{
    d_stream.is_open = {false, false};
    advance(out);
    d_counter.end(out);
    d_stream = {};
}

void AlignedErrorRate::abandon()
{
    d_counter.abandon();
    d_stream = {};
}

void AlignedErrorRate::advance(Outlet& out)
{
    Stream& s = d_stream;
    while (!s.is_complete) {
        s.window.extend(s.received);
        const bool is_last = !s.window.is_full();
        // A window leaves out the stream's last item, unless that is one of a pair.
        if ((is_last && is_open(0)) || !has_reference_for(s.offset + 1)) {
            return;
        }
        // Without a lock, what follows the reference's end may yet turn out to be late.
        const int64_t needed = s.is_locked == true ? s.window.end() : s.window.begin() - d_range;
        const bool is_past_the_end = !is_open(1) && needed + s.offset > s.sent.end();
        if (!is_past_the_end && !judge(out)) {
            return;
        }
        if (!is_last && !is_past_the_end) {
            settle(out);
        } else if (has_reference_for(s.offset + (s.is_locked == true ? 1 : reach()))) {
            complete(out);
        } else {
            return;
        }
    }
}

bool AlignedErrorRate::has_reference_for(int64_t offset) const
{
    // What a shared source has yet to give cannot have been received, so no search waits for it.
    const Stream& s = d_stream;
    const int64_t needed =
        d_is_shared ? std::max(s.window.end() + s.offset + 1, s.awaited) : s.window.end() + offset;
    return !is_open(1) || needed <= s.sent.end();
}

int64_t AlignedErrorRate::reach() const
{
    const Stream& s = d_stream;
    if (d_is_shared) {
        return d_range + most_lead;
    }
    const int64_t outage = s.is_locked == false ? s.window.begin() - s.lost_at : 0;
    return d_range + (s.was_ever_locked ? std::min(outage * offsets_per_item, most_lead) : 0);
}

bool AlignedErrorRate::judge(Outlet& out)
{
    Stream& s = d_stream;
    const bool was_locked = s.is_locked == true;
    const bool is_last = !s.window.is_full();
    const Probe::Match match = s.window.match(s.sent, s.offset);
    const bool holds = match.significance > (was_locked ? to_stay_locked : to_lock);
    // Data that partly repeats still agrees after a slip, but less. One such window is a burst.
    const bool is_in_doubt = was_locked && is_worse(match.agreement, s.agreement);
    const bool is_due = was_locked ? !holds || (is_in_doubt && (s.is_in_doubt || is_last))
                                   : holds || is_last || s.window.begin() >= s.next_search;
    if (is_due && !has_reference_for(s.offset + reach())) {
        return false;
    }

    if (is_due && search(s.window, out)) {
        s.is_in_doubt = false;
        return true;
    }
    if (is_due && !holds && d_is_shared && d_lag > 0 && is_open(1) && s.window.end() > s.covered) {
        s.covered = s.received.end();
        s.awaited = s.sent.end() + d_lag;
        return false;
    }
    s.is_in_doubt = is_in_doubt && !is_due;
    if (holds) {
        const double weight = is_due ? 1 : (is_in_doubt ? 0 : 1 / windows_remembered);
        lock(s.agreement + weight * (match.agreement - s.agreement));
    } else if (!is_due) {
        if (s.window.pairs() == Probe::full_pairs) {
            s.unsearched = s.window;
        }
    } else if (!is_last) {
        // At a stream's start, what precedes the first item sent may be as long as the range.
        if (was_locked || s.window.begin() > d_range) {
            unlock(no_match);
        }
        s.next_search =
            s.window.begin() + std::min((s.window.begin() - s.lost_at) / searches_per_outage,
                                        s.searched / offsets_per_item);
    }
    return true;
}

bool AlignedErrorRate::search(const Probe& probe, Outlet& out)
{
    Stream& s = d_stream;
    if (static_cast<double>(probe.pairs()) <= to_lock * to_lock) {
        return false; // So few cannot be significant.
    }
    const int64_t low = std::max(s.offset - d_range, -probe.end());
    const int64_t high = std::min(s.offset + reach(), s.sent.end() - probe.begin());
    s.searched = std::max<int64_t>(high - low, 0);
    int64_t best = probe.best_offset(s.sent, low, high, s.offset);
    if (probe.match(s.sent, best).significance <= to_lock) {
        return false;
    }
    if (const std::optional<int64_t> period = probe.period(s.sent, best, low, high)) {
        const auto turns = static_cast<double>(best - s.offset) / static_cast<double>(*period);
        const int64_t nearest = best - *period * static_cast<int64_t>(std::ceil(turns - 0.5));
        if (nearest >= low && probe.match(s.sent, nearest).significance > to_lock) {
            best = nearest;
        }
        if (!std::exchange(s.is_periodic, true)) {
            warn("the reference repeats after " + std::to_string(*period) +
                 " items, so a delay or a loss is known only up to a multiple of that");
        }
    }
    const double agreement = probe.match(s.sent, best).agreement;
    const Probe::Match present = probe.match(s.sent, s.offset);
    if (best == s.offset || (s.is_locked == true && present.significance > to_stay_locked &&
                             !is_worse(present.agreement, agreement))) {
        return false;
    }
    if (s.is_locked == true) {
        unlock("the received stream slipped against the reference: items were lost or added");
    }
    slip_to(best, probe, out);
    lock(agreement);
    return true;
}

void AlignedErrorRate::slip_to(int64_t offset, const Probe& probe, Outlet& out)
{
    Stream& s = d_stream;
    // Each item scores 1 if it matches, less a share that lies between chance and a true match.
    double share = 0;
    const auto is_held = [&](int64_t place, int64_t shift) {
        return place < s.window.end() && place + shift >= s.sent.begin() &&
               place + shift < s.sent.end();
    };
    const auto score = [&](int64_t place, int64_t shift) {
        if (!is_held(place, shift)) {
            return 0.0;
        }
        return (*s.received.at(place) == *s.sent.at(place + shift) ? 1 : 0) - share;
    };
    double matches = 0;
    double compared = 0;
    for (int64_t place = probe.begin(); place < probe.end(); ++place) {
        for (const int64_t shift : {s.offset, offset}) {
            matches += score(place, shift);
            compared += is_held(place, shift) ? 1 : 0;
        }
    }
    share = matches / compared;

    const int64_t extra = std::max<int64_t>(s.offset - offset, 0);
    int64_t slip = s.counted;
    double gain = 0;
    double best_gain = 0;
    for (int64_t place = s.counted; place < s.window.end(); ++place) {
        gain += score(place, s.offset) - score(place + extra, offset);
        if (gain > best_gain) {
            best_gain = gain;
            slip = place + 1;
        }
    }
    count_until(slip, out);
    s.counted += extra;
    d_extra += static_cast<uint64_t>(extra);
    d_lost += static_cast<uint64_t>(offset + extra - s.offset);
    s.offset = offset;
}

void AlignedErrorRate::settle(Outlet& out)
{
    Stream& s = d_stream;
    std::rotate(s.last_windows.begin(), s.last_windows.begin() + 1, s.last_windows.end());
    s.last_windows.back() = s.window.begin();
    s.window = Probe(s.window.end());

    // Items wait for as long as a search may still give them another offset.
    const int64_t wait = s.is_locked == true ? 0 : d_range + 2 * s.searched / offsets_per_item;
    count_until(s.last_windows.front() - wait, out);
    const int64_t oldest = std::min(s.counted, s.window.begin());
    if (s.unsearched.begin() < oldest) {
        s.unsearched = Probe();
    }
    s.received.release(oldest);
    s.sent.release(oldest + s.offset - d_range);
}

void AlignedErrorRate::count_until(int64_t place, Outlet& out)
{
    Stream& s = d_stream;
    const int64_t last = std::min(place, s.sent.end() - s.offset);
    if (last <= s.counted) {
        return;
    }
    const auto first = static_cast<uint64_t>(s.counted);
    Tags tags;
    for (; !s.tags.empty() && s.tags.front().offset < static_cast<uint64_t>(last);
         s.tags.pop_front()) {
        tags.push_back(std::move(s.tags.front()));
        tags.back().offset = std::max(tags.back().offset, first) - first;
    }
    d_counter.feed({s.received.at(s.counted), s.sent.at(s.counted + s.offset)},
                   static_cast<size_t>(last - s.counted), tags, out);
    s.counted = last;
}

void AlignedErrorRate::overrun(Outlet& out)
{
    Stream& s = d_stream;
    count_until(s.received.end(), out);
    s.window = Probe(s.received.end());
    s.unsearched = Probe();
    // The newer half stays, since some of it may be on its way to the receiver.
    const int64_t lost = s.sent.end() - s.offset - s.received.end() - d_range - most_lead / 2;
    s.offset += lost;
    d_lost += static_cast<uint64_t>(lost);
    s.sent.release(s.received.end() + s.offset - d_range);
    unlock("the reference runs on, and millions of its items have not been received");
    s.lost_at = s.next_search = s.received.end();
    report({"lost", {{"lost", static_cast<double>(d_lost)}}});
}

void AlignedErrorRate::complete(Outlet& out)
{
    Stream& s = d_stream;
    if (s.is_locked != true && !search(s.unsearched, out) && s.received.end() > 0) {
        unlock(no_match);
    }
    count_until(std::min(s.received.end(), s.window.end() + 1), out);
    s.is_complete = true;
}

void AlignedErrorRate::lock(double agreement)
{
    d_stream.agreement = agreement;
    if (std::exchange(d_stream.is_locked, true) != true) {
        d_stream.was_ever_locked = true;
        d_stream.unsearched = Probe();
        set_locked(true, nullptr);
    }
}

void AlignedErrorRate::unlock(const char* warning)
{
    // Each stream gets its warning, also if the last one ended without a lock.
    if (std::exchange(d_stream.is_locked, false) != false) {
        d_stream.lost_at = d_stream.window.begin();
        set_locked(false, nullptr);
        warn(warning);
    }
}

} // namespace gr::thz
