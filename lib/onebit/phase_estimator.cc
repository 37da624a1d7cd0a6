// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/phase_estimator.h>

#include <gnuradio/thz/adc/comparator.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

const char* const misplaced_warning =
    "the known symbols are not where the frame has them: the signal is too weak, the transmitter "
    "has another frame, or the delay, clock or carrier is off. With search=True the block finds "
    "those three by itself";
const char* const signs_warning =
    "the input is already one-bit, and rotating it costs 3 dB or more at some phases: put the "
    "comparators after this block, or set rotate=False";

} // namespace

PhaseEstimator::PhaseEstimator(Pilots pilots, std::shared_ptr<PhaseSearch> search, bool rotate)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex}}, pilot_report_ports()}),
      d_pilots(std::move(pilots)), d_search(std::move(search)), d_tracker(frame(), rotate),
      d_signs(2 * Pilots::look_len * frame().samples_per_symbol()), d_symbols(2 * Pilots::look_len)
{
    require(d_search || rotate, "the Kalman filter needs a rotation of its own");
}

size_t PhaseEstimator::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t symbol_len = frame().samples_per_symbol();
    for (size_t done = 0, take = 0; done < count; done += take) {
        const auto* samples = static_cast<const Complex*>(in[0]) + done;
        auto* signs = static_cast<Complex*>(out[0]) + done;
        if (d_look.symbols == 0) {
            const uint64_t position = items_taken() + done;
            const Place place = frame().place(position / symbol_len);
            if (place.field == Field::data) {
                take = std::min<uint64_t>(count - done,
                                          place.remaining * symbol_len - position % symbol_len);
                d_tracker.compare(samples, take, position, signs);
                continue;
            }
            d_tracker.notice(*samples);
            open_look(place, position);
        }
        take = d_search ? take_for_search(samples, count - done, signs)
                        : take_for_filter(samples, count - done, signs);
        d_look.taken += take;
        if (d_look.taken == d_look.symbols * symbol_len) {
            close_look();
        }
    }
    return count;
}

size_t PhaseEstimator::finish(const Outputs& /*out*/)
{
    d_look = {};
    return 0;
}

void PhaseEstimator::open_look(const Place& place, uint64_t position)
{
    if (position == 0 && !d_search) {
        d_tracker.reset();
    }
    d_look = {place,
              position,
              Pilots::look_within(place.remaining),
              0,
              d_tracker.rotation().value,
              d_tracker.should_spin(place, static_cast<double>(position))};
}

size_t PhaseEstimator::take_for_search(const Complex* samples, size_t count, Complex* signs)
{
    const size_t symbol_len = frame().samples_per_symbol();
    const size_t symbol = d_look.taken / symbol_len;
    const size_t within = d_look.taken % symbol_len;
    const Place place{d_look.place.field, d_look.place.index + symbol,
                      d_look.place.remaining - symbol};
    double& phase = d_tracker.rotation().value;
    if (within == 0) {
        d_dither = d_search->prepare(place, phase);
        report_change();
    }
    const size_t take = std::min(count, symbol_len - within);
    d_tracker.compare(samples, take, d_look.position + d_look.taken, signs, d_dither);
    std::copy_n(signs, take, &d_signs[within]);
    if (within + take == symbol_len) {
        // As if the whole look had had the rotation that it opened with.
        d_symbols[symbol] = d_pilots.filter(d_signs.data());
        if (const double since = phase + d_dither - d_look.phase;
            since != 0 && d_tracker.rotates()) {
            d_symbols[symbol] =
                times(d_symbols[symbol], std::polar(1.0F, static_cast<float>(-since)));
        }
        d_search->observe(place, frame().known(place.field)[place.index], d_signs.data(), phase);
        report_change();
    }
    return take;
}

size_t PhaseEstimator::take_for_filter(const Complex* samples, size_t count, Complex* signs)
{
    const size_t take =
        std::min(count, d_look.symbols * frame().samples_per_symbol() - d_look.taken);
    Complex* seen = &d_signs[d_look.taken];
    if (d_look.spins) {
        d_tracker.compare_spinning(samples, take, d_look.position + d_look.taken, seen);
    } else {
        d_tracker.compare(samples, take, d_look.position + d_look.taken, seen);
    }
    compare(seen, take, signs);
    return take;
}

void PhaseEstimator::close_look()
{
    const Look look = std::exchange(d_look, {});
    const auto [field, first, remaining] = look.place;
    if (!d_search) {
        for (size_t n = 0; n < look.symbols; ++n) {
            d_symbols[n] = d_pilots.filter(&d_signs[n * frame().samples_per_symbol()]);
        }
    }
    const PilotMatch match = d_pilots.match(field, first, look.symbols, d_symbols.data());
    // After the phase field, pilots at another phase mean that the data before them were wrong.
    const bool in_phase = d_tracker.rotates() && field != Field::phase;
    if (const auto verdict = d_test.add(match.llr(in_phase, d_tracker.noise_share()))) {
        set_locked(*verdict, misplaced_warning);
    }
    d_tracker.note_noise(match);
    if (!d_search && look.spins) {
        const double middle =
            static_cast<double>(look.position) + static_cast<double>(look.taken) / 2;
        d_tracker.correct(middle,
                          std::arg(d_pilots.correlate(field, first, look.symbols, d_signs.data())),
                          d_pilots.phase_variance(look.symbols, d_tracker.noise_share()));
        report_change();
    }
    if (remaining == look.symbols && match.freedom > 0) {
        report(snr_report(d_tracker.noise_share()));
    }
    if (d_tracker.takes_signs() && d_tracker.rotates() && !std::exchange(d_warned, true)) {
        warn(signs_warning);
    }
}

void PhaseEstimator::report_change()
{
    if (const double value = d_tracker.rotation().value;
        std::exchange(d_reported, value) != value) {
        report({"phase", {{"phase", phase()}}});
    }
}

} // namespace gr::thz
