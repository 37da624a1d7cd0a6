// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

enum class Field : uint8_t { phase, training, tracking, data };

/// Where a symbol lies in its frame.
struct Place {
    Field field;
    uint64_t index;     ///< Within the field.
    uint64_t remaining; ///< To the end of the field, this symbol included.
};

constexpr size_t qpsk_symbols = 4;

/// The point of index 2 * d1 + d0, whose I carries d0 and whose Q carries d1.
Complex qpsk_point(uint8_t index);

/// The frame of He et al., Fig. 4: a phase field, a training field, and then data fields with a
/// tracking field between each two. Frames follow each other from the first sample of a stream.
class Frame {
public:
    using Symbols = std::vector<uint8_t>;

    Frame(size_t samples_per_symbol, Symbols phase, Symbols training, Symbols tracking,
          uint64_t data_len, uint64_t data_fields);

    size_t samples_per_symbol() const { return d_samples_per_symbol; }
    uint64_t data_len() const { return d_data_len; }
    uint64_t data_fields() const { return d_data_fields; }
    uint64_t length() const { return d_frame_len; }
    /// A data field and the tracking field after it, which may be empty.
    uint64_t pilot_period() const { return d_period; }
    /// The symbols of any field but the data.
    const Symbols& known(Field field) const { return d_known.at(static_cast<size_t>(field)); }

    Place place(uint64_t symbol) const;
    /// The number of data symbols before this symbol of the stream.
    uint64_t data_before(uint64_t symbol) const;
    /// The position in the stream of this data symbol.
    uint64_t position_of(uint64_t data_symbol) const;

private:
    size_t d_samples_per_symbol;
    std::array<Symbols, 3> d_known;
    uint64_t d_data_len;
    uint64_t d_data_fields;
    uint64_t d_header_len;
    uint64_t d_period; ///< A data field and a tracking field.
    uint64_t d_frame_len;
};

} // namespace gr::thz
