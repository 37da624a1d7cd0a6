// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/frame.h>

#include <algorithm>

namespace gr::thz {

Complex qpsk_point(uint8_t index)
{
    constexpr float level = 0.70710678F;
    return {(index & 1U) != 0 ? -level : level, (index & 2U) != 0 ? -level : level};
}

Frame::Frame(size_t samples_per_symbol, Symbols phase, Symbols training, Symbols tracking,
             uint64_t data_len, uint64_t data_fields)
    : d_samples_per_symbol(samples_per_symbol),
      d_known{std::move(phase), std::move(training), std::move(tracking)}, d_data_len(data_len),
      d_data_fields(data_fields),
      d_header_len(known(Field::phase).size() + known(Field::training).size()),
      d_period(data_len + known(Field::tracking).size()),
      d_frame_len(d_header_len + (data_fields - 1) * d_period + data_len)
{
    require(samples_per_symbol > 0 && data_len > 0 && data_fields > 0, "a frame needs data");
    require(data_fields <= (uint64_t{1} << 62) / d_period, "the frame is too long");
}

Place Frame::place(uint64_t symbol) const
{
    const uint64_t phase_len = known(Field::phase).size();
    uint64_t offset = symbol % d_frame_len;
    if (offset < phase_len) {
        return {Field::phase, offset, phase_len - offset};
    }
    if (offset < d_header_len) {
        return {Field::training, offset - phase_len, d_header_len - offset};
    }
    offset = (offset - d_header_len) % d_period;
    if (offset < d_data_len) {
        return {Field::data, offset, d_data_len - offset};
    }
    return {Field::tracking, offset - d_data_len, d_period - offset};
}

uint64_t Frame::data_before(uint64_t symbol) const
{
    const uint64_t offset = std::max(symbol % d_frame_len, d_header_len) - d_header_len;
    const uint64_t fields = symbol / d_frame_len * d_data_fields + offset / d_period;
    return fields * d_data_len + std::min(offset % d_period, d_data_len);
}

uint64_t Frame::position_of(uint64_t data_symbol) const
{
    const uint64_t field = data_symbol / d_data_len;
    return field / d_data_fields * d_frame_len + d_header_len + field % d_data_fields * d_period +
           data_symbol % d_data_len;
}

} // namespace gr::thz
