// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/burst_tags.h>
#include <gnuradio/thz/sync/inserter.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

Signature signature_of(size_t symbols, double symbol_len, size_t guard_len)
{
    if (guard_len == 0) {
        return {{{ItemType::complex}}, {{ItemType::complex}}};
    }
    const double samples = std::ceil(static_cast<double>(symbols + 2 * guard_len) * symbol_len);
    return {{{ItemType::complex}},
            {{ItemType::complex, static_cast<size_t>(samples)}},
            {},
            1,
            Tagging::bursts};
}

} // namespace

SyncInserter::SyncInserter(std::vector<Complex> word, size_t frame_len,
                           std::vector<Complex> postamble, double symbol_len, Interpolator shaper,
                           size_t tail_len, size_t guard_len)
    : FrameKernel(signature_of(word.size() + frame_len + postamble.size(), symbol_len, guard_len),
                  frame_len),
      d_word(std::move(word)), d_frame_len(frame_len), d_postamble(std::move(postamble)),
      d_symbol_len(symbol_len), d_shaper(std::move(shaper)),
      d_tail_len(guard_len > 0 ? guard_len : tail_len), d_guard_len(guard_len)
{
    require(symbol_len >= 1 && d_tail_len >= tail_len, "the pulse must fit the guard");
    start_signal();
}

void SyncInserter::start_signal()
{
    d_held.clear();
    d_held.resize(2 * d_tail_len + d_shaper.reach());
    d_symbols = d_symbols_before = d_samples = 0;
}

uint64_t SyncInserter::samples_before(uint64_t symbol) const
{
    return static_cast<uint64_t>(std::ceil(static_cast<double>(symbol) * d_symbol_len));
}

uint64_t SyncInserter::steps_for(uint64_t items) const
{
    if (d_guard_len > 0) {
        return whole_frames(items);
    }
    const uint64_t symbol = d_tail_len + d_word.size() + items + whole_frames(items) * known_len();
    return samples_before(d_symbols_before + symbol) - samples_before(d_symbols_before);
}

uint64_t SyncInserter::final_steps(uint64_t items) const
{
    if (d_guard_len > 0) {
        return begun_frames(items);
    }
    const uint64_t symbols = d_symbols_before + begun_frames(items) * (d_frame_len + known_len());
    return symbols == 0
               ? 0
               : samples_before(symbols + 2 * d_tail_len) - samples_before(d_symbols_before);
}

size_t SyncInserter::shape_until(uint64_t symbol, Complex* out)
{
    // The held symbols end with the last one taken. Beyond them the pulse is zero, or they are.
    const size_t held = d_held.size();
    const double start = static_cast<double>(d_samples) / d_symbol_len -
                         static_cast<double>(d_symbols + d_tail_len) + static_cast<double>(held);
    const size_t count = samples_before(symbol) - d_samples;
    d_held.resize(held + (symbol - d_symbols) + d_shaper.reach());
    d_shaper.run(d_held, start, 1 / d_symbol_len, count, out);
    d_held.resize(held);
    d_held.drop_front(held - 2 * d_tail_len - d_shaper.reach());
    d_samples += count;
    return count;
}

size_t SyncInserter::take_frame(const Complex* symbols, size_t /*count*/, const Outputs& out)
{
    d_held.append(d_word.data(), d_word.size());
    d_held.append(symbols, d_frame_len);
    d_held.append(d_postamble.data(), d_postamble.size());
    d_symbols += d_frame_len + known_len();
    if (d_guard_len == 0) {
        return shape_until(d_symbols, static_cast<Complex*>(out[0]));
    }
    shape_until(d_symbols + 2 * d_tail_len, static_cast<Complex*>(out[0]));
    start_signal();
    return 1;
}

size_t SyncInserter::finish(const Outputs& out)
{
    size_t steps = FrameKernel::finish(out);
    d_symbols_before = d_symbols;
    if (!is_between_frames() && d_symbols > 0) {
        steps += shape_until(d_symbols + 2 * d_tail_len, static_cast<Complex*>(out[0]) + steps);
        start_signal();
    }
    return steps;
}

BurstInserter::BurstInserter(std::vector<Complex> word, size_t symbol_len, Interpolator shaper,
                             Guards guards)
    : Stage({{{ItemType::complex}}, {{ItemType::complex}}}), d_word(std::move(word)),
      d_symbol_len(symbol_len), d_shaper(std::move(shaper)), d_guards(guards)
{
    require(symbol_len > 0, "a symbol needs a sample");
    abandon();
}

size_t BurstInserter::burst_len(size_t frame_len) const
{
    const size_t symbols = d_guards.before + d_word.size() + frame_len + d_guards.after;
    return std::max(symbols, d_guards.least_len) * d_symbol_len;
}

size_t BurstInserter::piece_for(size_t available, size_t steps) const
{
    return std::min(available, std::max<size_t>(steps / d_symbol_len, 1));
}

void BurstInserter::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& /*out*/)
{
    d_held.append(static_cast<const Complex*>(in[0]), count);
    d_frame_len += count;
    for (const Tag& tag : tags) {
        if (!is_burst_key(tag.key)) {
            d_tags.push_back({0, tag.key, tag.value});
        }
    }
}

void BurstInserter::end_frame(Outlet& out)
{
    if (d_frame_len > 0) {
        const size_t count = burst_len(d_frame_len);
        d_held.resize(count / d_symbol_len + 2 * d_shaper.reach());
        d_shaper.run(d_held, static_cast<double>(d_shaper.reach()),
                     1 / static_cast<double>(d_symbol_len), count,
                     static_cast<Complex*>(out.room(count)[0]));
        for (Tag& tag : d_tags) {
            out.tag(std::move(tag));
        }
        tag_burst(count, out);
        out.commit(count);
    }
    abandon();
}

void BurstInserter::abandon()
{
    d_held.clear();
    d_held.resize(d_shaper.reach() + d_guards.before);
    d_held.append(d_word.data(), d_word.size());
    d_frame_len = 0;
    d_tags.clear();
}

} // namespace gr::thz
