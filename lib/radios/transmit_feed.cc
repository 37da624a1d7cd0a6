// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/radios/transmit_feed.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>
#include <thread>

namespace gr::thz {
namespace {

// Zeros after a burst: more than a driver holds back without saying so, and than a receiver at the
// far end of ZeroMQ looks ahead.
constexpr uint64_t least_flush_len = 1U << 15U;
// In seconds. A thread can be off the processor for about so long.
constexpr double scheduling_margin = 0.1;
// In seconds. A stream with no bursts has paused, and is not just between two calls.
constexpr double pause_time = 0.05;
// The radio's clock may be so much faster than the computer's.
constexpr double clock_margin = 1.0005;
// The buffers between a driver's queue and the air: libhackrf has four in flight, and one waits.
constexpr uint64_t hidden_buffers = 6;
// Twice LimeSuite's. A queue that seems longer belongs to a driver that does not keep time.
constexpr double longest_queue = 1U << 24U;
// In seconds. ZeroMQ drops what it still holds when it is closed, and does not say how much that
// is.
constexpr double linger_time = 1;
// About what two radios' references may differ by.
constexpr double rate_tolerance = 1e-4;
constexpr auto nap = std::chrono::milliseconds(1);

} // namespace

TransmitFeed::TransmitFeed(std::shared_ptr<RadioState> state, const Settings& settings)
    : gr::block("radio_sink", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                gr::io_signature::make(1, 1, sizeof(gr_complex))),
      d_state(std::move(state)), d_settings(settings)
{
    set_tag_propagation_policy(TPP_DONT);
    d_rotator.set_phase_incr(gr_complex(std::polar(1.0, -2 * M_PI * settings.lo_offset)));
    const double buffer_len = 2 * scheduling_margin * settings.sample_rate;
    set_min_output_buffer(0, std::lround(std::clamp(buffer_len, 0x1p16, 0x1p22)));
    message_port_register_in(pmt::intern("async_msgs"));
    set_msg_handler(pmt::intern("async_msgs"),
                    [this](const pmt::pmt_t& message) { count_underflow(message); });
}

void TransmitFeed::count_underflow(const pmt::pmt_t& message)
{
    // gr-uhd sends (uhd_async_msg . {event_code: a list of names}).
    const pmt::pmt_t events =
        pmt::dict_ref(pmt::cdr(message), pmt::intern("event_code"), pmt::PMT_NIL);
    if (pmt::list_has(events, pmt::intern("underflow")) ||
        pmt::list_has(events, pmt::intern("underflow_in_packet"))) {
        ++d_state->breaks;
    }
}

bool TransmitFeed::start()
{
    d_run = {};
    d_run.written = d_run.taken = nitems_written(0);
    set_max_output_buffer(0, -1); // Or the next start would ignore the minimum.
    return true;
}

bool TransmitFeed::input_has_ended() const
{
    const gr::buffer_reader_sptr reader = detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

void TransmitFeed::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // Asking for nothing gets us called while the input pauses, and after it has ended.
    const bool is_busy = d_run.is_in_span || d_run.taken < d_run.written;
    required[0] = is_busy || input_has_ended() ? 0 : 1;
}

int TransmitFeed::general_work(int noutput_items, gr_vector_int& counts,
                               gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    const double now = seconds_now();
    follow_radio(now);
    if (d_state->has_failed()) {
        return finish();
    }
    // The scheduler does not call a block whose output is full, and a stall would then go unseen.
    const auto room = static_cast<size_t>(noutput_items - 1);
    auto* const samples = static_cast<gr_complex*>(out[0]);
    size_t count = 0;
    if (d_run.zeros_due > 0 && !(input_has_ended() && has_drained(now))) {
        count = pad(room, samples);
    } else if (counts[0] > 0) {
        count = pass(static_cast<const gr_complex*>(in[0]),
                     std::min(room, static_cast<size_t>(counts[0])), samples);
        d_run.last_input = now;
    } else if (!input_has_ended()) {
        if (must_flush(now)) {
            d_run.zeros_due = flush_len();
            d_run.has_gap = nitems_read(0) != d_run.burst_end;
        }
    } else if (has_drained(now)) {
        return finish();
    } else if (has_clock()) {
        d_run.zeros_due = UINT64_MAX;
    } else if (d_run.is_in_span) {
        d_run.zeros_due = flush_len();
    }
    if (count == 0 && (d_run.zeros_due == 0 || room == 0)) {
        std::this_thread::sleep_for(nap);
    }
    d_run.written += count;
    return static_cast<int>(count);
}

void TransmitFeed::follow_radio(double now)
{
    const gr::buffer_reader* reader = detail()->output(0)->reader(0);
    uint64_t taken = d_run.written;
    {
        const gr::thread::scoped_lock lock(*detail()->output(0)->mutex());
        taken -= std::min<uint64_t>(taken - d_run.taken, reader->items_available());
    }
    const uint64_t more = taken - std::exchange(d_run.taken, taken);
    d_state->samples += more;
    if (has_clock()) {
        const double rate = clock_margin * d_settings.sample_rate;
        d_run.dry_at = std::max(d_run.dry_at, now) + static_cast<double>(more) / rate;
        d_run.queue_len = std::clamp((d_run.dry_at - now) * rate, d_run.queue_len,
                                     d_settings.is_hardware ? longest_queue : 0);
    }

    // A receiver on ZeroMQ may well leave before the zeros.
    const uint64_t owed = has_clock() ? d_run.written : d_run.signal_end;
    if (more > 0 || d_run.last_progress == 0) {
        d_run.last_progress = now;
    } else if (taken < owed && now - d_run.last_progress > d_settings.timeout) {
        d_state->fail(fmt::format("the device took no samples for {:g} s", d_settings.timeout));
        d_logger->error("{}", d_state->error());
    }
    if (d_state->breaks > d_warned_breaks && d_underflow_warning.is_due()) {
        d_warned_breaks = d_state->breaks;
        d_logger->warn("underflow {}: the radio ran out of samples", d_warned_breaks);
    }
}

size_t TransmitFeed::pass(const gr_complex* in, size_t count, gr_complex* out)
{
    if (count == 0) {
        return 0;
    }
    const float sign = d_state->mirrors ? -1 : 1;
    std::transform(in, in + count, out,
                   [sign](gr_complex x) { return gr_complex(x.real(), sign * x.imag()); });
    if (d_settings.lo_offset != 0) {
        d_rotator.rotateN(out, out, static_cast<int>(count));
    }
    if (has_clock()) {
        // A driver's conversion to integers wraps around, which splatters far more than clipping.
        const auto limited = [](float x) { return std::isnan(x) ? 0 : std::clamp(x, -1.0F, 1.0F); };
        uint64_t clipped = 0;
        for (size_t n = 0; n < count; ++n) {
            const gr_complex safe(limited(out[n].real()), limited(out[n].imag()));
            clipped += safe != out[n] ? 1 : 0;
            out[n] = safe;
        }
        d_state->clipped += clipped;
        if (clipped > 0 && !std::exchange(d_has_warned_of_clipping, true)) {
            d_logger->warn("samples beyond ±1 are clipped: scale the signal down");
        }
    }

    if (!std::exchange(d_run.is_in_span, true)) {
        mark("tx_sob", d_run.written);
    }
    if (d_run.taken == d_run.written) { // The radio owed nothing until now.
        d_run.last_progress = 0;
    }
    if (std::exchange(d_run.has_gap, false)) {
        ++d_state->breaks;
    }
    follow_bursts(count);
    consume_each(static_cast<int>(count));
    d_run.signal_end = d_run.written + count;
    return count;
}

void TransmitFeed::follow_bursts(size_t count)
{
    get_tags_in_window(d_tags, 0, 0, count);
    std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
    for (gr::tag_t& tag : d_tags) {
        const std::string key = pmt::is_symbol(tag.key) ? pmt::symbol_to_string(tag.key) : "";
        if (key == "packet_len" && pmt::is_integer(tag.value)) {
            d_run.burst_end = tag.offset + static_cast<uint64_t>(pmt::to_long(tag.value));
        } else if (key == "tx_sob") {
            d_run.burst_end = d_run.burst_end > tag.offset ? d_run.burst_end : UINT64_MAX;
        } else if (key == "tx_eob") {
            d_run.burst_end = tag.offset + 1;
        } else if (key == "rx_rate" && pmt::is_real(tag.value)) {
            check_rate(pmt::to_double(tag.value));
        } else {
            tag.offset += d_run.written - nitems_read(0);
            add_item_tag(0, tag);
        }
    }
}

void TransmitFeed::check_rate(double sample_rate)
{
    if (has_clock() && std::abs(sample_rate / d_settings.sample_rate - 1) > rate_tolerance &&
        !std::exchange(d_has_warned_of_rate, true)) {
        d_logger->warn("the samples were recorded at {:g} S/s, and are sent at {:g}", sample_rate,
                       d_settings.sample_rate);
    }
}

size_t TransmitFeed::pad(size_t room, gr_complex* out)
{
    const size_t count = std::min<uint64_t>(room, d_run.zeros_due);
    if (count == 0) {
        return 0;
    }
    std::fill_n(out, count, gr_complex());
    if (!std::exchange(d_run.is_in_span, true)) {
        mark("tx_sob", d_run.written);
    }
    if (d_run.taken == d_run.written) {
        d_run.last_progress = 0;
    }
    d_run.zeros_due -= count;
    if (d_run.zeros_due == 0) {
        mark("tx_eob", d_run.written + count - 1);
        d_run.is_in_span = false;
    }
    return count;
}

bool TransmitFeed::must_flush(double now)
{
    const uint64_t next = nitems_read(0);
    if (!d_run.is_in_span || next < d_run.burst_end) {
        return false;
    }
    const bool is_between_bursts = next == d_run.burst_end;
    const bool has_paused = now - d_run.last_input > pause_time;
    if (!has_clock()) { // Nothing runs dry, so a stream with no bursts stays as it is.
        return is_between_bursts && has_paused;
    }
    const auto waiting = static_cast<double>(d_run.written - d_run.taken);
    const auto held_back = static_cast<double>(d_run.written % d_settings.buffer_len);
    const double time_left = d_run.dry_at - now + (waiting - held_back) / d_settings.sample_rate;
    return (is_between_bursts || has_paused) && time_left < scheduling_margin;
}

uint64_t TransmitFeed::flush_len() const
{
    const uint64_t buffer_len = d_settings.buffer_len;
    const uint64_t buffers = (d_run.written + least_flush_len + buffer_len - 1) / buffer_len;
    return buffers * buffer_len - d_run.written;
}

bool TransmitFeed::has_drained(double now) const
{
    if (d_run.signal_end == 0 || d_run.taken < d_run.signal_end) {
        return d_run.signal_end == 0;
    }
    if (!has_clock()) {
        return d_run.last_progress > 0 && now - d_run.last_progress > linger_time;
    }
    const auto hidden = static_cast<double>(hidden_buffers * d_settings.buffer_len);
    return static_cast<double>(d_run.taken - d_run.signal_end) >
           d_run.queue_len + hidden + scheduling_margin * d_settings.sample_rate;
}

void TransmitFeed::mark(const char* key, uint64_t item)
{
    add_item_tag(0, item, pmt::intern(key), pmt::PMT_T);
}

int TransmitFeed::finish()
{
    // A stock sink would otherwise go on offering its last samples to a peer that has gone.
    ask_to_end(*detail()->output(0)->reader(0)->link());
    return WORK_DONE;
}

} // namespace gr::thz
