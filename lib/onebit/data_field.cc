// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/data_field.h>

#include <algorithm>

namespace gr::thz {
namespace {

// A search may go on for ever, and memory must not grow with it. The oldest tags give way.
constexpr size_t most_tags = size_t{1} << 16;

} // namespace

void TagCarrier::hold(Tag tag)
{
    if (d_tags.size() == most_tags) {
        d_tags.pop_front();
    }
    d_tags.push_back(std::move(tag));
}

void TagCarrier::mark(const DataField& field, size_t symbols, Outlet& out)
{
    out.tag({0, frame_key,
             Report{"", {{"sample", field.start}, {"frequency_offset", field.frequency}}}});
    for (; !d_tags.empty(); d_tags.pop_front()) {
        Tag& tag = d_tags.front();
        const double symbol =
            (static_cast<double>(tag.offset) + 0.5 - field.start) / field.symbol_len;
        if (symbol >= static_cast<double>(symbols)) {
            break;
        }
        tag.offset = static_cast<uint64_t>(std::max(symbol, 0.0));
        out.tag(std::move(tag));
    }
}

void TagCarrier::carry_over()
{
    for (Tag& tag : d_tags) {
        tag.offset = 0;
    }
}

} // namespace gr::thz
