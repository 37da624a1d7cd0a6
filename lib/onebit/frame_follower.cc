// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/frame_follower.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

constexpr size_t piece_len = 4096;
// A find, or a correction of the timing, reaches back less than so many symbols.
constexpr size_t kept_symbols = 4;
// A frame may be endless. Without pilots for so many symbols, it is time to say so.
constexpr uint64_t most_patience = uint64_t{1} << 20;

const char* const lost_warning =
    "the known symbols were lost: samples were dropped, the carrier jumped or the signal faded. "
    "Data fields are left out until they are found again";
const char* const absent_warning =
    "no frame was found: the signal is too weak, the transmitter has another frame, or the carrier "
    "is more than 1 % of the symbol rate off";

} // namespace

FrameFollower::FrameFollower(Pilots pilots, bool rotate)
    : FrameFollower({{{ItemType::complex}},
                     {{ItemType::complex, pilots.frame().samples_per_symbol()}},
                     pilot_report_ports()},
                    std::move(pilots), rotate)
{
}

FrameFollower::FrameFollower(Signature signature, Pilots&& pilots, bool rotate)
    : Stage(std::move(signature)), d_pilots(std::move(pilots)), d_tracker(frame(), rotate),
      d_search(d_pilots), d_fourth_power(frame().data_len())
{
    restart();
}

void FrameFollower::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out)
{
    const WithoutDenormals guard;
    const auto* samples = static_cast<const Complex*>(in[0]);
    size_t done = 0;
    for (const Tag& tag : tags) {
        take(samples + done, tag.offset - done, out);
        done = tag.offset;
        if (tag.key == frame_tag() || tag.key == overflow_key) {
            finish_stream(out);
        }
        if (tag.key != frame_key) {
            d_tags.hold({static_cast<uint64_t>(d_taken), tag.key, tag.value});
        }
    }
    take(samples + done, count - done, out);
}

void FrameFollower::end(Outlet& out)
{
    const bool found_nothing = d_taken > 0 && !(d_course && d_course->is_sure);
    finish_stream(out);
    d_tags.clear();
    if (found_nothing) {
        set_locked(false, absent_warning);
    }
    d_last_locked = 0;
}

void FrameFollower::end_frame(Outlet& out)
{
    if (frame_tag() == frame_key) {
        finish_stream(out);
    }
}

void FrameFollower::abandon()
{
    restart();
    d_tags.clear();
}

size_t FrameFollower::steps_to_expect(size_t count) const
{
    return count / frame().samples_per_symbol();
}

void FrameFollower::restart()
{
    const size_t lead = kept_symbols * frame().samples_per_symbol();
    d_course.reset();
    d_waiting.clear();
    d_taken = 0;
    d_seen.assign(lead, Complex());
    d_seen_first = -static_cast<int64_t>(lead);
    // A filter in the channel may have cut the first samples of the first word.
    d_search.restart(d_seen_first / 2);
    d_tracker.rotation().restart(0, d_tracker.rotates() ? 0 : d_phase, 0);
}

void FrameFollower::finish_stream(Outlet& out)
{
    if (d_taken == 0) {
        return;
    }
    // A delay, or a clock that is off, may leave the last symbol short.
    if (d_course && d_course->run.place.field == Field::data &&
        d_course->run.symbols == d_course->run.place.remaining &&
        d_course->run.end - d_taken < static_cast<int64_t>(frame().samples_per_symbol())) {
        const Complex last = d_seen.back();
        d_seen.resize(static_cast<size_t>(d_course->run.end - d_seen_first), last);
        close_run(*d_course, out);
    }
    if (d_course && d_course->is_sure && !d_course->is_doubted) {
        give_waiting(out);
    }
    d_last_locked = locked() ? d_last_locked - d_taken : 0;
    d_tags.carry_over();
    restart();
}

void FrameFollower::take(const Complex* samples, size_t count, Outlet& out)
{
    const auto patience = static_cast<int64_t>(frame().samples_per_symbol() *
                                               std::min(frame().length(), most_patience));
    for (size_t done = 0; done < count;) {
        const bool is_waiting = !(d_course && d_course->is_sure);
        const int64_t left = d_last_locked + patience - d_taken;
        size_t most = count - done;
        if (is_waiting && left > 0) {
            most = std::min(most, static_cast<size_t>(left));
        } else if (is_waiting) {
            set_locked(false, absent_warning);
        }
        done += see(samples + done, most);
        while (d_course && d_taken >= d_course->run.end) {
            const bool was_searching = is_searching();
            close_run(*d_course, out);
            if (!was_searching && is_searching()) {
                d_search.restart(d_taken);
            }
        }
    }
}

bool FrameFollower::is_searching() const
{
    return !d_course || !d_course->is_sure || d_course->is_doubted;
}

const Complex* FrameFollower::seen_at(int64_t sample) const
{
    return &d_seen[static_cast<size_t>(std::max<int64_t>(sample - d_seen_first, 0))];
}

/// Compares samples for as long as nothing can change the rotation, and returns how many.
size_t FrameFollower::see(const Complex* samples, size_t count)
{
    const int64_t needed = (d_course ? std::min(start_of(d_course->symbol), d_taken) : d_taken) -
                           static_cast<int64_t>(kept_symbols * frame().samples_per_symbol());
    if (needed > d_seen_first) {
        d_seen.erase(d_seen.begin(), d_seen.begin() + (needed - d_seen_first));
        d_seen_first = needed;
    }

    int64_t end = d_taken + static_cast<int64_t>(std::min(count, piece_len));
    bool spins = true;
    if (d_course) {
        const Run& run = d_course->run;
        spins = d_taken >= run.spin_from && d_taken < run.spin_to;
        const int64_t change = d_taken < run.spin_from ? run.spin_from : run.end;
        end = std::min({end, run.end, spins ? run.spin_to : change});
    }
    const int64_t first = std::exchange(d_taken, end);
    const auto taken = static_cast<size_t>(end - first);
    d_seen.resize(d_seen.size() + taken);
    Complex* signs = d_seen.data() + d_seen.size() - taken;
    if (spins) {
        d_tracker.compare_spinning(samples, taken, static_cast<uint64_t>(first), signs);
    } else {
        d_tracker.compare(samples, taken, static_cast<uint64_t>(first), signs);
    }

    while (is_searching() && d_search.reach() <= d_taken) {
        const int64_t reach = d_search.reach();
        if (const auto find = d_search.step(seen_at(d_search.position()))) {
            // Later signs were not looked at. They are taken after the find has had its effect.
            d_taken = reach;
            d_seen.resize(static_cast<size_t>(reach - d_seen_first));
            consider(*find);
        }
    }
    if (d_course && d_taken == d_course->run.end) {
        d_tracker.notice(samples[d_taken - first - 1]);
    }
    return static_cast<size_t>(d_taken - first);
}

void FrameFollower::consider(const SignSearch::Find& find)
{
    if (d_course) {
        const Course& course = *d_course;
        const double symbols_in =
            static_cast<double>(find.next.index) - static_cast<double>(course.run.place.index);
        const double expected = d_clock.at(static_cast<double>(course.symbol) + symbols_in);
        const bool is_same = course.run.place.field != Field::data &&
                             std::abs(find.start - expected) < d_clock.rate / 2;
        if (is_same || (!course.is_doubted && find.evidence < course.evidence)) {
            return;
        }
        lose();
    }
    adopt(find);
}

void FrameFollower::lose()
{
    if (d_course && d_course->is_sure) {
        d_course->is_sure = false;
        set_locked(false, lost_warning);
    }
    d_waiting.clear();
}

void FrameFollower::give_waiting(Outlet& out)
{
    for (const DataField& field : d_waiting) {
        set_locked(true, nullptr);
        write(field, out.room(frame().data_len()));
        d_tags.mark(field, frame().data_len(), out);
        out.commit(frame().data_len());
        out.end_frame();
    }
    if (!d_waiting.empty() && d_filling.signs.empty()) {
        d_filling = std::move(d_waiting.back()); // For its memory.
        d_filling.signs.clear();
    }
    d_waiting.clear();
}

void FrameFollower::write(const DataField& field, const Outputs& out)
{
    const size_t symbol_len = frame().samples_per_symbol();
    std::copy_n(&field.signs[symbol_len], frame().data_len() * symbol_len,
                static_cast<Complex*>(out[0]));
}

} // namespace gr::thz
