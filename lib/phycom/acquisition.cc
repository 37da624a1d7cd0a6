// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/acquisition.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

using Start = Schedule::Start;
using Outcome = Acquisition::Outcome;

struct Attempt {
    size_t match; ///< Of PilotSearch, by its rank.
    Start start;
};
// The third trains the carrier alone on the pilots, and leaves the filters as the search set them
// until all decisions are in. That helps where few pilots would mislead them. The list is
// empirical: later matches hardly ever lock, and a frame that is lost pays for every entry.
constexpr std::array<Attempt, 5> cold_attempts{{{0, Start::cold},
                                                {0, Start::careful},
                                                {0, Start::after_gap},
                                                {1, Start::cold},
                                                {2, Start::cold}}};
// A guess at the noise before the first fit has measured it, over the constellation's power. It is
// an SNR of 17 dB, and sets how smooth the phase is taken to be.
constexpr double initial_noise = 0.02;

// The MSE of N symbols has a relative standard deviation of 1/√N. So between two frames of 100
// symbols, chance gives this growth once in a hundred, and a cold start is then wasted.
constexpr double suspect_growth = 1.4;
// Where many decisions are wrong, the error against them can hardly grow that much. There the limit
// is so many standard deviations, if that is less.
constexpr double suspect_deviations = 4;

// The gain g from pilots of energy E has a variance of σ²/E. The last frame's is from all its
// symbols, and stands unless |g − 1|² is so many variances. Chance does that in e⁻⁴ = 2 % of
// frames.
constexpr double significant_variances = 4;
// The mean power of so many QAM symbols has a standard deviation of 4 %, and a change must be five
// times that.
constexpr size_t least_symbols_for_power = 256;
constexpr double significant_log_power = 0.2;

bool is_better(const Outcome& one, const Outcome& other)
{
    return one.is_locked != other.is_locked ? one.is_locked
                                            : one.verdict.error < other.verdict.error;
}

/// The highest MSE of so many symbols that does not suggest a change of the channel.
double error_limit(const LockTest::Verdict& last, size_t symbols)
{
    const double by_chance = 1 + suspect_deviations / std::sqrt(static_cast<double>(symbols));
    return (last.is_noisy ? std::min(by_chance, suspect_growth) : suspect_growth) * last.error;
}

} // namespace

Acquisition::Acquisition(Network network, PilotFrame frame, Schedule::Method method,
                         size_t max_steps)
    : d_network(std::move(network)), d_frame(std::move(frame)), d_search(d_frame, d_network),
      d_schedule(d_frame, method, max_steps), d_test(d_frame)
{
}

Outcome Acquisition::train(const Window& window, bool has_pilots,
                           const std::optional<LockTest::Verdict>& last, bool was_locked)
{
    d_window = window;
    d_has_pilots = has_pilots;
    const Outcome warm = last ? start_warm(*last, was_locked) : Outcome();
    const bool is_tracking =
        last && warm.is_locked && warm.verdict.error < error_limit(*last, window.count);
    return is_tracking || !has_pilots ? warm : start_cold(warm);
}

Outcome Acquisition::start_warm(const LockTest::Verdict& last, bool was_locked)
{
    const Start start = d_window.margin.before > 0 ? Start::adjacent : Start::after_gap;
    if (start == Start::after_gap) {
        reacquire_carrier();
    }
    if (d_has_pilots) {
        correct_gain_by_pilots(last.error);
    } else {
        correct_gain_by_power();
    }
    d_schedule.train({d_network, d_frame, d_window, d_has_pilots, start, last.error});

    const LockTest::Verdict verdict = test_lock();
    // A frame that is cut short may be too short to prove a lock. It need only not disprove one.
    const bool may_keep_lock = was_locked && d_window.count < d_frame.length();
    return {verdict, verdict.is_locked() || (may_keep_lock && !test_lock(last.level).is_refuted)};
}

Outcome Acquisition::start_cold(Outcome best)
{
    d_network.save(d_best);
    const std::vector<Hint>& matches = d_search.find(d_frame, d_network, d_window);
    const double noise = initial_noise * d_frame.constellation().power();
    // The paper's methods get one attempt.
    const size_t attempts =
        d_schedule.method() == Schedule::Method::progressive ? cold_attempts.size() : 1;
    for (size_t attempt = 0; attempt < attempts; ++attempt) {
        const auto [match, start] = cold_attempts[attempt];
        // Many wrong decisions can lead to a fit that locks but is not the best. The other
        // schedules are then tried on the same match.
        const bool is_done = attempt > 0 && best.is_locked && (match > 0 || !best.verdict.is_noisy);
        if (is_done || match >= matches.size()) {
            break;
        }
        d_network.start_afresh(d_window);
        d_network.absorb(matches[match]);
        d_schedule.train({d_network, d_frame, d_window, d_has_pilots, start, noise});

        const LockTest::Verdict verdict = test_lock();
        Outcome outcome{verdict, verdict.is_locked()};
        outcome.is_from_cold_start = true;
        if (is_better(outcome, best)) {
            best = outcome;
            d_network.save(d_best);
        }
    }
    d_network.restore(d_best);
    return best;
}

/// A gap leaves the CFO and the phase unknown. The carrier's own layers take the new phase, since
/// in a filter it would rotate the image too.
void Acquisition::reacquire_carrier()
{
    Hint offset;
    offset.frequency = d_search.residual_frequency(d_frame, d_network, d_window);
    d_network.absorb(offset);
    const std::complex<double> gain = measure_pilots().gain;
    if (std::isnormal(std::norm(gain))) {
        d_network.absorb({gain / std::abs(gain)}, Network::Training::carrier);
    }
}

void Acquisition::correct_gain_by_pilots(double noise)
{
    const auto [gain, energy] = measure_pilots();
    if (std::isnormal(std::norm(gain)) &&
        std::norm(gain - 1.0) * energy > significant_variances * noise) {
        d_network.absorb({gain});
    }
}

/// A blind AGC, for frames without pilots.
void Acquisition::correct_gain_by_power()
{
    if (d_window.count < least_symbols_for_power) {
        return;
    }
    const Signals& output = d_network.output(d_window, d_window.count);
    double energy = 0;
    for (size_t n = 0; n < d_window.count; ++n) {
        energy += power_of(output.get(d_network.origin() + n));
    }
    const double power_gain =
        energy / (d_frame.constellation().power() * static_cast<double>(d_window.count));
    if (std::isnormal(power_gain) && std::abs(std::log(power_gain)) > significant_log_power) {
        d_network.absorb({std::sqrt(power_gain)});
    }
}

Acquisition::PilotGain Acquisition::measure_pilots()
{
    const size_t count = std::min(d_frame.pilot_positions().back() + 1, d_window.count);
    const Signals& output = d_network.output(d_window, count);
    std::complex<double> correlation;
    double energy = 0;
    for (const size_t position : d_frame.pilot_positions()) {
        if (position < count) {
            const Complex pilot = d_frame.symbols()[position];
            correlation += output.get(d_network.origin() + position) * std::conj(pilot);
            energy += power_of(pilot);
        }
    }
    return {correlation / energy, energy};
}

LockTest::Verdict Acquisition::test_lock(std::optional<LockTest::Level> level)
{
    const Reach ends = transients(d_network, d_window);
    d_symbols.resize(d_window.count - ends.after);
    const Signals& output = d_network.output(d_window, d_window.count);
    output.read(d_network.origin(), d_symbols.size(), d_symbols.data());
    return d_test.judge(d_frame, {d_symbols.data(), d_symbols.size(), ends.before, d_has_pilots,
                                  d_network.parameter_count(Network::Training::all), level});
}

} // namespace gr::thz
