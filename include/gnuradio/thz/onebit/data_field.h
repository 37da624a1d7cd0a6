// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

#include <deque>

namespace gr::thz {

/// The signs of one data field, between those of a neighbouring symbol on each side.
struct DataField {
    std::vector<Complex> signs; ///< The later neighbour is missing if no known symbol followed.
    double start = 0;           ///< In samples of the stream.
    double symbol_len = 0;      ///< In samples, as measured.
    double frequency = 0;       ///< In cycles per sample.
};

/// The input's tags, on their way to the data fields that are given.
class TagCarrier {
public:
    /// The offset counts from the start of the stream.
    void hold(Tag tag);
    /// Marks a field's first symbol as a frame, and its symbols with the tags up to its end.
    void mark(const DataField& field, size_t symbols, Outlet& out);
    /// The tags that are left belong before the first sample of the next stream.
    void carry_over();
    void clear() { d_tags.clear(); }

private:
    std::deque<Tag> d_tags;
};

} // namespace gr::thz
