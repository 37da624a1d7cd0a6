// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/radios/radio_state.h>

#include <gnuradio/block.h>
#include <gnuradio/blocks/rotator.h>

namespace gr::thz {

/// What precedes any radio's sink, and sees that everything reaches the air.
///
/// A driver holds back a buffer that is not full, and drops its queue when it is closed. So when
/// the input pauses, zeros fill the buffer up, just before the radio would run dry. At the end of
/// the stream zeros follow until the radio has taken more of them than its queue can hold.
///
/// The output is *spans*, from a tag tx_sob to a tag tx_eob, within which the radio must not run
/// dry. A span holds any number of the input's bursts, and never ends inside one.
class TransmitFeed final : public gr::block {
public:
    struct Settings {
        double sample_rate; ///< 0 for a link with no clock, such as ZeroMQ.
        size_t buffer_len;  ///< The driver's.
        double lo_offset;   ///< In cycles per sample.
        double timeout;     ///< It fails if the radio takes nothing for so many seconds.
        bool is_hardware;   ///< Or else it has no queue, whatever it takes at once.
    };

    TransmitFeed(std::shared_ptr<RadioState> state, const Settings& settings);

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& counts, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    bool has_clock() const { return d_settings.sample_rate > 0; }
    bool input_has_ended() const;
    void count_underflow(const pmt::pmt_t& message);
    void follow_radio(double now);
    size_t pass(const gr_complex* in, size_t count, gr_complex* out);
    void follow_bursts(size_t count);
    void check_rate(double sample_rate);
    size_t pad(size_t room, gr_complex* out);
    bool must_flush(double now);
    uint64_t flush_len() const;
    bool has_drained(double now) const;
    void mark(const char* key, uint64_t item);
    int finish();

    std::shared_ptr<RadioState> d_state;
    Settings d_settings;
    gr::blocks::rotator d_rotator;
    std::vector<gr::tag_t> d_tags;
    uint64_t d_warned_breaks = 0;
    Seldom d_underflow_warning;
    bool d_has_warned_of_clipping = false;
    bool d_has_warned_of_rate = false;

    struct Run {
        uint64_t written = 0;
        uint64_t taken = 0;      ///< By the radio.
        uint64_t signal_end = 0; ///< Of the input's samples, in the output.
        uint64_t burst_end = 0;  ///< In the input.
        uint64_t zeros_due = 0;
        bool is_in_span = false;
        bool has_gap = false; ///< Zeros went into a stream that had not ended a burst.
        double last_input = 0;
        double last_progress = 0;
        double dry_at = 0;    ///< When the radio will have sent all that it has taken.
        double queue_len = 0; ///< The most that it has been seen to hold.
    } d_run;
};

} // namespace gr::thz
