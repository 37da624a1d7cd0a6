// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// Tells a Synchronizer how long each frame is. The stage that takes the frames is the one to know.
class HeaderReader {
public:
    virtual ~HeaderReader() = default;

    /// The symbols that follow the header, which must be bounded whatever the header says, or zero
    /// if it is damaged. `frame` is what the synchroniser would give for the header alone.
    virtual size_t read_header(const Complex* frame) = 0;
    /// Whether the frame that has just been written proved its header right.
    virtual bool was_confirmed() const = 0;
};

} // namespace gr::thz
