// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/frame.h>

#include <algorithm>

namespace gr::thz {

/// Keeps the items of a frame's data fields. Each symbol has samples_per_symbol() items.
class OnebitDeframer final : public Kernel {
public:
    OnebitDeframer(Frame frame, ItemType type)
        : Kernel({{{type}}, {{type}}}), d_frame(std::move(frame))
    {
    }

    uint64_t steps_for(uint64_t items) const override
    {
        const size_t symbol_len = d_frame.samples_per_symbol();
        const bool is_data = d_frame.place(items / symbol_len).field == Field::data;
        return d_frame.data_before(items / symbol_len) * symbol_len +
               (is_data ? items % symbol_len : 0);
    }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override
    {
        const size_t symbol_len = d_frame.samples_per_symbol();
        const size_t bytes = signature().inputs.front().item_bytes();
        size_t kept = 0;
        for (size_t done = 0, run = 0; done < count; done += run) {
            const uint64_t position = items_taken() + done;
            const Place place = d_frame.place(position / symbol_len);
            run = std::min<uint64_t>(count - done,
                                     place.remaining * symbol_len - position % symbol_len);
            if (place.field == Field::data) {
                std::copy_n(static_cast<const char*>(in[0]) + done * bytes, run * bytes,
                            static_cast<char*>(out[0]) + kept * bytes);
                kept += run;
            }
        }
        return kept;
    }

    Frame d_frame;
};

} // namespace gr::thz
