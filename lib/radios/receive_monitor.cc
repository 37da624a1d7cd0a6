// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/stage.h>
#include <gnuradio/thz/radios/receive_monitor.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {

ReceiveMonitor::ReceiveMonitor(std::shared_ptr<RadioState> state, const Settings& settings)
    : gr::sync_block(
          "radio_source",
          gr::io_signature::make(static_cast<int>(settings.channels),
                                 static_cast<int>(settings.channels), sizeof(gr_complex)),
          gr::io_signature::make(1, 1, static_cast<int>(settings.channels * sizeof(gr_complex)))),
      d_state(std::move(state)), d_settings(settings), d_rotators(settings.channels)
{
    set_tag_propagation_policy(TPP_DONT);
    for (gr::blocks::rotator& rotator : d_rotators) {
        rotator.set_phase_incr(gr_complex(std::polar(1.0, 2 * M_PI * settings.lo_offset)));
    }
}

bool ReceiveMonitor::start()
{
    d_last_heard = seconds_now();
    return true;
}

void ReceiveMonitor::forecast(int noutput_items, gr_vector_int& required)
{
    // The scheduler asks four times a second while the input is empty, and calls nothing else.
    const gr::buffer_reader_sptr reader = detail()->input(0);
    gr::thread::scoped_lock lock(*reader->mutex());
    const bool is_waiting = reader->items_available() == 0 && !reader->done();
    lock.unlock();
    const bool has_started = d_state->samples > 0;
    const double limit = has_started ? d_settings.timeout : d_settings.first_timeout;
    if (!is_waiting || d_state->is_starting) {
        d_last_heard = seconds_now();
    } else if (seconds_now() - d_last_heard > limit && !std::exchange(d_has_timed_out, true)) {
        d_state->fail(fmt::format("{}the device gave no samples for {:g} s",
                                  has_started ? "" : "the stream did not start: ", limit));
        d_logger->error("{}", d_state->error());
    }
    std::fill(required.begin(), required.end(), d_has_timed_out ? 0 : noutput_items);
}

int ReceiveMonitor::work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    if (d_has_timed_out) {
        // A source learns that its readers have ended only when its buffer is full.
        ask_to_end(*detail()->input(0)->buffer()->link());
        return WORK_DONE;
    }
    const auto length = static_cast<size_t>(count);
    const size_t channels = in.size();
    const float sign = d_state->mirrors ? -1 : 1;
    for (size_t channel = 0; channel < channels; ++channel) {
        const auto* samples = static_cast<const gr_complex*>(in[channel]);
        d_state->clipped += static_cast<uint64_t>(
            std::count_if(samples, samples + length, [limit = d_settings.full_scale](gr_complex x) {
                return std::max(std::abs(x.real()), std::abs(x.imag())) >= limit;
            }));
        if (d_settings.lo_offset != 0) {
            d_turned.resize(std::max(d_turned.size(), length));
            d_rotators[channel].rotateN(d_turned.data(), samples, count);
            samples = d_turned.data();
        }
        gr_complex* column = static_cast<gr_complex*>(out[0]) + channel;
        for (size_t n = 0; n < length; ++n) {
            column[n * channels] = {samples[n].real(), sign * samples[n].imag()};
        }
    }
    pass_tags(length);
    d_state->samples += length;
    return count;
}

void ReceiveMonitor::pass_tags(size_t count)
{
    const double frequency = d_state->frequency_hz;
    if (std::exchange(d_tagged_frequency, frequency) != frequency) {
        for (const auto& [key, value] :
             {std::pair{"rx_freq", frequency}, {"rx_rate", d_settings.sample_rate}}) {
            if (value > 0) {
                add_item_tag(0, nitems_written(0), pmt::intern(key), pmt::from_double(value));
            }
        }
    }
    get_tags_in_window(d_tags, 0, 0, count);
    for (const gr::tag_t& tag : d_tags) {
        const std::string key = pmt::is_symbol(tag.key) ? pmt::symbol_to_string(tag.key) : "";
        if (key == overflow_key || (key == "rx_time" && skips_time(tag))) {
            mark_overflow(tag.offset);
        }
        // The radio's own rx_freq is the IF.
        if (key != overflow_key && key != "rx_freq" && key != "rx_rate") {
            add_item_tag(0, tag);
        }
    }
}

bool ReceiveMonitor::skips_time(const gr::tag_t& tag)
{
    const std::optional<gr::tag_t> last = std::exchange(d_last_time, tag);
    if (!last) {
        return false;
    }
    const auto whole = [](const gr::tag_t& of) {
        return pmt::to_uint64(pmt::tuple_ref(of.value, 0));
    };
    const auto part = [](const gr::tag_t& of) {
        return pmt::to_double(pmt::tuple_ref(of.value, 1));
    };
    const double passed = static_cast<double>(static_cast<int64_t>(whole(tag) - whole(*last))) +
                          part(tag) - part(*last);
    return std::abs(passed * d_settings.sample_rate -
                    static_cast<double>(tag.offset - last->offset)) > 0.5;
}

void ReceiveMonitor::mark_overflow(uint64_t item)
{
    const uint64_t overflows = ++d_state->breaks;
    add_item_tag(0, item, pmt::intern(overflow_key), pmt::from_uint64(overflows));
    if (d_overflow_warning.is_due()) {
        d_logger->warn("overflow {}: samples are missing, because they were not read in time",
                       overflows);
    }
}

} // namespace gr::thz
