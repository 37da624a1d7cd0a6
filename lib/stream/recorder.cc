// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/stage.h>
#include <gnuradio/thz/stream/recorder.h>
#include <gnuradio/thz/stream/tag_json.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <unistd.h>

#include <algorithm>
#include <system_error>

namespace gr::thz {
namespace {

constexpr std::string_view metadata_end = "]}";
// The finished metadata may be half as long again, and must stay under the reader's 64 MiB. Frames
// give way first, since carriers, times and overflows cannot be found again from the samples.
constexpr uint64_t metadata_limit = uint64_t{32} << 20U;
constexpr uint64_t metadata_limit_for_frames = uint64_t{24} << 20U;

void write_at(int file, const void* data, size_t size, uint64_t place)
{
    for (size_t done = 0; done < size;) {
        const ssize_t written = ::pwrite(file, static_cast<const char*>(data) + done, size - done,
                                         static_cast<off_t>(place + done));
        if (written < 0 && errno != EINTR) {
            throw std::system_error(errno, std::generic_category());
        }
        done += static_cast<size_t>(std::max<ssize_t>(written, 0));
    }
}

} // namespace

Recorder::Recorder(SampleCodec codec, size_t vlen, const std::vector<std::string>& keys, Open open,
                   Close close)
    : gr::sync_block("recording_sink",
                     gr::io_signature::make(1, 1, static_cast<int>(vlen * sizeof(Complex))),
                     gr::io_signature::make(0, 0, 0)),
      d_codec(codec), d_item_values(2 * vlen), d_open(std::move(open)), d_close(std::move(close))
{
    std::transform(keys.begin(), keys.end(), std::back_inserter(d_keys), pmt::intern);
}

bool Recorder::start()
{
    try {
        d_files = d_open();
        d_is_open = true;
        d_metadata_bytes = static_cast<uint64_t>(::lseek(d_files.metadata, 0, SEEK_END));
        d_has_failed = false;
        if (d_files.count == 0) {
            d_last_signs.clear();
            d_has_dropped_tags = false;
        }
    } catch (const std::exception& error) {
        d_logger->error("{}", error.what());
        d_has_failed = true;
    }
    return true;
}

bool Recorder::stop()
{
    if (!d_is_open) {
        return true;
    }
    take_what_waits();
    if (const uint64_t clipped = std::exchange(d_clipped, 0); clipped > 0) {
        d_logger->warn("{} values lay beyond ±1, and were clipped", clipped);
    }
    const uint64_t count = d_files.count;
    d_is_open = false;
    try {
        for (const std::string& warning :
             d_close(d_has_failed ? std::nullopt : std::optional(count))) {
            d_logger->warn("{}", warning);
        }
    } catch (const std::exception& error) {
        d_logger->error("{}", error.what());
    }
    return true;
}

int Recorder::work(int noutput_items, gr_vector_const_void_star& input_items,
                   gr_vector_void_star& /*output_items*/)
{
    take(input_items[0], static_cast<size_t>(noutput_items));
    return d_has_failed ? WORK_DONE : noutput_items;
}

void Recorder::take_what_waits()
{
    // The scheduler stops a block with no regard to what is in its buffer.
    const gr::buffer_reader_sptr reader = detail()->input(0);
    gr::thread::scoped_lock lock(*reader->mutex());
    const int count = reader->items_available();
    lock.unlock();
    take(reader->read_pointer(), static_cast<size_t>(count));
    consume_each(count);
}

void Recorder::take(const void* items, size_t count)
{
    if (d_has_failed || !d_is_open || count == 0) {
        return;
    }
    try {
        write_tags(count); // First, so that no sample on the disk lacks its carrier.
        write_samples(static_cast<const float*>(items), count * d_item_values);
        d_files.count += count;
    } catch (const std::exception& error) {
        d_logger->error("the recording ends here: {}. What was received is in {}", error.what(),
                        d_files.name);
        d_has_failed = true;
    }
}

void Recorder::write_tags(size_t count)
{
    get_tags_in_window(d_tags, 0, 0, count);
    std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
    std::string lines;
    for (const gr::tag_t& tag : d_tags) {
        if (std::find(d_keys.begin(), d_keys.end(), tag.key) == d_keys.end()) {
            continue;
        }
        const std::string key = pmt::symbol_to_string(tag.key);
        const uint64_t offset = d_files.count + tag.offset - nitems_read(0);
        const std::string line = R"(,{"core:sample_start":)" + std::to_string(offset) +
                                 R"(,"core:label":")" + key + R"(","thz:value":)" +
                                 json_of(tag.value) + "}\n";
        if (d_metadata_bytes + lines.size() + line.size() <=
            (key == frame_key ? metadata_limit_for_frames : metadata_limit)) {
            lines += line;
        } else if (!std::exchange(d_has_dropped_tags, true)) {
            d_logger->warn("the metadata is full: from sample {} on, tags such as {} are left out",
                           offset, key);
        }
    }
    if (!lines.empty()) {
        const uint64_t place = d_metadata_bytes - metadata_end.size();
        lines += metadata_end;
        write_at(d_files.metadata, lines.data(), lines.size(), place);
        d_metadata_bytes = place + lines.size();
    }
}

void Recorder::write_samples(const float* values, size_t count)
{
    const uint64_t place =
        d_files.header_bytes + d_files.count * d_item_values * d_codec.bits() / 8;
    if (d_codec.bits() == 1) {
        d_last_signs.insert(d_last_signs.end(), values, values + count);
        d_codec.encode(d_last_signs.data(), d_last_signs.size(), d_bytes);
        d_last_signs.erase(d_last_signs.begin(),
                           d_last_signs.end() - static_cast<ptrdiff_t>(d_last_signs.size() % 8));
    } else {
        d_clipped += d_codec.encode(values, count, d_bytes);
    }
    write_at(d_files.data, d_bytes.data(), d_bytes.size(), place);
}

} // namespace gr::thz
