// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/packet.h>

namespace gr::thz {

/// gr-fec's terminated convolutional code of rate 1/2 and constraint length 7.
std::shared_ptr<Code> convolutional_code(size_t data_bits);

} // namespace gr::thz
