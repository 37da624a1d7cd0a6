// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/lock.h>

#include <gnuradio/thz/sync/correlate.h>

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phycom/lock.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

// All densities here are π times the true ones.

// The share of symbols that may be anything, such as an impulse. It limits what one symbol says.
constexpr float outlier_share = 0.01F;
// No density is less than e to this, which keeps products and ratios within single precision.
constexpr float least_exponent = -40;

struct Pair {
    Floats i;
    Floats q;
};

HWY_INLINE Pair load(const Run& run, size_t index)
{
    return {hn::LoadU(df, &run.i[index]), hn::LoadU(df, &run.q[index])};
}

HWY_INLINE void store(const Pair& values, Run& run, size_t index)
{
    hn::StoreU(values.i, df, &run.i[index]);
    hn::StoreU(values.q, df, &run.q[index]);
}

HWY_INLINE Floats squared(const Pair& x) { return hn::MulAdd(x.i, x.i, hn::Mul(x.q, x.q)); }

/// x − factor·y.
HWY_INLINE Pair less_product(const Pair& x, Complex factor, const Pair& y)
{
    const Floats real = splat(factor.real());
    const Floats imag = splat(factor.imag());
    return {hn::MulAdd(imag, y.q, hn::NegMulAdd(real, y.i, x.i)),
            hn::NegMulAdd(imag, y.i, hn::NegMulAdd(real, y.q, x.q))};
}

/// Of circular Gaussian noise, at a squared distance from its mean. `precision` is 1 / its power.
HWY_INLINE Floats gaussian(Floats distance, float precision)
{
    const Floats exponent = hn::Max(hn::Mul(distance, splat(-precision)), splat(least_exponent));
    return hn::Mul(exp_of(exponent), splat(precision));
}

HWY_INLINE Floats mixture(const Pair& x, const std::vector<LockTest::Centre>& centres,
                          float precision)
{
    Floats sum = hn::Zero(df);
    for (const auto& [place, share] : centres) {
        const Pair away{hn::Sub(x.i, splat(place.real())), hn::Sub(x.q, splat(place.imag()))};
        sum = hn::MulAdd(gaussian(squared(away), precision), splat(share), sum);
    }
    return sum;
}

/// Fills the votes of data, or else of pilots that were `sent`.
void vote(const LockTest::Models& models, float noise_power, const Run* sent,
          LockTest::Ballot& ballot)
{
    const float precision = 1 / noise_power;
    const float noise_precision = 1 / (1 + noise_power);
    const float data_precision = 1 / models.decision_noise;
    // The process has the frame's noise too, or it would win on the axis that BPSK leaves empty.
    const float along = std::max(models.spreads[0], noise_power);
    const float across = std::max(models.spreads[1], noise_power);
    const float process_precision = 1 / std::sqrt(along * across);
    const float ellipse = std::sqrt(std::sqrt(along / across));
    const Floats deviation = splat(std::sqrt(noise_power));
    const Floats zero = hn::Zero(df);

    const auto gaussian_process = [&](const Pair& innovation) HWY_ATTR {
        const Pair x = less_product({zero, zero}, std::conj(models.axis), innovation);
        return gaussian(squared({hn::Mul(x.i, splat(1 / ellipse)), hn::Mul(x.q, splat(ellipse))}),
                        process_precision);
    };
    // Gaussian about each ring, and spread over the circle, which within the noise of the origin
    // shrinks no more.
    const auto spinning = [&](const Pair& symbol) HWY_ATTR {
        const Floats radius = hn::Sqrt(squared(symbol));
        const Floats circle = hn::Mul(radius, splat(2 * std::sqrt(static_cast<float>(pi))));
        return hn::Mul(mixture({radius, zero}, models.rings, precision),
                       hn::Div(deviation, hn::Max(circle, deviation)));
    };
    const auto data = [&](const Pair& symbol) HWY_ATTR {
        const Floats gain = splat(models.gain);
        const Pair given{hn::Mul(symbol.i, gain), hn::Mul(symbol.q, gain)};
        return hn::Mul(mixture(given, models.points, data_precision), hn::Mul(gain, gain));
    };

    for (size_t n = 0; n < ballot.count; n += hn::Lanes(df)) {
        const Pair symbol = load(ballot.symbols, n);
        const Floats noise = gaussian(squared(symbol), noise_precision);
        const auto with_outliers = [&](Floats density) HWY_ATTR {
            return hn::MulAdd(splat(outlier_share), hn::Sub(noise, density), density);
        };
        const Floats frame = with_outliers(
            sent == nullptr
                ? mixture(symbol, models.points, precision)
                : gaussian(squared(less_product(symbol, 1, load(*sent, n))), precision));
        const Floats inverse = hn::Div(splat(1), frame);
        const auto log_ratio = [&](Floats rival)
                                   HWY_ATTR { return log_of(hn::Mul(rival, inverse)); };

        const Floats process = with_outliers(gaussian_process(load(ballot.innovations, n)));
        hn::StoreU(hn::Neg(log_ratio(process)), df, &ballot.for_frame[n]);
        if (sent == nullptr) {
            hn::StoreU(log_ratio(noise), df, &ballot.for_rivals[0][n]);
            hn::StoreU(log_ratio(spinning(symbol)), df, &ballot.for_rivals[1][n]);
        } else {
            hn::StoreU(log_ratio(data(symbol)), df, &ballot.for_rivals[0][n]);
        }
    }
}

/// One stage of Burg's lattice predictor. The backward errors begin at `first`, a sample late.
void predict(Run& forward, Run& backward, size_t first, size_t count)
{
    Pair product{hn::Zero(df), hn::Zero(df)};
    Floats energy = hn::Zero(df);
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        const Pair f = load(forward, n);
        const Pair b = load(backward, first + n);
        product = {hn::Add(product.i, hn::MulAdd(f.i, b.i, hn::Mul(f.q, b.q))),
                   hn::Add(product.q, hn::NegMulAdd(f.i, b.q, hn::Mul(f.q, b.i)))};
        energy = hn::Add(energy, hn::Add(squared(f), squared(b)));
    }
    if (!is_usable_power(sum_of(energy))) {
        return;
    }
    const Complex reflection = Complex(sum_of(product.i), sum_of(product.q)) * (2 / sum_of(energy));
    for (size_t n = 0; n < count; n += hn::Lanes(df)) {
        const Pair f = load(forward, n);
        const Pair b = load(backward, first + n);
        store(less_product(f, reflection, b), forward, n);
        store(less_product(b, std::conj(reflection), f), backward, first + n);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(vote);
HWY_EXPORT(predict);

namespace {

// The taps of the Gaussian process's predictor: enough for a few tones or a narrow band.
constexpr size_t predictor_taps = 8;
// For data the noise is taken to be at least the squared gap between points over this. A decision's
// boundary is then 2.8 deviations away, and an error that is smaller need not be Gaussian or
// steady.
constexpr float gap_over_harmless = 16;
// From this ratio on the boundary is two deviations away, and one QAM symbol in 15 lies beyond it.
constexpr float gap_over_noisy = 8;
// The noise is never taken for less than this, 40 dB down, where errors are seldom Gaussian.
constexpr float least_judged_noise = 1e-4F;
// Radii that differ by less are one ring.
constexpr float ring_width = 1e-3F;
// Data vote in blocks, of which three must speak against the frame, so that an impulse which the
// filters have smeared does not. A short frame has shorter blocks.
constexpr size_t longest_block = 32;
constexpr size_t least_blocks = 8;
constexpr double most_share_of_a_block = 0.4;
// Pilots pass for random if a predictor leaves this share of what it would leave of random ones.
constexpr double least_unpredictable = 0.5;
constexpr double rivals = 3;
// Beyond this sum of errors, single precision would overflow.
constexpr double most_error = 1e12;

/// Twice the sum of squares along the strongest direction, and across it.
double sum_along(const Sums& sums) { return sums.powers + std::abs(sums.squares); }
double sum_across(const Sums& sums) { return sums.powers - std::abs(sums.squares); }

/// The highest sum over any stretch of blocks, where none counts for more than `most`.
double cusum(const std::vector<float>& votes, size_t first, size_t end, size_t block, double most)
{
    double sum = 0;
    double highest = 0;
    for (; first < end; first += block) {
        const double own = std::reduce(&votes[first], &votes[std::min(first + block, end)]);
        sum = std::max(sum + std::min(own, most), 0.0);
        highest = std::max(highest, sum);
    }
    return highest;
}

/// What least squares may gain from nothing, in nats: k·log(e·N·SNR/k) for k complex parameters on
/// N symbols. That bounds the tail of the beta distribution which the residual of noise has.
double price_of(size_t parameters, size_t symbols, double noise)
{
    const double k = static_cast<double>(parameters) / 2;
    return k > 0 ? k * (1 + std::log1p(static_cast<double>(symbols) / (k * noise))) : 0;
}

} // namespace

void LockTest::Ballot::resize(size_t size)
{
    count = size;
    symbols.resize(size);
    innovations.resize(size);
    for_frame.resize(size + max_lanes);
    for (std::vector<float>& votes : for_rivals) {
        votes.resize(size + max_lanes);
    }
}

LockTest::LockTest(const PilotFrame& frame) : d_scale(1 / std::sqrt(frame.constellation().power()))
{
    const std::vector<Complex>& points = frame.constellation().points();
    const float share = 1 / static_cast<float>(points.size());
    for (const Complex given : points) {
        const Complex point = d_scale * given;
        for (const Centre& other : d_models.points) {
            d_gap = std::min(d_gap, power_of(point - other.place));
        }
        d_models.points.push_back({point, share});
        const auto ring = std::find_if(d_models.rings.begin(), d_models.rings.end(), [&](Centre x) {
            return std::abs(x.place.real() - std::abs(point)) < ring_width;
        });
        if (ring == d_models.rings.end()) {
            d_models.rings.push_back({std::abs(point), share});
        } else {
            ring->share += share;
        }
    }

    const size_t count = frame.pilot_positions().size();
    std::vector<Complex> pilots;
    for (const size_t position : frame.pilot_positions()) {
        pilots.push_back(frame.symbols()[position]);
    }
    d_data.resize(count);
    fit_gaussian_process(pilots.data(), d_scale);
    d_sent = d_data.symbols;
    const double energy = sums_of(pilots.data(), count).powers / frame.constellation().power();
    // Each tap predicts about one random pilot's worth by chance.
    const double by_chance = energy / static_cast<double>(count + predictor_taps);
    d_has_random_pilots =
        (d_models.spreads[0] + d_models.spreads[1]) / 2 > least_unpredictable * by_chance;
}

LockTest::Level LockTest::level_of_pilots(const PilotFrame& frame, const Trial& trial)
{
    const auto received = [&](size_t pilot) {
        return d_scale * trial.symbols[frame.pilot_positions()[pilot]];
    };
    float match = 0;
    float energy = 0;
    for (size_t pilot = 0; pilot < d_pilots.count; ++pilot) {
        match += times(received(pilot), std::conj(d_sent.get(pilot))).real();
        energy += power_of(d_sent.get(pilot));
    }
    if (energy == 0) {
        return {1, 0};
    }
    const float gain = match / energy;
    if (!(gain > least_judged_noise)) {
        return {0, 0};
    }
    d_errors.resize(d_pilots.count);
    for (size_t pilot = 0; pilot < d_pilots.count; ++pilot) {
        d_errors[pilot] = power_of(received(pilot) / gain - d_sent.get(pilot));
    }
    // By the median, so that pilots which are wrong do not pass for noise. The power of Gaussian
    // noise has a median of ln 2 times its mean.
    const auto median = d_errors.begin() + static_cast<ptrdiff_t>(d_errors.size() / 2);
    std::nth_element(d_errors.begin(), median, d_errors.end());
    return {gain, *median / std::log(2.0F)};
}

void LockTest::fit_gaussian_process(const Complex* symbols, float scale)
{
    const size_t count = d_data.count;
    const Complex mean(sums_of(symbols, count).values / static_cast<double>(count));
    d_data.symbols.write(0, count, symbols);
    d_backward.resize(count + predictor_taps);
    d_backward.zero(0, predictor_taps);
    const auto centre = [&](std::vector<float> Run::* part, float offset) {
        for (size_t n = 0; n < count; ++n) {
            const float value = (d_data.symbols.*part)[n];
            (d_data.symbols.*part)[n] = scale * value;
            (d_data.innovations.*part)[n] = (d_backward.*part)[n + predictor_taps] =
                scale * (value - offset);
        }
    };
    centre(&Run::i, mean.real());
    centre(&Run::q, mean.imag());
    for (size_t stage = 0; stage < std::min(count, predictor_taps); ++stage) {
        // Each stage has one pair of errors less than the one before.
        const size_t first = predictor_taps - 1 - stage;
        d_data.innovations.set(stage, 0);
        d_backward.set(first + count, 0);
        HWY_DYNAMIC_DISPATCH(predict)(d_data.innovations, d_backward, first, count);
    }
    // The first symbols have no past, and are predicted from those after them.
    for (size_t n = 0; n < std::min(count, predictor_taps); ++n) {
        d_data.innovations.set(n, d_backward.get(n + predictor_taps));
    }
    d_residuals.resize(count);
    d_data.innovations.read(0, count, d_residuals.data());
    const Sums sums = sums_of(d_residuals.data(), count);
    d_models.spreads = {static_cast<float>(sum_along(sums) / static_cast<double>(count)),
                        static_cast<float>(sum_across(sums) / static_cast<double>(count))};
    d_models.axis = Complex(std::polar(1.0, std::arg(sums.squares) / 2));
}

double LockTest::poll_pilots(const PilotFrame& frame, float noise)
{
    for (size_t pilot = 0; pilot < d_pilots.count; ++pilot) {
        const size_t n = frame.pilot_positions()[pilot];
        d_pilots.symbols.set(pilot, d_data.symbols.get(n));
        d_pilots.innovations.set(pilot, d_data.innovations.get(n));
    }
    HWY_DYNAMIC_DISPATCH(vote)(d_models, noise, &d_sent, d_pilots);
    return std::reduce(d_pilots.for_frame.data(), &d_pilots.for_frame[d_pilots.count]);
}

double LockTest::poll_data(const PilotFrame& frame, float noise)
{
    HWY_DYNAMIC_DISPATCH(vote)(d_models, noise, nullptr, d_data);
    for (size_t pilot = 0; pilot < d_pilots.count; ++pilot) {
        const size_t n = frame.pilot_positions()[pilot];
        d_data.for_frame[n] = d_data.for_rivals[0][n] = d_data.for_rivals[1][n] = 0;
    }
    // Data need not be random: padding is not. Then the pilots must do, if they are random.
    const float evidence = std::reduce(d_data.for_frame.data(), &d_data.for_frame[d_data.count]);
    return d_has_random_pilots ? std::max(evidence, 0.0F) : evidence;
}

bool LockTest::has_a_rival_won(size_t run_in) const
{
    // Each rival has a chance from each symbol on.
    const double limit = std::log(rivals * static_cast<double>(d_data.count) / error_rate);
    const size_t block = std::clamp<size_t>(d_data.count / least_blocks, 1, longest_block);
    const auto wins = [&](const std::vector<float>& votes) {
        return cusum(votes, run_in, d_data.count, block, most_share_of_a_block * limit) > limit;
    };
    return cusum(d_pilots.for_rivals[0], 0, d_pilots.count, 1, HUGE_VAL) > limit ||
           std::any_of(d_data.for_rivals.begin(), d_data.for_rivals.end(), wins);
}

LockTest::Verdict LockTest::judge(const PilotFrame& frame, const Trial& trial)
{
    const std::vector<size_t>& places = frame.pilot_positions();
    const auto pilots =
        std::lower_bound(places.begin(), places.end(), trial.count) - places.begin();
    d_data.resize(trial.count);
    d_pilots.resize(trial.has_pilots ? static_cast<size_t>(pilots) : 0);

    d_residuals.assign(trial.symbols, trial.symbols + trial.count);
    frame.decide(d_residuals);
    for (size_t n = 0; n < trial.count; ++n) {
        d_residuals[n] = d_scale * (trial.symbols[n] - d_residuals[n]);
    }
    double pilots_error = 0;
    for (size_t pilot = 0; pilot < d_pilots.count; ++pilot) {
        const size_t n = places[pilot];
        pilots_error += power_of(d_scale * (trial.symbols[n] - frame.symbols()[n]));
        d_residuals[n] = 0;
    }
    const Sums decisions = sums_of(d_residuals.data(), trial.count);
    Verdict verdict;
    if (!(pilots_error + decisions.powers < most_error)) {
        return verdict;
    }
    verdict.error = (pilots_error + decisions.powers) * frame.constellation().power() /
                    static_cast<double>(trial.count);

    // Decisions understate the noise where many are wrong, and pilots where they were overfitted.
    const auto data_count = static_cast<double>(std::max<size_t>(trial.count - d_pilots.count, 1));
    d_models.decision_noise =
        std::max(static_cast<float>(sum_along(decisions) / data_count), least_judged_noise);
    verdict.level = level_of_pilots(frame, trial);
    // An error along one axis, as a widely linear filter leaves of BPSK, counts as if along both.
    const double lopsided = decisions.powers > 0 ? sum_along(decisions) / decisions.powers : 1;
    verdict.level.noise =
        std::max(verdict.level.noise * static_cast<float>(lopsided), d_models.decision_noise);
    verdict.level = trial.level.value_or(verdict.level);
    const auto [gain, noise] = verdict.level;
    if (gain == 0 || noise > 1 / least_judged_noise) {
        return verdict;
    }
    verdict.is_noisy = noise > d_gap / gap_over_noisy;

    d_models.gain = gain;
    fit_gaussian_process(trial.symbols, d_scale / gain);
    const double without_data =
        poll_pilots(frame, noise) - price_of(trial.parameters, trial.count, noise);
    const float harmless = d_gap / gap_over_harmless;
    verdict.evidence = without_data + poll_data(frame, std::max(noise, harmless));
    verdict.is_refuted = has_a_rival_won(trial.run_in);
    // That understates what clean data show, which matters to a short frame with many parameters.
    if (!verdict.is_refuted && !verdict.is_locked() && noise < harmless) {
        verdict.evidence = without_data + poll_data(frame, noise);
    }
    return verdict;
}

} // namespace gr::thz
#endif
