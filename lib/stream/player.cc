// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/stage.h>
#include <gnuradio/thz/stream/player.h>

#include <gnuradio/io_signature.h>

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>

namespace gr::thz {
namespace {

// Bounds the memory for a file of very many channels.
constexpr size_t values_per_read = size_t{1} << 18U;

void read_at(int file, std::vector<uint8_t>& bytes, uint64_t place)
{
    for (size_t done = 0; done < bytes.size();) {
        const ssize_t got =
            ::pread(file, &bytes[done], bytes.size() - done, static_cast<off_t>(place + done));
        if (got == 0) {
            throw std::runtime_error("it has been cut short");
        }
        if (got < 0 && errno != EINTR) {
            throw std::system_error(errno, std::generic_category());
        }
        done += static_cast<size_t>(std::max<ssize_t>(got, 0));
    }
}

} // namespace

Player::Player(std::vector<Track> tracks, size_t vlen, uint64_t length, std::vector<gr::tag_t> tags,
               bool repeats)
    : gr::sync_block("recording_source", gr::io_signature::make(0, 0, 0),
                     gr::io_signature::make(1, 1, static_cast<int>(vlen * sizeof(Complex)))),
      d_tracks(std::move(tracks)), d_item_values(2 * vlen), d_length(length),
      d_tags(std::move(tags)), d_repeats(repeats), d_is_verbatim(is_verbatim())
{
    for (Track& track : d_tracks) {
        require(track.row_values > 0, "a row must have values");
        for (const auto& [from, to] : track.routes) {
            require(from < track.row_values && to < d_item_values, "a route must lie in its row");
        }
        d_most_rows = std::min(d_most_rows, values_per_read / track.row_values + 1);
        track.file = ::fcntl(track.file, F_DUPFD_CLOEXEC, 0);
        std::FILE* const own = ::fdopen(track.file, "rb");
        require(own != nullptr, "the recording cannot be kept open");
        d_open_files.emplace_back(own, std::fclose);
    }
}

bool Player::is_verbatim() const
{
    if (d_tracks.size() != 1) {
        return false;
    }
    const Track& track = d_tracks.front();
    return track.codec.bits() >= 8 && track.row_values == d_item_values &&
           track.routes.size() == d_item_values &&
           std::all_of(track.routes.begin(), track.routes.end(),
                       [](const auto& route) { return route.first == route.second; });
}

int Player::work(int noutput_items, gr_vector_const_void_star& /*input_items*/,
                 gr_vector_void_star& output_items)
{
    const auto room = static_cast<size_t>(noutput_items);
    size_t made = 0;
    while (made < room && d_position < d_length) {
        const auto count = std::min<uint64_t>({room - made, d_length - d_position, d_most_rows});
        float* const out = static_cast<float*>(output_items[0]) + made * d_item_values;
        if (!d_is_verbatim) {
            std::fill_n(out, count * d_item_values, 0.0F);
        }
        try {
            for (const Track& track : d_tracks) {
                read(track, count, out);
            }
        } catch (const std::exception& error) {
            d_logger->error("cannot read the recording past sample {}: {}", d_position,
                            error.what());
            d_length = 0;
            break;
        }
        for (; d_next_tag < d_tags.size() && d_tags[d_next_tag].offset < d_position + count;
             ++d_next_tag) {
            const gr::tag_t& tag = d_tags[d_next_tag];
            add_item_tag(0, nitems_written(0) + made + (tag.offset - d_position), tag.key,
                         tag.value);
        }
        made += count;
        d_position += count;
        if (d_repeats && d_position == d_length) {
            d_position = 0;
            d_next_tag = 0;
        }
    }
    return made > 0 ? static_cast<int>(made) : WORK_DONE;
}

void Player::read(const Track& track, size_t count, float* out)
{
    // Packed signs may start within a byte.
    const uint64_t first_bit = d_position * track.row_values * track.codec.bits();
    const size_t skipped = first_bit % 8;
    const size_t values = skipped + count * track.row_values;
    d_bytes.resize(track.codec.bytes_for(values));
    read_at(track.file, d_bytes, track.start + first_bit / 8);
    if (d_is_verbatim) {
        track.codec.decode(d_bytes.data(), values, out);
        return;
    }
    d_values.resize(values);
    track.codec.decode(d_bytes.data(), values, d_values.data());
    for (const auto& [from, to] : track.routes) {
        for (size_t n = 0; n < count; ++n) {
            out[n * d_item_values + to] = d_values[skipped + n * track.row_values + from];
        }
    }
}

} // namespace gr::thz
