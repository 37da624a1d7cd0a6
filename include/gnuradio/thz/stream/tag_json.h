// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <string>

namespace gr::thz {

/// A tag's value as JSON on one line. A complex number is {"re": x, "im": y}, what is not finite is
/// "nan", "inf" or "-inf", and what JSON has no form for is null.
std::string json_of(const pmt::pmt_t& value);

} // namespace gr::thz
