// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/burst_tags.h>
#include <gnuradio/thz/core/kernel.h>

#include <algorithm>

namespace gr::thz {

size_t Kernel::push(const Inputs& in, size_t count, const Outputs& out)
{
    const WithoutDenormals guard;
    const size_t steps = consume(in, count, out);
    d_items += count;
    d_steps += steps;
    return steps;
}

size_t Kernel::flush(const Outputs& out)
{
    const WithoutDenormals guard;
    const size_t steps = finish(out);
    d_items = 0;
    d_steps = 0;
    return steps;
}

void Kernel::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out)
{
    size_t done = 0;
    std::optional<uint64_t> opened; // The item at which the last frame began.
    for (auto tag = tags.begin(); tag != tags.end(); ++tag) {
        // The frame's tag may come after others on its item, which belong to the new frame too.
        const auto opens = [&](const Tag& other) { return other.key == frame_tag(); };
        const auto later = [&](const Tag& other) { return other.offset > tag->offset; };
        const auto last = std::find_if(tag, tags.end(), later);
        if (opened != tag->offset && std::any_of(tag, last, opens)) {
            push_to(advanced_by(in, signature().inputs, done), tag->offset - done, out);
            restart_frame(out);
            opened = done = tag->offset;
            if (std::none_of(tag, last, [](const Tag& other) { return other.key == frame_key; })) {
                hold({0, frame_key, Report{}}, 0);
            }
        }
        const bool is_first = opened == tag->offset && tag->key == frame_key;
        hold(*tag, is_first ? 0 : steps_for(d_items + (tag->offset - done)));
    }
    push_to(advanced_by(in, signature().inputs, done), count - done, out);
}

void Kernel::end(Outlet& out)
{
    flush_to(out);
    d_tags.clear();
}

void Kernel::end_frame(Outlet& out)
{
    if (frame_tag() == frame_key) {
        restart_frame(out);
    }
    if (room_to_finish(0) == 0) {
        out.end_frame();
    }
}

void Kernel::abandon()
{
    d_tags.clear();
    if (d_items > 0 || room_to_finish(0) > 0) {
        std::vector<char> unwanted(room_to_finish(0) * signature().outputs.front().step_bytes());
        flush({unwanted.data()});
    }
}

void Kernel::push_to(const Inputs& in, size_t count, Outlet& out)
{
    if (count > 0) {
        const uint64_t first = d_steps;
        commit(first, push(in, count, out.room(room_to_push(count))), out);
    }
}

void Kernel::flush_to(Outlet& out)
{
    const uint64_t first = d_steps;
    commit(first, flush(out.room(room_to_finish(0))), out);
}

void Kernel::restart_frame(Outlet& out)
{
    if (d_items == 0) {
        return;
    }
    d_is_between_frames = true;
    flush_to(out);
    d_is_between_frames = false;
    // A frame that gave nothing is not marked. Other tags move on to the next step that there is.
    const auto is_mark = [](const Tag& tag) { return tag.key == frame_key; };
    d_tags.erase(std::remove_if(d_tags.begin(), d_tags.end(), is_mark), d_tags.end());
    for (Tag& tag : d_tags) {
        tag.offset = 0;
    }
}

void Kernel::hold(Tag tag, uint64_t step)
{
    const bool is_replaced = signature().tagging == Tagging::bursts && is_burst_key(tag.key);
    if (signature().tagging != Tagging::none && !is_replaced) {
        tag.offset = step;
        const auto is_before = [](uint64_t place, const Tag& other) {
            return place < other.offset;
        };
        d_tags.insert(std::upper_bound(d_tags.begin(), d_tags.end(), step, is_before),
                      std::move(tag));
    }
}

void Kernel::commit(uint64_t first, size_t steps, Outlet& out)
{
    auto tag = d_tags.begin();
    for (; tag != d_tags.end() && tag->offset < first + steps; ++tag) {
        tag->offset = std::max(tag->offset, first) - first;
        out.tag(std::move(*tag));
    }
    d_tags.erase(d_tags.begin(), tag);
    out.commit(steps);
}

size_t Kernel::items_that_fit(size_t available, size_t steps) const
{
    if (room_to_push(available) <= steps) {
        return available;
    }
    size_t fits = 0;
    for (size_t too_many = available; too_many - fits > 1;) {
        const size_t middle = (fits + too_many) / 2;
        (room_to_push(middle) <= steps ? fits : too_many) = middle;
    }
    return fits;
}

size_t Kernel::piece_for(size_t available, size_t steps) const
{
    const size_t fits = items_that_fit(available, steps);
    return fits > 0 ? fits : items_that_fit(available, room_to_push(1) + steps);
}

Outputs Kernel::advanced(Outputs out, size_t steps) const
{
    for (size_t port = 0; port < signature().outputs.size(); ++port) {
        if (out[port] != nullptr) {
            out[port] =
                static_cast<char*>(out[port]) + steps * signature().outputs[port].step_bytes();
        }
    }
    return out;
}

} // namespace gr::thz
