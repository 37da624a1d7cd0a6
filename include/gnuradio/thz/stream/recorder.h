// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/recordings/sample_codec.h>

#include <gnuradio/sync_block.h>

#include <functional>
#include <optional>

namespace gr::thz {

/// Writes samples and tags to an unfinished SigMF pair as they come, and holds none back.
///
/// Its owner opens the pair at each start, and makes a recording of it at each stop.
class Recorder final : public gr::sync_block {
public:
    struct Files {
        std::string name;
        int data;
        /// It ends with an annotation, a new line and "]}". Each tag becomes one more line.
        int metadata;
        uint64_t header_bytes;
        uint64_t count; ///< The items that are there already.
    };
    using Open = std::function<Files()>;
    /// Takes the count of items, or nothing after a failure, and returns warnings.
    using Close = std::function<std::vector<std::string>(std::optional<uint64_t>)>;

    Recorder(SampleCodec codec, size_t vlen, const std::vector<std::string>& keys, Open open,
             Close close);

    bool start() override;
    bool stop() override;
    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    void take(const void* items, size_t count);
    void take_what_waits();
    void write_tags(size_t count);
    void write_samples(const float* values, size_t count);

    SampleCodec d_codec;
    size_t d_item_values;
    std::vector<pmt::pmt_t> d_keys;
    Open d_open;
    Close d_close;

    Files d_files{};
    bool d_is_open = false;
    bool d_has_failed = false;
    bool d_has_dropped_tags = false;
    uint64_t d_metadata_bytes = 0;
    uint64_t d_clipped = 0;
    std::vector<float> d_last_signs; ///< Those in a byte that is not full, and is written again.
    std::vector<uint8_t> d_bytes;
    std::vector<gr::tag_t> d_tags;
};

} // namespace gr::thz
