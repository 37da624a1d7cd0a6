// SPDX-License-Identifier: GPL-3.0-or-later
// The part of Synchronizer that serves bursts whose header claims their length.
#include <gnuradio/thz/sync/synchronizer.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {

void Synchronizer::set_header_reader(std::shared_ptr<HeaderReader> reader)
{
    require(reader && !d_reader && d_store.taken() == 0, "a header's reader is set once, at first");
    d_reader = std::move(reader);
    d_settings.header_len = d_settings.frame_len;
    const Port& output = signature().outputs.front();
    d_header.resize(d_cutter.steps() * output.per_step * output.width);
}

void Synchronizer::read_header(const Match& match)
{
    d_cutter.cut(d_store, d_header.data());
    d_settings.frame_len += d_reader->read_header(d_header.data());
    d_has_header = true;
    d_inside_from = std::floor(start_of(match) + word_len());
}

std::optional<bool> Synchronizer::holds_another_word(const Match& match)
{
    const bool is_trusted = d_is_confirmed && start_of(match) >= d_refuted_until;
    if (!d_has_header || is_trusted) {
        return false;
    }
    // Only in blocks that end within the frame, so that a true one waits for nothing more.
    const double end = start_of(match) + frame_len();
    for (; d_inside_from + d_search.block_len() < end; d_inside_from += d_search.hop_len()) {
        const std::vector<Guess>* guesses = search_block(d_inside_from);
        if (guesses == nullptr) {
            return std::nullopt;
        }
        for (const Guess& guess : *guesses) {
            if (const auto other = fit(guess); other && is_as_clean(*other, match)) {
                return true;
            }
        }
    }
    return false;
}

void Synchronizer::plan_after_burst(const Match& match)
{
    const double start = d_cutter.time_of(0);
    const double claimed_end = d_cutter.time_of(d_settings.symbols());
    const double gap = d_last && d_is_confirmed ? start - d_last->end : INFINITY;
    d_is_confirmed = d_reader->was_confirmed();
    const double end = d_is_confirmed ? claimed_end : start + word_len();
    d_last = {match, end, end - start + gap, false, d_cutter.clock()};
    d_search_from = std::floor(end);
    if (!d_is_confirmed) {
        d_refuted_until = std::max(d_refuted_until, claimed_end);
    } else if (gap < word_len()) {
        // The next burst is due after the same silence, which no other fits.
        d_due = {match.middle + d_last->interval,
                 d_settings.symbol_len * (1 + d_cutter.clock().value), match.tuning.frequency,
                 match.is_mirrored};
    }
}

} // namespace gr::thz
