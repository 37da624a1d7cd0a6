// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <algorithm>

namespace gr::thz {

/// A kernel that works on whole frames of its one input. A stream may open with a lead-in.
template <typename Item>
class FrameKernel : public Kernel {
protected:
    FrameKernel(Signature signature, size_t frame_len, size_t lead_len = 0)
        : Kernel(std::move(signature)), d_frame_len(frame_len), d_lead_len(lead_len)
    {
        require(frame_len > 0, "a frame cannot be empty");
        d_held.reserve(std::max(frame_len, lead_len));
    }

    virtual void take_lead(const Item* /*items*/) {}
    /// Returns the steps written. The frame is whole, but in the last of a stream only the first
    /// `count` items may be real, and the rest zeros.
    virtual size_t take_frame(const Item* items, size_t count, const Outputs& out) = 0;

    uint64_t whole_frames(uint64_t items) const
    {
        return (std::max<uint64_t>(items, d_lead_len) - d_lead_len) / d_frame_len;
    }
    uint64_t begun_frames(uint64_t items) const { return whole_frames(items + d_frame_len - 1); }

    size_t finish(const Outputs& out) override
    {
        const size_t count = items_taken() > d_lead_len ? d_held.size() : 0;
        d_held.resize(d_frame_len);
        const size_t steps = count > 0 ? take_frame(d_held.data(), count, out) : 0;
        d_held.clear();
        return steps;
    }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) final
    {
        const auto* items = static_cast<const Item*>(in[0]);
        size_t steps = 0;
        for (size_t done = 0; done < count;) {
            const bool is_lead = items_taken() + done < d_lead_len;
            const size_t length = is_lead ? d_lead_len : d_frame_len;
            const size_t taken = std::min(length - d_held.size(), count - done);
            const Item* piece = items + done;
            done += taken;
            if (taken < length) {
                d_held.insert(d_held.end(), piece, piece + taken);
                if (d_held.size() < length) {
                    break;
                }
                piece = d_held.data();
            }
            if (is_lead) {
                take_lead(piece);
            } else {
                steps += take_frame(piece, length, advanced(out, steps));
            }
            d_held.clear();
        }
        return steps;
    }

    size_t d_frame_len;
    size_t d_lead_len;
    std::vector<Item> d_held;
};

} // namespace gr::thz
