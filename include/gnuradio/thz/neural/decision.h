// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>
#include <gnuradio/thz/neural/planes.h>

namespace gr::thz {

/// The ports of a block that turns samples into symbol indices and optional soft bits.
Signature detector_signature(size_t classes, ItemType input = ItemType::complex);

/// Turns log-probabilities, one row per class, into the outputs of detector_signature().
///
/// The index is that of the best score, the lowest of equals. A soft bit is log(P(1) / P(0)) for a
/// bit of the index, most significant first. The scores are overwritten.
void decide(Planes& scores, size_t count, const Outputs& out);

} // namespace gr::thz
