// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/radios/radio_state.h>

#include <gnuradio/blocks/rotator.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::thz {

/// What follows any radio's source. It takes out the LO offset and any mirroring, makes vectors of
/// the channels, and counts samples, clipping and overflows. It ends the stream if the radio falls
/// silent.
///
/// gr-uhd shows an overflow by an rx_time tag that does not fit the one before. That becomes the
/// module's own tag here.
class ReceiveMonitor final : public gr::sync_block {
public:
    struct Settings {
        size_t channels;
        double sample_rate;   ///< 0 if nobody knows it.
        double lo_offset;     ///< In cycles per sample.
        float full_scale;     ///< Infinite if there is no converter.
        double first_timeout; ///< In seconds, for the first sample.
        double timeout;       ///< The same, for every later one.
    };

    ReceiveMonitor(std::shared_ptr<RadioState> state, const Settings& settings);

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    void pass_tags(size_t count);
    bool skips_time(const gr::tag_t& tag);
    void mark_overflow(uint64_t item);

    std::shared_ptr<RadioState> d_state;
    Settings d_settings;
    double d_last_heard = 0;
    bool d_has_timed_out = false;
    std::vector<gr::blocks::rotator> d_rotators;
    std::vector<gr_complex> d_turned;
    std::vector<gr::tag_t> d_tags;
    std::optional<gr::tag_t> d_last_time;
    std::optional<double> d_tagged_frequency;
    Seldom d_overflow_warning;
};

} // namespace gr::thz
