// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/radios/device.h>
#include <gnuradio/thz/radios/radio_state.h>

#include <gnuradio/sync_block.h>

namespace gr::thz {

/// The stream of a Device. A failure goes to the log and to the RadioState, and ends the stream.
///
/// The stream starts in work(), because the scheduler waits for ever on a start() that throws.
class DeviceBlock : public gr::sync_block {
public:
    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) final;
    bool stop() override;

protected:
    DeviceBlock(const std::string& name, std::shared_ptr<Device> device,
                std::shared_ptr<RadioState> state, bool transmits);

    virtual size_t transfer(size_t count, gr_vector_const_void_star& in,
                            gr_vector_void_star& out) = 0;
    /// The stream has just been started, or started again.
    virtual void begin() = 0;

    Device& device() { return *d_device; }
    RadioState& state() { return *d_state; }

private:
    std::shared_ptr<Device> d_device;
    std::shared_ptr<RadioState> d_state;
    bool d_is_active = false;
};

/// Gives each channel on an output of its own, and tags the first sample after an overflow.
class DeviceSource final : public DeviceBlock {
public:
    DeviceSource(std::shared_ptr<Device> device, std::shared_ptr<RadioState> state,
                 size_t buffer_len);

private:
    size_t transfer(size_t count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;
    void begin() override;

    bool d_has_given = false;
    bool d_has_gap = false;
};

/// Writes what a TransmitFeed gives, and counts the underflows within its spans.
class DeviceSink final : public DeviceBlock {
public:
    DeviceSink(std::shared_ptr<Device> device, std::shared_ptr<RadioState> state,
               size_t buffer_len);

private:
    size_t transfer(size_t count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;
    void begin() override { d_span_len = 0; }

    size_t d_buffer_len;
    uint64_t d_span_len = 0;
    std::vector<gr::tag_t> d_ends;
};

} // namespace gr::thz
