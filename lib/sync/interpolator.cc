// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/interpolator.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/interpolator.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Where an output's samples start, and its taps.
struct Window {
    size_t first;
    const float* taps;
};

/// Two outputs at once share the sums across the lanes, which cost as much as their products.
HWY_INLINE void filter_two(const float* is, const float* qs, Window early, Window late,
                           size_t length, Complex* out)
{
    using namespace narrow;
    Values early_i = all(0);
    Values early_q = early_i;
    Values late_i = early_i;
    Values late_q = early_i;
    for (size_t tap = 0; tap < length; tap += hn::Lanes(dv)) {
        early_i = hn::MulAdd(get(early.taps + tap), get(is + early.first + tap), early_i);
        early_q = hn::MulAdd(get(early.taps + tap), get(qs + early.first + tap), early_q);
        late_i = hn::MulAdd(get(late.taps + tap), get(is + late.first + tap), late_i);
        late_q = hn::MulAdd(get(late.taps + tap), get(qs + late.first + tap), late_q);
    }
    constexpr hn::CappedTag<float, 4> d4;
    alignas(64) std::array<float, 4 * narrow_lanes> lanes;
    hn::StoreInterleaved4(early_i, early_q, late_i, late_q, dv, lanes.data());
    for (size_t part = 0; part < 4; part += hn::Lanes(d4)) {
        auto sum = hn::Load(d4, &lanes[part]);
        for (size_t lane = 1; lane < hn::Lanes(dv); ++lane) {
            sum = hn::Add(sum, hn::Load(d4, &lanes[4 * lane + part]));
        }
        hn::StoreU(sum, d4, reinterpret_cast<float*>(out) + part);
    }
}

void interpolate(const Planar& samples, const float* table, size_t phases, size_t length,
                 double start, double step, size_t count, Complex* out)
{
    const auto end = static_cast<double>(samples.size()) - static_cast<double>(length);
    const auto scale = static_cast<double>(phases);
    start += 1 + 0.5 / scale - static_cast<double>(length) / 2;
    const auto time_of = [&](size_t n) {
        return start + static_cast<double>(static_cast<int64_t>(n)) * step;
    };
    const auto lacks_samples = [&](size_t n) { return !(time_of(n) >= 0 && time_of(n) < end + 1); };
    size_t done = 0;
    for (; done < count && lacks_samples(done); ++done) {
        out[done] = 0;
    }
    for (; done < count && lacks_samples(count - 1); --count) {
        out[count - 1] = 0;
    }

    // The windows are found first, so that no load waits for the arithmetic of its address.
    constexpr size_t batch_len = 64;
    std::array<Window, batch_len> windows;
    const float* const is = samples.i.data();
    const float* const qs = samples.q.data();
    for (; done < count; done += batch_len) {
        const size_t some = std::min(batch_len, count - done);
        for (size_t n = 0; n < some; ++n) {
            const double time = time_of(done + n);
            const auto first = static_cast<int64_t>(time);
            const auto phase = static_cast<int64_t>((time - static_cast<double>(first)) * scale);
            windows[n] = {static_cast<size_t>(first), table + static_cast<size_t>(phase) * length};
        }
        for (size_t n = 0; n + 1 < some; n += 2) {
            filter_two(is, qs, windows[n], windows[n + 1], length, out + done + n);
        }
        if (some % 2 == 1) {
            std::array<Complex, 2> twice;
            filter_two(is, qs, windows[some - 1], windows[some - 1], length, twice.data());
            out[count - 1] = twice[0];
        }
    }
}

/// The same for all phases in turn, from the first one's taps on sample `first`. With many phases,
/// a vector of them needs no sum across its lanes.
void upsample(const Planar& samples, const float* table, size_t phases, size_t length, size_t first,
              size_t count, Complex* out)
{
    const size_t row = round_up(phases, max_lanes);
    std::array<Complex, max_lanes> last;
    for (size_t done = 0; done < count; done += phases, ++first) {
        for (size_t phase = 0; phase < phases && done + phase < count; phase += hn::Lanes(df)) {
            Floats i = hn::Zero(df);
            Floats q = i;
            for (size_t tap = 0; tap < length; ++tap) {
                const Floats taps = hn::LoadU(df, table + tap * row + phase);
                i = hn::MulAdd(taps, splat(samples.i[first + tap]), i);
                q = hn::MulAdd(taps, splat(samples.q[first + tap]), q);
            }
            // What lies past the last phase is overwritten by the next sample's.
            const size_t left = count - done - phase;
            Complex* const to = left < hn::Lanes(df) ? last.data() : out + done + phase;
            hn::StoreInterleaved2(i, q, df, reinterpret_cast<float*>(to));
            if (left < hn::Lanes(df)) {
                std::copy_n(last.begin(), left, out + done + phase);
            }
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(interpolate);
HWY_EXPORT(upsample);

void Planar::clear()
{
    i.clear();
    q.clear();
}

void Planar::append(const Tile& tile)
{
    i.insert(i.end(), tile.i.data(), tile.i.data() + tile.count);
    q.insert(q.end(), tile.q.data(), tile.q.data() + tile.count);
}

void Planar::append(const Complex* values, size_t count)
{
    const size_t first = size();
    resize(first + count);
    for (size_t n = 0; n < count; ++n) {
        i[first + n] = values[n].real();
        q[first + n] = values[n].imag();
    }
}

void Planar::resize(size_t count)
{
    i.resize(count);
    q.resize(count);
}

void Planar::drop_front(size_t count)
{
    for (std::vector<float>* axis : {&i, &q}) {
        axis->erase(axis->begin(), axis->begin() + static_cast<ptrdiff_t>(count));
    }
}

Interpolator::Interpolator(const std::vector<float>& response, size_t phases)
    : d_phases(phases), d_length(round_up(response.size() / std::max<size_t>(phases, 1) + 1, 8))
{
    require(phases > 0 && response.size() % 2 == 1, "a response has a middle");
    for (size_t phase = 0; phase < phases; ++phase) {
        for (size_t tap = 0; tap < d_length; ++tap) {
            const size_t index = response.size() / 2 + (tap + 1 - d_length / 2) * phases - phase;
            d_taps.push_back(index < response.size() ? response[index] : 0);
        }
    }
    const size_t row = round_up(phases, max_lanes);
    d_by_tap.resize(d_length * row);
    for (size_t n = 0; n < d_taps.size(); ++n) {
        d_by_tap[n % d_length * row + n / d_length] = d_taps[n];
    }
}

void Interpolator::run(const Planar& samples, double start, double step, size_t count,
                       Complex* out) const
{
    constexpr size_t many_phases = 4;
    const double first = start + 1 - static_cast<double>(d_length) / 2;
    const double end = first + static_cast<double>(count) * step + static_cast<double>(d_length);
    if (d_phases >= many_phases && step == 1 / static_cast<double>(d_phases) && first >= 0 &&
        first == std::floor(first) && end <= static_cast<double>(samples.size())) {
        HWY_DYNAMIC_DISPATCH(upsample)(samples, d_by_tap.data(), d_phases, d_length,
                                       static_cast<size_t>(first), count, out);
        return;
    }
    HWY_DYNAMIC_DISPATCH(interpolate)(samples, d_taps.data(), d_phases, d_length, start, step,
                                      count, out);
}

std::vector<Complex> Interpolator::run(const std::vector<Complex>& values, double start,
                                       double step, size_t count) const
{
    const size_t margin = 2 * reach();
    Planar padded;
    padded.resize(margin);
    padded.append(values.data(), values.size());
    padded.resize(padded.size() + margin);
    std::vector<Complex> out(count);
    run(padded, start + static_cast<double>(margin), step, count, out.data());
    return out;
}

Resampler::Resampler(Interpolator filter, double step, double delay, uint64_t seed)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex}}}), d_filter(std::move(filter)),
      d_delay(delay), d_gaussian(seed), d_origin_time(-delay)
{
    require(delay >= 0, "a clock is late");
    set_step(step);
}

void Resampler::set_step(double step)
{
    require(step > 0.5 && step < 2, "a clock is nearly right");
    d_origin_time = time_of(d_made);
    d_origin = d_made;
    d_step = step;
}

void Resampler::set_jitter(double deviation)
{
    require(deviation >= 0 && deviation <= max_jitter, "jitter stays within a sample");
    d_jitter = deviation;
}

void Resampler::set_skew(double skew)
{
    require(std::abs(skew) <= max_skew, "a skew stays within the held samples");
    d_skew = skew;
}

double Resampler::time_of(uint64_t output) const
{
    return static_cast<double>(output - d_origin) * d_step + d_origin_time;
}

uint64_t Resampler::steps_for(uint64_t items) const
{
    const double ahead = std::ceil((static_cast<double>(items) - d_origin_time) / d_step);
    return items == 0 ? 0 : d_origin + static_cast<uint64_t>(std::max(ahead, 0.0));
}

Complex Resampler::held_at(double time) const
{
    const double place = time - static_cast<double>(d_first);
    if (d_step == 1 && time == std::floor(time) && place >= 0) {
        return {d_held.i[static_cast<size_t>(place)], d_held.q[static_cast<size_t>(place)]};
    }
    Complex value;
    d_filter.run(d_held, place, 0, 1, &value);
    return value;
}

size_t Resampler::write_until(uint64_t items, Complex* out)
{
    const uint64_t first = std::exchange(d_made, std::max(d_made, steps_for(items)));
    for (uint64_t n = first; n < d_made; ++n, ++out) {
        float draw = 0;
        if (d_jitter > 0) {
            d_gaussian.fill(&draw, 1);
        }
        const double time = time_of(n) + d_jitter * draw;
        *out = held_at(time);
        if (d_skew != 0) {
            out->imag(held_at(time - d_skew).imag());
        }
    }
    const size_t spent = d_held.size() - std::min(d_held.size(), 3 * reach());
    d_held.drop_front(spent);
    d_first += static_cast<int64_t>(spent);
    return d_made - first;
}

size_t Resampler::consume(const Inputs& in, size_t count, const Outputs& out)
{
    if (items_taken() == 0) {
        d_held = {std::vector<float>(2 * reach()), std::vector<float>(2 * reach())};
        d_first = -static_cast<int64_t>(2 * reach());
    }
    d_held.append(static_cast<const Complex*>(in[0]), count);
    return write_until(std::max<uint64_t>(items_taken() + count, reach()) - reach(),
                       static_cast<Complex*>(out[0]));
}

size_t Resampler::finish(const Outputs& out)
{
    d_held.resize(d_held.size() + reach());
    const size_t steps = write_until(items_taken(), static_cast<Complex*>(out[0]));
    d_made = d_origin = 0;
    d_origin_time = -d_delay;
    return steps;
}

} // namespace gr::thz
#endif
