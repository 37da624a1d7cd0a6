// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// Whether a radio's sink takes this tag for the start, length or end of a burst. A stage that
/// makes bursts drops those of its input, which would cut its own off.
inline bool is_burst_key(const std::string& key)
{
    return key == "packet_len" || key == "tx_sob" || key == "tx_eob";
}

/// Marks the next commit as one burst. The values are a bool and a long, as stock blocks have them.
inline void tag_burst(size_t items, Outlet& out)
{
    out.tag({0, "tx_sob", true});
    out.tag({0, "packet_len", static_cast<long>(items)});
    out.tag({items - 1, "tx_eob", true});
}

} // namespace gr::thz
