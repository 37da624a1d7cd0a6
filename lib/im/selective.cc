// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/selective.h>

#include <cmath>

namespace gr::thz {
namespace {

// Powers are shares of the block's. The values are empirical, within the limits that are given.

// In more noise than this, an SNR of 13 dB, a preamble alone is not trusted to show a new timing.
constexpr float most_preamble_noise = 0.05F;
// The search for the pilots ends early, to save time, at an error that is near the noise. The noise
// may have been learned from no signal, where QPSK decisions leave 1 − 2/π = 0.36, so the error
// must be clearly below that too.
constexpr float good_error_over_noise = 1.5F;
constexpr float most_good_error = 0.2F;
// An estimate of the noise that is this far above a block's error is corrected before the next
// pass, and not after the block. That happens in the first block, which starts from a guess.
constexpr float stale_noise_over_error = 2;
// The lock test takes the noise for at least this, so that a tap too weak to matter decides
// nothing.
constexpr float least_lock_noise = 0.01F;
// In nats. On noise, least squares gains 1 for each complex value, which is 2 for a tap and its
// image. The rest is a margin.
constexpr float overfit_per_tap = 2.5F;

size_t strongest_direct_tap(const WideTaps& taps)
{
    const auto is_weaker = [](const FlatChannel& a, const FlatChannel& b) {
        return power_of(a.mu()) < power_of(b.mu());
    };
    return static_cast<size_t>(std::max_element(taps.begin(), taps.end(), is_weaker) -
                               taps.begin());
}

/// The power in this tap and those after it.
float power_from(const WideTaps& taps, size_t first_tap)
{
    float power = 0;
    for (size_t tap = first_tap; tap < taps.size(); ++tap) {
        power += taps[tap].power();
    }
    return power;
}

/// Loads the samples, with zeros in the place of NaN and overload.
void load_usable(const Complex* samples, SplitSamples& out)
{
    out.load(samples, out.size());
    for (size_t n = 0; n < out.size(); ++n) {
        if (!is_usable_power(power_of(samples[n]))) {
            out.set(n, 0);
        }
    }
}

} // namespace

SelectiveReceiver::SelectiveReceiver(const BlockLayout& layout, uint64_t report_len, size_t passes)
    : BlockReceiver(layout, layout.prefix_len(), report_len), d_passes(passes),
      d_tap_count(layout.prefix_len()),
      d_pilot_rows(std::max(layout.pilot_count() + 1, d_tap_count) - d_tap_count),
      d_equalizer(layout.body_len(), d_tap_count), d_pilot_fit(d_pilot_rows, d_tap_count),
      d_decision_fit(layout.body_len(), d_tap_count), d_search(layout, d_pilot_rows),
      d_timing(static_cast<Eigen::Index>(d_tap_count)), d_pilots(layout.pilot_count()),
      d_pilot_filter(d_pilots.size()), d_pilot_correlations(layout.patterns()),
      d_prefix(d_tap_count), d_body(layout.body_len()), d_taps_in_use(d_tap_count, {0, 0}),
      d_refitted_taps(d_tap_count), d_position_scores(layout.patterns()),
      d_data_costs(layout.patterns() + layout.pilot_count() - 1)
{
    const Complex* pilots = layout.pilots(0);
    require(layout.subblocks() == 1 && d_pilot_rows >= 2 * d_tap_count &&
                std::equal(pilots, pilots + d_pilots.size(), layout.preamble().begin(),
                           layout.preamble().end()) &&
                layout.patterns() <= layout.data_count() + 1,
            "a block needs one run of pilots that is long enough for the taps");
    d_pilots.load(pilots, d_pilots.size());
    d_pilot_fit.set_sent(d_pilots.begin() + (d_tap_count - 1));
    match_taps(d_pilots.begin(), d_pilot_filter);
    d_taps_in_use.front() = {};
}

void SelectiveReceiver::take_lead(const Complex* samples)
{
    d_body.load(samples, d_pilots.size());
    const float energy = energy_of(d_body.begin(), d_pilots.size());
    if (!is_usable_power(energy)) {
        return;
    }
    const size_t strongest_before = strongest_direct_tap(d_taps_in_use);
    d_body.scale(1 / std::sqrt(energy));
    d_pilot_fit.fit(d_body.begin() + (d_tap_count - 1), d_taps_in_use);
    if (const float power = power_from(d_taps_in_use, 0); power > 0) {
        for (FlatChannel& tap : d_taps_in_use) {
            tap = tap * (1 / std::sqrt(power));
        }
    }
    // The last frame's prefixes show the timing better, unless this is clearly another channel.
    const bool keeps_timing =
        follows_a_frame() && (strongest_direct_tap(d_taps_in_use) == strongest_before ||
                              measured_noise() > most_preamble_noise);
    if (!keeps_timing) {
        d_timing.reset(d_taps_in_use);
    }
}

float SelectiveReceiver::load(const Complex* body, size_t count)
{
    load_usable(body - d_tap_count, d_prefix);
    load_usable(body, d_body);
    const float power =
        energy_of(d_body.begin(), d_body.size()) / static_cast<float>(d_body.size());
    if (count < layout().body_len() || !is_usable_power(power)) {
        return 0;
    }
    d_prefix.scale(1 / std::sqrt(power));
    d_body.scale(1 / std::sqrt(power));
    d_equalizer.load(d_body);
    return std::sqrt(power);
}

size_t SelectiveReceiver::receive(const Outputs& out)
{
    auto [position, error] = find_pilots();
    for (size_t pass = 0; pass < d_passes; ++pass) {
        if (stale_noise_over_error * error < noise_power()) {
            learn_noise(error);
        }
        d_taps_in_use = d_refitted_taps;
        d_equalizer.iterate(d_taps_in_use, noise_power(), layout());
        if (d_equalizer.decide(layout(), position)) {
            error = fit_decisions();
        }
    }
    d_position = position;
    learn_noise(error);
    weigh_this_block();

    float direct = 0;
    float image = 0;
    Complex overlap;
    for (size_t tap = 0; tap < d_tap_count; ++tap) {
        const Tap own{d_taps_in_use[tap].mu(), d_taps_in_use[tap].nu()};
        taps()[tap] = own;
        direct += power_of(own.mu);
        image += power_of(own.nu);
        overlap += times(std::conj(own.mu), own.nu);
    }
    if (image < most_image_power * direct) {
        d_image_ratio.add(overlap / direct);
    }

    write_bits(static_cast<uint8_t*>(out[0]));
    if (out[1] != nullptr) {
        write_llrs(static_cast<float*>(out[1]));
    }
    if (out[2] != nullptr) {
        d_equalizer.symbols().store(static_cast<Complex*>(out[2]), d_body.size());
    }
    return d_passes;
}

SelectiveReceiver::Candidate SelectiveReceiver::find_pilots()
{
    d_equalizer.equalize_linearly(d_taps_in_use, noise_power());
    Candidate best = try_position(correlate_pilots());
    size_t last_tried = best.position;
    const float good_error = std::min(most_good_error, good_error_over_noise * noise_power());
    for (const size_t position :
         d_search.find(layout(), d_body, d_image_ratio.value(), noise_power())) {
        const size_t apart = std::max(position, best.position) - std::min(position, best.position);
        if (apart < layout().prefix_len() && best.error < good_error) {
            break;
        }
        if (apart > 0) {
            const Candidate other = try_position(position);
            last_tried = position;
            best = other.error < best.error ? other : best;
        }
    }
    if (best.position != last_tried) {
        best = try_position(best.position);
    }
    const size_t aligned = d_timing.align(
        {d_prefix, d_equalizer.decisions(), d_refitted_taps, d_decision_fit.residual(), best.error},
        best.position, layout().patterns());
    return aligned == best.position ? best : try_position(aligned);
}

/// The correlation is non-coherent, since the phase is new in each block.
size_t SelectiveReceiver::correlate_pilots()
{
    apply_taps(d_pilot_filter, d_equalizer.symbols().begin() + (d_pilots.size() - 1),
               d_pilot_correlations);
    size_t chosen = 0;
    float best = 0;
    for (size_t position = 0; position < layout().patterns(); ++position) {
        const float score = power_of(d_pilot_correlations[position]);
        chosen = score > best ? position : chosen;
        best = std::max(best, score);
    }
    return chosen;
}

SelectiveReceiver::Candidate SelectiveReceiver::try_position(size_t position)
{
    d_pilot_fit.fit(d_body.begin() + (position + d_tap_count - 1), d_taps_in_use);
    d_equalizer.equalize_linearly(d_taps_in_use, noise_power());
    d_equalizer.decide(layout(), position);
    return {position, fit_decisions()};
}

float SelectiveReceiver::fit_decisions()
{
    d_decision_fit.set_sent(d_equalizer.decisions().begin());
    return d_decision_fit.fit(d_body.begin(), d_refitted_taps);
}

void SelectiveReceiver::write_bits(uint8_t* bits) const
{
    const Constellation& constellation = layout().constellation();
    const SplitPointer symbols = d_equalizer.symbols().begin();
    const uint32_t* positions = layout().data_positions(d_position);
    bits = unpack_bits(d_position, layout().index_bits(), bits);
    for (size_t slot = 0; slot < layout().data_count(); ++slot) {
        bits = unpack_bits(constellation.nearest(symbols[positions[slot]]), constellation.bits(),
                           bits);
    }
}

/// Max-log LLRs, with the equaliser's error taken for white Gaussian noise. A position scores the
/// log-likelihood of the pilots there over that of the nearest data. The data's LLRs take the
/// position that was decided for certain.
void SelectiveReceiver::write_llrs(float* llrs)
{
    const Constellation& constellation = layout().constellation();
    const SplitPointer symbols = d_equalizer.symbols().begin();
    const AxisPowers variance = d_equalizer.variance();
    for (size_t n = 0; n < d_data_costs.size(); ++n) {
        d_data_costs[n] = variance.cost(symbols[n] - constellation.decide(symbols[n]));
    }
    std::fill(d_position_scores.begin(), d_position_scores.end(), 0.0F);
    for (size_t pilot = 0; pilot < d_pilots.size(); ++pilot) {
        const Complex point = d_pilots[pilot];
        for (size_t position = 0; position < d_position_scores.size(); ++position) {
            d_position_scores[position] +=
                d_data_costs[position + pilot] - variance.cost(symbols[position + pilot] - point);
        }
    }
    max_log_bits(d_position_scores.data(), d_position_scores.size(), llrs);
    llrs += layout().index_bits();

    const uint32_t* positions = layout().data_positions(d_position);
    for (size_t slot = 0; slot < layout().data_count(); ++slot, llrs += constellation.bits()) {
        constellation.soft_bits(symbols[positions[slot]], variance, llrs);
    }
}

BlockLockTest::Evidence SelectiveReceiver::weigh_alignment()
{
    // The error on the pilots is the noise that wrong decisions cannot hide.
    const size_t first_row = d_position + d_tap_count - 1;
    const float pilot_error =
        energy_of(d_decision_fit.residual().begin() + first_row, d_pilot_rows) /
        static_cast<float>(d_pilot_rows);
    const float noise = std::max(pilot_error, measured_noise()) + least_lock_noise;

    // A sample of the prefix differs from its copy at the block's end by the noise, and by the IBI
    // of the taps that reach back to the block before. A symbol late, one more tap does. A symbol
    // early, one less does, but the last copy is the next block's, by the first tap. Far off, all
    // do. Each sum is the LLR of the present timing over that one, for Gaussian differences.
    float late = 0;
    float early = 0;
    float far_off = 0;
    const auto from = [&](size_t first_tap) { return power_from(d_refitted_taps, first_tap); };
    for (size_t sample = 0; sample < d_tap_count; ++sample) {
        const float error =
            power_of(d_prefix[sample] - d_body[d_body.size() - d_tap_count + sample]) / 2;
        const auto cost = [&](float interference) {
            return std::log(noise + interference) + error / (noise + interference);
        };
        const float aligned = cost(from(sample + 1));
        const bool is_last = sample + 1 == d_tap_count;
        late += cost(from(sample)) - aligned;
        early += cost(is_last ? from(0) - from(1) : from(sample + 2)) - aligned;
        far_off += cost(1) - aligned;
    }
    return {late, early, far_off, pilot_llr(first_row, pilot_error, noise)};
}

/// The rival is a first-order autoregressive process, y[n] = a·y[n − 1] + innovation. That covers
/// noise and data, and a constant or a tone too. The pilots' likelihood is penalised for the choice
/// of a position and for the fitted taps.
float SelectiveReceiver::pilot_llr(size_t first_row, float error, float noise) const
{
    const size_t size = d_body.size();
    const Complex a = correlate_axes(d_body.begin() + 1, d_body.begin(), size - 1).whole() /
                      static_cast<float>(size);
    const float innovation_variance = std::max(1 - power_of(a), least_lock_noise);
    const size_t first = std::max<size_t>(first_row, 1);
    const size_t count = first_row + d_pilot_rows - first;
    float innovation_energy = 0;
    for (size_t n = first; n < first + count; ++n) {
        innovation_energy += power_of(d_body[n] - times(a, d_body[n - 1]));
    }
    const float penalty = std::log(static_cast<float>(layout().patterns())) +
                          overfit_per_tap * static_cast<float>(d_tap_count);
    return static_cast<float>(count) * (std::log(innovation_variance / noise) - error / noise) +
           innovation_energy / innovation_variance - penalty;
}

} // namespace gr::thz
