// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/sample_store.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// Above the peaks of noise and of any QAM, also when a stretch happens to be weak.
constexpr float impulse_ratio = 40;
// An impulse that rings in a radio's filter fills a stretch too, but its peak has this share of it.
constexpr float least_peak_share = 0.35F;
// An impulse may lie across two stretches, so each is judged by two on either side.
constexpr size_t side = 2;
// Each round gains the ratio of the signal's eigenvalue to the noise's.
constexpr int power_iterations = 3;

void replace_above(float limit, Complex* samples, size_t count)
{
    const auto is_above = [limit](Complex sample) { return power_of(sample) > limit; };
    size_t kept = 0;
    Complex sum;
    float energy = 0;
    float peak = 0;
    for (const Complex* sample = samples; sample != samples + count; ++sample) {
        kept += is_above(*sample) ? 0 : 1;
        sum += is_above(*sample) ? 0 : *sample;
        energy += power_of(*sample);
        peak = std::max(peak, power_of(*sample));
    }
    if (2 * kept < count && peak < least_peak_share * energy) {
        return; // A short burst.
    }
    // Beside a run of samples lies more of the impulse, which must not be drawn across the gap.
    const Complex mean = sum / static_cast<float>(std::max<size_t>(kept, 1));
    bool is_in_run = false;
    for (Complex* sample = samples; sample != samples + count; ++sample) {
        const bool is_hit = is_above(*sample);
        is_in_run = is_hit && (is_in_run || is_above(sample[1]));
        if (is_hit) {
            *sample = is_in_run ? mean : 0.5F * (sample[-1] + sample[1]);
        }
    }
}

} // namespace

View View::between(double from, double to) const
{
    const int64_t start = std::clamp(static_cast<int64_t>(std::floor(from)), first, end());
    const int64_t stop = std::clamp(static_cast<int64_t>(std::ceil(to)), start, end());
    return {samples + (start - first), start, static_cast<size_t>(stop - start)};
}

Complex View::mean() const
{
    return Complex(sums_of(samples, count).values / std::max(static_cast<double>(count), 1.0));
}

SampleStore::SampleStore(size_t branches, size_t stretch_len, size_t lead_len,
                         bool removes_impulses)
    : d_branches(branches), d_stretch_len(round_up(stretch_len, max_lanes)), d_lead_len(lead_len),
      d_removes_impulses(removes_impulses), d_weights(branches)
{
    require(branches > 0 && stretch_len > 0 && lead_len > 0, "a store needs a branch and room");
    clear();
}

void SampleStore::clear()
{
    for (Branch& branch : d_branches) {
        branch.samples.assign(d_lead_len, 0);
        branch.powers.assign(side, 0);
        branch.peaks.assign(side, 0);
    }
    d_first = -static_cast<int64_t>(d_lead_len);
    d_taken = d_measured = d_settled = 0;
    d_is_sealed = false;
}

void SampleStore::append(const Complex* items, size_t count)
{
    const size_t width = d_branches.size();
    for (size_t index = 0; index < width; ++index) {
        std::vector<Complex>& samples = d_branches[index].samples;
        // The first `count` values are the samples if there is one branch, and else only make room.
        samples.insert(samples.end(), items, items + count);
        Complex* const fresh = samples.data() + (samples.size() - count);
        for (size_t n = 0; n < count && width > 1; ++n) {
            fresh[n] = items[n * width + index];
        }
        copy_usable(fresh, count, fresh);
    }
    d_taken += static_cast<int64_t>(count);
    settle(d_taken);
}

void SampleStore::seal()
{
    const auto length = static_cast<int64_t>(d_stretch_len);
    const int64_t end = (d_taken / length + 1 + static_cast<int64_t>(side)) * length;
    for (Branch& branch : d_branches) {
        const View all{branch.samples.data(), d_first, branch.samples.size()};
        const auto taken = static_cast<double>(d_taken);
        const double from = std::max(taken - static_cast<double>(length), 0.0);
        branch.samples.resize(static_cast<size_t>(end - d_first), all.between(from, taken).mean());
    }
    settle(end);
    d_settled = end;
    d_is_sealed = true;
}

void SampleStore::settle(int64_t end)
{
    const size_t fresh = static_cast<size_t>(end - d_measured) / d_stretch_len;
    const size_t stretches = std::max(d_branches[0].powers.size() + fresh, 2 * side) - 2 * side;
    for (Branch& branch : d_branches) {
        const size_t known = branch.powers.size();
        branch.powers.resize(known + fresh);
        branch.peaks.resize(known + fresh);
        if (d_removes_impulses) {
            measure_stretches(branch.samples.data() + (d_measured - d_first), d_stretch_len, fresh,
                              branch.powers.data() + known, branch.peaks.data() + known);
            remove_impulses(branch, stretches);
        }
        for (std::vector<float>* values : {&branch.powers, &branch.peaks}) {
            values->erase(values->begin(), values->begin() + static_cast<ptrdiff_t>(stretches));
        }
        if (d_settled == 0 && stretches > 0) {
            const Complex mean = View{&branch.samples[d_lead_len], 0, d_stretch_len}.mean();
            std::fill_n(branch.samples.begin(), d_lead_len, mean);
        }
    }
    d_measured += static_cast<int64_t>(fresh * d_stretch_len);
    d_settled += static_cast<int64_t>(stretches * d_stretch_len);
}

void SampleStore::remove_impulses(Branch& branch, size_t stretches) const
{
    Complex* samples = branch.samples.data() + (d_settled - d_first);
    for (size_t n = 0; n < stretches; ++n, samples += d_stretch_len) {
        const float* power = &branch.powers[n + side];
        const float limit =
            impulse_ratio * std::max(std::min(power[-2], power[-1]), std::min(power[1], power[2]));
        if (branch.peaks[n + side] > limit) {
            replace_above(limit, samples, d_stretch_len);
        }
    }
}

void SampleStore::forget_before(int64_t place)
{
    // The last stretches are still needed to settle the next, and to seal.
    const int64_t spent =
        std::min(place, d_settled - static_cast<int64_t>(d_stretch_len)) - d_first;
    if (d_settled > 0 && 2 * spent > static_cast<int64_t>(d_branches[0].samples.size())) {
        for (Branch& branch : d_branches) {
            branch.samples.erase(branch.samples.begin(), branch.samples.begin() + spent);
        }
        d_first += spent;
    }
}

bool SampleStore::reaches(double end)
{
    const auto wanted = static_cast<int64_t>(std::ceil(end));
    if (d_is_sealed && wanted > d_settled) {
        for (Branch& branch : d_branches) {
            const Complex mean = branch.samples.back();
            branch.samples.resize(static_cast<size_t>(wanted - d_first), mean);
        }
        d_settled = wanted;
    }
    return wanted <= d_settled && d_settled > 0;
}

View SampleStore::branch(size_t index, double from, double to) const
{
    const View all{d_branches[index].samples.data(), d_first,
                   static_cast<size_t>(d_settled - d_first)};
    return all.between(from, to);
}

View SampleStore::beam(const std::vector<Complex>& weights, double from, double to)
{
    const View first = branch(0, from, to);
    if (d_branches.size() == 1) {
        return first;
    }
    d_scratch.assign(first.count, 0);
    for (size_t index = 0; index < d_branches.size(); ++index) {
        const Complex* samples = branch(index, from, to).samples;
        const Complex weight = std::conj(weights[index]);
        for (size_t n = 0; n < first.count; ++n) {
            d_scratch[n] += times(weight, samples[n]);
        }
    }
    return {d_scratch.data(), first.first, first.count};
}

View SampleStore::strongest_beam(double from, double to)
{
    const size_t width = d_branches.size();
    if (width == 1) {
        return branch(0, from, to);
    }
    std::pair strongest(-1.0, size_t{0});
    for (size_t index = 0; index < width; ++index) {
        const View view = branch(index, from, to);
        const Sums sums = sums_of(view.samples, view.count);
        const double count = std::max(static_cast<double>(view.count), 1.0);
        strongest = std::max(strongest, {sums.powers - std::norm(sums.values) / count, index});
    }
    std::fill(d_weights.begin(), d_weights.end(), 0);
    d_weights[strongest.second] = 1;
    for (int round = 0; round < power_iterations; ++round) {
        const View sum = beam(d_weights, from, to);
        const Complex mean = sum.mean();
        // In proportion to the samples' power, so that the sums neither overflow nor vanish.
        const auto scale = static_cast<float>(1 / std::sqrt(strongest.first + 1e-36));
        for (Complex& sample : d_scratch) {
            sample = (sample - mean) * scale;
        }
        double energy = 1e-30;
        for (size_t index = 0; index < width; ++index) {
            const Complex covariance = dot(branch(index, from, to).samples, sum.samples, sum.count);
            energy += power_of(d_weights[index] = covariance * scale);
        }
        for (Complex& weight : d_weights) {
            weight /= static_cast<float>(std::sqrt(energy));
        }
    }
    return beam(d_weights, from, to);
}

} // namespace gr::thz
