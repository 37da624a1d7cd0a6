// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/radios/radio_state.h>

#include <gnuradio/blocks/rotator.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::thz {

/// What follows any radio's source. It takes out the LO offset and any mirroring, makes vectors of
/// the channels, and counts samples, clipping and overflows.
///
/// gr-uhd shows an overflow by an rx_time tag that does not fit the one before. That becomes the
/// module's own tag here.
class ReceiveMonitor final : public gr::sync_block {
public:
    /// `lo_offset` is in cycles per sample. `full_scale` is infinite if there is no converter, and
    /// `sample_rate` is 0 if nobody knows it.
    ReceiveMonitor(std::shared_ptr<RadioState> state, size_t channels, double sample_rate,
                   double lo_offset, float full_scale);

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    void pass_tags(size_t count);
    bool skips_time(const gr::tag_t& tag);
    void mark_overflow(uint64_t item);

    std::shared_ptr<RadioState> d_state;
    double d_sample_rate;
    bool d_has_offset;
    float d_full_scale;
    std::vector<gr::blocks::rotator> d_rotators;
    std::vector<gr_complex> d_turned;
    std::vector<gr::tag_t> d_tags;
    std::optional<gr::tag_t> d_last_time;
    std::optional<double> d_tagged_frequency;
    Seldom d_overflow_warning;
};

} // namespace gr::thz
