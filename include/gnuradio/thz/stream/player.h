// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/recordings/sample_codec.h>

#include <gnuradio/sync_block.h>

#include <cstdio>
#include <memory>

namespace gr::thz {

/// Plays samples from where they lie in files, with tags.
class Player final : public gr::sync_block {
public:
    /// A part of a file that has a row of values for each time.
    struct Track {
        int file; ///< It need only be open until the player is made.
        uint64_t start;
        SampleCodec codec;
        size_t row_values;
        /// Which value of a row becomes which float of an item. Any other float is 0.
        std::vector<std::pair<size_t, size_t>> routes;
    };

    /// The tags are in order, and come again with each repeat.
    Player(std::vector<Track> tracks, size_t vlen, uint64_t length, std::vector<gr::tag_t> tags,
           bool repeats);

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    bool is_verbatim() const;
    void read(const Track& track, size_t count, float* out);

    std::vector<Track> d_tracks;
    std::vector<std::shared_ptr<std::FILE>> d_open_files;
    size_t d_item_values;
    uint64_t d_length;
    std::vector<gr::tag_t> d_tags;
    bool d_repeats;
    bool d_is_verbatim;
    size_t d_most_rows = SIZE_MAX; ///< In one read.

    uint64_t d_position = 0;
    size_t d_next_tag = 0;
    std::vector<uint8_t> d_bytes;
    std::vector<float> d_values;
};

} // namespace gr::thz
