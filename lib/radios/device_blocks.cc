// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/stage.h>
#include <gnuradio/thz/radios/device_blocks.h>

#include <gnuradio/io_signature.h>

#include <boost/thread/thread.hpp>

#include <algorithm>

namespace gr::thz {
namespace {

// A source that gives nothing is put to sleep for a quarter of a second, in which a radio that has
// come back would overflow. So it waits for samples itself, as long as it can afford to miss that
// its readers have ended.
constexpr double longest_wait = 1;

gr::io_signature::sptr ports(size_t count)
{
    const auto streams = static_cast<int>(count);
    return gr::io_signature::make(streams, streams, count > 0 ? sizeof(gr_complex) : 0);
}

} // namespace

DeviceBlock::DeviceBlock(const std::string& name, std::shared_ptr<Device> device,
                         std::shared_ptr<RadioState> state, bool transmits)
    : gr::sync_block(name, ports(transmits ? 1 : 0), ports(transmits ? 0 : device->channels())),
      d_device(std::move(device)), d_state(std::move(state))
{
}

int DeviceBlock::work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    if (d_state->has_failed()) {
        return WORK_DONE;
    }
    try {
        if (!d_is_active) {
            d_state->is_starting = true;
            d_device->activate();
            d_state->is_starting = false;
            d_is_active = true;
            begin();
        }
        return static_cast<int>(transfer(static_cast<size_t>(count), in, out));
    } catch (const std::exception& error) {
        const char* what = d_is_active ? "the stream failed: " : "the stream did not start: ";
        d_state->fail(what + std::string(error.what()));
        d_state->is_starting = false;
        d_logger->error("{}", d_state->error());
        return WORK_DONE;
    }
}

bool DeviceBlock::stop()
{
    try {
        if (std::exchange(d_is_active, false)) {
            d_device->deactivate();
        }
    } catch (const std::exception& error) {
        d_logger->warn("the stream did not stop: {}", error.what());
    }
    return true;
}

DeviceSource::DeviceSource(std::shared_ptr<Device> device, std::shared_ptr<RadioState> state,
                           size_t buffer_len)
    : DeviceBlock("radio_source", std::move(device), std::move(state), false)
{
    // SoapyHackRF 0.3.3 gives stale samples if a transfer arrives while a buffer is partly read.
    set_output_multiple(static_cast<int>(buffer_len));
}

void DeviceSource::begin()
{
    d_has_gap = d_has_given; // What was on the air while the stream was stopped is missing too.
}

size_t DeviceSource::transfer(size_t count, gr_vector_const_void_star& /*in*/,
                              gr_vector_void_star& out)
{
    const double start = seconds_now();
    while (seconds_now() - start < longest_wait && !state().has_failed()) {
        const auto [given, is_broken] = device().read(out.data(), count);
        d_has_gap = d_has_gap || is_broken;
        if (given > 0) {
            if (std::exchange(d_has_gap, false)) {
                add_item_tag(0, nitems_written(0), pmt::intern(overflow_key), pmt::PMT_T);
            }
            d_has_given = true;
            return given;
        }
        boost::this_thread::interruption_point();
    }
    return 0;
}

DeviceSink::DeviceSink(std::shared_ptr<Device> device, std::shared_ptr<RadioState> state,
                       size_t buffer_len)
    : DeviceBlock("radio_sink", std::move(device), std::move(state), true), d_buffer_len(buffer_len)
{
}

size_t DeviceSink::transfer(size_t count, gr_vector_const_void_star& in,
                            gr_vector_void_star& /*out*/)
{
    count = std::min(count, d_buffer_len);
    get_tags_in_window(d_ends, 0, 0, count, pmt::intern("tx_eob"));
    for (const gr::tag_t& end : d_ends) {
        count = std::min<size_t>(count, end.offset - nitems_read(0) + 1);
    }
    state().writing_since = seconds_now();
    const auto [taken, is_broken] =
        device().write(static_cast<const gr_complex*>(in[0]), count, !d_ends.empty());
    state().writing_since = 0;
    // A driver also reports the silence before a span, until it has been given a whole buffer.
    if (is_broken && d_span_len >= d_buffer_len) {
        ++state().breaks;
    }
    d_span_len = !d_ends.empty() && taken == count ? 0 : d_span_len + taken;
    return taken;
}

} // namespace gr::thz
