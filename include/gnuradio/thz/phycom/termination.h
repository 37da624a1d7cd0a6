// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/network.h>
#include <gnuradio/thz/phycom/pilots.h>

namespace gr::thz {

/// Finds the final state of a filter that runs backwards in time, where the samples end.
///
/// InverseFirLayer undoes m zeros outside the unit circle that way, and without later samples its
/// last m outputs u are unknown. The network's last symbols are affine in them, x = b + R·u. So
/// each choice of constellation points for the last m symbols fixes u. An exhaustive search keeps
/// the u that also brings the symbols before them nearest to their pilots or decisions.
///
/// Network::run() then gives those symbols. Nothing changes if there are too many choices.
void terminate_filter(Network& network, const Window& window, const PilotFrame& frame,
                      bool has_pilots);

} // namespace gr::thz
