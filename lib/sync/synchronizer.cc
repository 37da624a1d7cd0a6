// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/synchronizer.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

constexpr size_t piece_len = 8192;
constexpr double stretch_symbols = 8;
// Between bursts, tags wait for the next frame. Beyond so many, the oldest go.
constexpr size_t most_waiting_tags = 4096;

// BPSK data holds a word of L symbols by chance once in 2^(L − 2) symbols. The search goes back
// into a frame only if that is rarer than once in 2^20 frames.
constexpr double distinct_bits = 22;
// It leaves out the frame's first part, where a preamble may go on repeating the word.
constexpr double unsearched_share = 0.25;
// A match where a word is due, or inside a frame, is a sidelobe or data if its noise is above this
// multiple of the last word's. Noise below the floor is the pulse's own, and says nothing.
constexpr double largest_noise_rise = 2;
constexpr double noise_floor = 1e-3;

// A burst's word is not periodic, so only its echoes rival it, within so many symbols.
constexpr double echo_symbols = 24;

// What earlier frames showed of the clock loses this factor in weight with each.
constexpr double clock_ageing = 1.5;
// The carrier of the last frame is exact, but may have drifted by this share of a word's variance.
constexpr double linked_share = 0.1;

// A live stream that has given no frame is complained of after so many frames' time and samples.
constexpr double patience_frames = 100;
constexpr double patience_samples = 1e7;
constexpr const char* nothing_found =
    "the sync word was not found: check the word, samples_per_symbol and max_clock_ppm, or use a "
    "longer word if the signal is weak";

Signature signature_of(const SyncSettings& settings)
{
    require(settings.word.size() >= 16 && settings.frame_len > 0 && settings.symbol_len >= 2,
            "a synchroniser needs a word, a frame and two samples a symbol");
    const size_t outputs = settings.sign_window ? static_cast<size_t>(settings.symbol_len)
                                                : settings.outputs_per_symbol;
    return {{{ItemType::complex, 1, settings.branches}},
            {{ItemType::complex, outputs, settings.branches}},
            {"locked", "frame", "snr_db", "frequency_offset", "clock_error_ppm"}};
}

} // namespace

Synchronizer::Synchronizer(SyncSettings settings)
    : Stage(signature_of(settings)), d_settings(std::move(settings)), d_filter(d_settings),
      d_search(d_settings), d_fit(d_settings, d_filter), d_cutter(d_settings, d_filter, d_fit),
      d_store(d_settings.branches, static_cast<size_t>(stretch_symbols * d_settings.symbol_len),
              static_cast<size_t>(2 * d_fit.reach() + d_search.lead_len()), !d_settings.sign_window)
{
    abandon();
}

bool Synchronizer::is_as_clean(const Match& match, const Match& last)
{
    return match.noise + noise_floor < largest_noise_rise * (last.noise + noise_floor);
}

double Synchronizer::word_len() const
{
    return static_cast<double>(d_settings.word.size()) * d_settings.symbol_len;
}

double Synchronizer::frame_len() const
{
    return static_cast<double>(d_settings.symbols()) * d_settings.symbol_len;
}

double Synchronizer::start_of(const Match& match) const
{
    return match.middle - d_settings.middle() * match.symbol_len;
}

size_t Synchronizer::piece_for(size_t available, size_t steps) const
{
    const double samples = static_cast<double>(steps) * d_settings.symbol_len;
    return static_cast<size_t>(
        std::min(std::max<double>(samples, piece_len), static_cast<double>(available)));
}

size_t Synchronizer::steps_to_expect(size_t count) const
{
    return static_cast<size_t>(static_cast<double>(count) / d_settings.symbol_len);
}

void Synchronizer::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out)
{
    const WithoutDenormals guard;
    for (const Tag& tag : tags) {
        if (tag.key != frame_key) {
            d_tags.push_back(
                {static_cast<uint64_t>(d_store.taken()) + tag.offset, tag.key, tag.value});
        }
    }
    for (size_t done = 0; done < count; done += piece_len) {
        d_store.append(static_cast<const Complex*>(in[0]) + done * d_settings.branches,
                       std::min(piece_len, count - done));
        while (advance(out)) {
        }
        const double needed = d_match ? std::min(start_of(*d_match), d_search_from) : d_search_from;
        d_store.forget_before(static_cast<int64_t>(needed - d_fit.reach() - d_search.lead_len()));
        if (d_tags.size() > 2 * most_waiting_tags &&
            static_cast<double>(d_tags[2 * most_waiting_tags].offset) < needed) {
            d_tags.erase(d_tags.begin(), d_tags.begin() + most_waiting_tags);
        }
    }
}

void Synchronizer::end(Outlet& out)
{
    const WithoutDenormals guard;
    d_store.seal();
    while (advance(out)) {
    }
    if (!d_last && !d_has_complained && static_cast<double>(d_store.taken()) > frame_len()) {
        set_locked(false, nullptr);
        warn(nothing_found);
    }
    abandon();
}

void Synchronizer::abandon()
{
    d_store.clear();
    // A word that the stream's start has cut must be found, or a sidelobe would take its place.
    d_search_from = -std::ceil(word_len() / 4);
    d_due.reset();
    d_match.reset();
    d_is_settled = false;
    d_last.reset();
    d_has_complained = false;
    d_tags.clear();
    d_has_header = d_is_confirmed = false;
    d_refuted_until = 0;
    if (d_reader) {
        d_settings.frame_len = d_settings.header_len;
    }
}

bool Synchronizer::advance(Outlet& out)
{
    if (d_is_settled) {
        return write_frame(out);
    }
    return d_due ? look_where_due() : search();
}

std::optional<Match> Synchronizer::fit(const Guess& guess)
{
    const double reach = d_fit.reach();
    return d_fit.fit(d_store.strongest_beam(guess.middle - reach, guess.middle + reach), guess);
}

bool Synchronizer::look_where_due()
{
    const Guess due = d_due.value_or(Guess{});
    if (!d_store.reaches(due.middle + d_fit.reach())) {
        return false;
    }
    d_due.reset();
    if (const auto match = fit(due); match && d_last && is_as_clean(*match, d_last->match)) {
        d_match = match;
        d_is_settled = true;
    }
    return true;
}

const std::vector<Guess>* Synchronizer::search_block(double from)
{
    const double first = from - d_search.lead_len();
    const double end = first + d_search.block_len();
    if (!d_store.reaches(end + d_fit.reach() - word_len() / 2)) {
        return nullptr;
    }
    return &d_search.search(d_store.strongest_beam(first, end));
}

bool Synchronizer::search()
{
    const double rivals_len = d_reader ? echo_symbols * d_settings.symbol_len : word_len();
    const bool has_ended =
        d_store.is_sealed() && d_search_from + word_len() > static_cast<double>(d_store.taken());
    if (has_ended || (d_match && d_search_from > start_of(*d_match) + rivals_len)) {
        return d_is_settled = d_match.has_value();
    }
    const std::vector<Guess>* guesses = search_block(d_search_from);
    if (guesses == nullptr) {
        return false;
    }
    for (const Guess& guess : *guesses) {
        if (d_match && guess.middle > d_match->middle + word_len()) {
            return d_is_settled = true;
        }
        consider(guess);
    }
    d_search_from += d_search.hop_len();
    check_lock();
    return true;
}

void Synchronizer::consider(const Guess& guess)
{
    const std::optional<Match> match = fit(guess);
    if (!match || (d_last && start_of(*match) < d_last->end - d_settings.symbol_len &&
                   !is_as_clean(*match, d_last->match))) {
        return;
    }
    if (d_match) {
        // A periodic word may match as well some periods later. The first stands unless the later
        // is better by twice what the noise of the symbols that they do not share would give.
        const double shift = std::abs(match->middle - d_match->middle) / d_settings.symbol_len;
        const double margin = 2 * std::sqrt(2 * std::floor(shift) / (1 + match->noise));
        const auto length = static_cast<double>(d_settings.word.size());
        if (length * (std::log1p(1 / match->noise) - std::log1p(1 / d_match->noise)) <= margin) {
            return;
        }
    }
    d_match = match;
}

void Synchronizer::check_lock()
{
    if (d_match || d_search_from > static_cast<double>(d_store.taken()) - word_len()) {
        return;
    }
    if (d_last) {
        const double due =
            start_of(d_last->match) + (d_last->is_regular ? d_last->interval : frame_len());
        if (d_search_from > due + frame_len() / 2) {
            set_locked(false, d_last->is_regular ? "the sync word is lost" : nullptr);
        }
    } else if (d_search_from > 2 * frame_len()) {
        set_locked(false, nullptr);
        if (d_search_from > std::max(patience_frames * frame_len(), patience_samples) &&
            !std::exchange(d_has_complained, true)) {
            warn(nothing_found);
        }
    }
}

bool Synchronizer::follows_directly(const Match& match) const
{
    return d_last && !d_reader &&
           std::abs(start_of(match) - d_last->end) < d_settings.symbol_len / 2;
}

void Synchronizer::link_carrier(Match& match) const
{
    // The phase from word to word measures the carrier, if this word leaves no doubt of the turns.
    const auto symbols = static_cast<double>(d_settings.symbols());
    if (!d_last || !follows_directly(match) || d_settings.branches > 1 ||
        outlier_deviations * std::sqrt(match.frequency_variance) * symbols > pi / 2) {
        return;
    }
    const double time = match.tuning.origin - d_last->match.tuning.origin;
    const double turn = std::arg(match.gain) - std::arg(d_last->match.gain) -
                        2 * pi * match.tuning.frequency * time;
    const Estimate offset = Estimate{0, match.frequency_variance}.with(
        {std::remainder(turn, 2 * pi) / symbols, linked_share * match.frequency_variance});
    match.tuning.frequency += offset.value / (2 * pi * match.symbol_len);
    match.frequency_variance = offset.variance;
}

std::optional<Estimate> Synchronizer::known_clock(const Match& match) const
{
    if (!d_last) {
        return std::nullopt;
    }
    const double interval = match.middle - d_last->match.middle;
    const Estimate last{d_last->clock.value, clock_ageing * d_last->clock.variance};
    if (follows_directly(match)) {
        // The time from word to word measures the clock.
        const double variance = match.timing_variance + d_last->match.timing_variance;
        const auto symbols = static_cast<double>(d_settings.symbols());
        return Estimate{interval / frame_len() - 1, variance / (symbols * symbols)}.with(last);
    }
    // A burst that came when it was due is from the same clock, as far as it was on time.
    const double miss = interval - d_last->interval;
    if (std::abs(miss) > d_settings.symbol_len / 2) {
        return std::nullopt;
    }
    return Estimate{last.value, last.variance + std::pow(miss / frame_len(), 2)};
}

bool Synchronizer::write_frame(Outlet& out)
{
    Match match = d_match.value_or(Match{});
    const auto taken = static_cast<double>(d_store.taken());
    const auto give_up = [&](double search_from) {
        d_search_from = std::floor(search_from);
        d_match.reset();
        d_is_settled = d_has_header = false;
        return true;
    };
    if (d_reader && !d_has_header) {
        d_settings.frame_len = d_settings.header_len;
    }
    const bool has_claim = d_has_header && d_settings.frame_len > d_settings.header_len;
    const auto drop_claim = [&] {
        d_settings.frame_len = d_settings.header_len;
        return true;
    };
    if (start_of(match) < -d_settings.symbol_len) {
        return give_up(start_of(match) + word_len());
    }
    const auto gap = std::find_if(d_tags.begin(), d_tags.end(), [&](const Tag& tag) {
        const double place = static_cast<double>(tag.offset) - start_of(match);
        return tag.key == overflow_key && place > 0 && place < frame_len() - d_settings.symbol_len;
    });
    if (gap != d_tags.end()) {
        const double after =
            std::max(static_cast<double>(gap->offset), start_of(match) + word_len());
        return has_claim ? drop_claim() : give_up(after);
    }
    const double shortest = frame_len() * (1 - 2 * d_settings.max_clock_error);
    if (d_store.is_sealed() && start_of(match) + shortest > taken + 2 * d_settings.symbol_len) {
        return has_claim && drop_claim();
    }
    if (const std::optional<bool> holds = holds_another_word(match); holds != false) {
        return holds && drop_claim();
    }
    if (!d_store.reaches(d_cutter.end_of(match))) {
        return false;
    }
    if (d_settings.sign_window) {
        // Signs do not show DC. It is the frame's mean, as behind an AC coupling.
        const View frame = d_store.branch(0, match.middle - d_fit.reach(), d_cutter.end_of(match));
        const Guess guess{match.middle, match.symbol_len, match.tuning.frequency,
                          match.is_mirrored};
        match.tuning.dc = frame.mean();
        match = d_fit.fit(frame, guess, match.tuning.dc).value_or(match);
    }
    link_carrier(match);
    d_cutter.track(d_store, match, known_clock(match));
    if (d_store.is_sealed() && d_cutter.time_of(d_settings.symbols() - 1) > taken) {
        return has_claim && drop_claim();
    }
    if (d_reader && !d_has_header) {
        read_header(match);
        return true;
    }
    d_match.reset();
    d_is_settled = d_has_header = false;

    const size_t steps = d_cutter.steps();
    match.tuning.frequency = d_cutter.cut(d_store, static_cast<Complex*>(out.room(steps)[0]));
    mark_frame(match, out);
    out.commit(steps);
    out.end_frame();
    if (d_reader) {
        plan_after_burst(match);
    } else {
        plan_next(match);
    }
    return true;
}

void Synchronizer::mark_frame(const Match& match, Outlet& out)
{
    const double start = d_cutter.time_of(0);
    const double end = d_cutter.time_of(d_settings.symbols());
    d_frame = {"frame",
               {{"sample", start},
                {"snr_db", -10 * std::log10(match.noise)},
                {"frequency_offset", std::remainder(match.tuning.frequency, 1.0)},
                {"clock_error_ppm", 1e6 * ((end - start) / frame_len() - 1)},
                {"gain", std::complex<double>(d_cutter.gain())},
                {"mirrored", match.is_mirrored}}};
    ++d_frames;
    set_locked(true, nullptr);
    report(d_frame);
    out.tag({0, frame_key, d_frame});

    auto tag = d_tags.begin();
    for (;
         tag != d_tags.end() && static_cast<double>(tag->offset) < end - d_settings.symbol_len / 2;
         ++tag) {
        tag->offset = d_cutter.step_at(static_cast<double>(tag->offset));
        out.tag(std::move(*tag));
    }
    d_tags.erase(d_tags.begin(), tag);
}

void Synchronizer::plan_next(const Match& match)
{
    const double end = d_cutter.time_of(d_settings.symbols());
    const double length = end - d_cutter.time_of(0);
    const double interval = d_last ? match.middle - d_last->match.middle : length;
    const auto is_like = [&](double other) {
        return std::abs(interval - other) < d_settings.symbol_len;
    };
    const bool is_regular = d_last && (is_like(d_last->interval) || is_like(length));
    const bool is_first = !d_last;
    d_last = {match, end, interval, is_regular, d_cutter.clock()};

    // No other frame fits a gap that is shorter than a frame's data.
    const bool is_close =
        interval > length - d_settings.symbol_len && interval < 2 * length - word_len();
    d_due = {match.middle + (is_close ? interval : length),
             d_settings.symbol_len * (1 + d_cutter.clock().value), match.tuning.frequency,
             match.is_mirrored};

    const auto data_len = static_cast<double>(d_settings.frame_len);
    const bool is_distinct =
        static_cast<double>(d_settings.word.size()) > distinct_bits + std::log2(data_len);
    // Only where frames follow closely can dropped samples bring the next word into this one.
    const double searched =
        is_distinct && is_close && !is_first ? (1 - unsearched_share) * data_len : 0;
    d_search_from = std::floor(end - std::max(searched, 1.0) * d_settings.symbol_len);
}

Report Synchronizer::status() const
{
    Report status = d_frame;
    status.add("frames", d_frames);
    status.add("locked", locked());
    return status;
}

} // namespace gr::thz
