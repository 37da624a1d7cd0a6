// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/selective.h>

#include <cmath>

namespace gr::thz {
namespace {

using Eigen::Index;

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

Index strongest_direct_tap(const TapEstimator::Taps& taps)
{
    Index tap = 0;
    taps.head(taps.size() / 2).cwiseAbs2().maxCoeff(&tap);
    return tap;
}

} // namespace

SelectiveReceiver::SelectiveReceiver(const BlockLayout& layout, uint64_t report_len, size_t passes)
    : BlockReceiver(layout, layout.prefix_len(), report_len), d_passes(passes),
      d_tap_count(static_cast<Index>(layout.prefix_len())),
      d_pilot_rows(std::max<Index>(static_cast<Index>(layout.pilot_count()) - d_tap_count + 1, 0)),
      d_equalizer(layout.body_len(), layout.prefix_len()), d_pilot_fit(d_pilot_rows, d_tap_count),
      d_decision_fit(static_cast<Index>(layout.body_len()), d_tap_count),
      d_search(layout, d_pilot_rows), d_timing(d_tap_count), d_prefix(d_tap_count),
      d_body(layout.body_len()), d_decisions(d_body.size() + d_tap_count - 1),
      d_taps_in_use(Taps::Unit(2 * d_tap_count, 0)), d_refitted_taps(d_taps_in_use),
      d_position_scores(layout.patterns())
{
    require(layout.subblocks() == 1 && d_pilot_rows >= 2 * d_tap_count &&
                layout.preamble().size() == layout.pilot_count() &&
                layout.patterns() <= layout.data_count() + 1,
            "a block needs one run of pilots that is long enough for the taps");
}

void SelectiveReceiver::take_lead(const Complex* samples)
{
    const auto preamble = Samples::Map(samples, static_cast<Index>(layout().pilot_count()));
    if (!is_usable_power(preamble.squaredNorm())) {
        return;
    }
    const Index strongest_before = strongest_direct_tap(d_taps_in_use);
    d_body.head(preamble.size()) = preamble.normalized();
    d_pilot_fit.fit(layout().preamble().data(), &d_body[d_tap_count - 1], d_taps_in_use);
    d_taps_in_use.normalize();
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
    const auto clean = [](Complex sample) {
        return is_usable_power(power_of(sample)) ? sample : 0;
    };
    std::transform(body - d_tap_count, body, d_prefix.data(), clean);
    std::transform(body, body + d_body.size(), d_body.data(), clean);
    const float power = d_body.squaredNorm() / static_cast<float>(d_body.size());
    if (count < layout().body_len() || !is_usable_power(power)) {
        return 0;
    }
    d_prefix /= std::sqrt(power);
    d_body /= std::sqrt(power);
    d_equalizer.load(d_body.data());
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
        d_equalizer.iterate(d_taps_in_use.data(), noise_power(), layout(), position);
        error = fit_decisions(position);
    }
    d_position = position;
    learn_noise(error);
    weigh_this_block();

    const auto direct = d_taps_in_use.head(d_tap_count);
    const auto image = d_taps_in_use.tail(d_tap_count);
    if (image.squaredNorm() < most_image_power * direct.squaredNorm()) {
        d_image_ratio.add(direct.dot(image) / direct.squaredNorm());
    }
    for (Index tap = 0; tap < d_tap_count; ++tap) {
        taps()[static_cast<size_t>(tap)] = {direct[tap], image[tap]};
    }

    write_bits(static_cast<uint8_t*>(out[0]));
    if (out[1] != nullptr) {
        write_llrs(static_cast<float*>(out[1]));
    }
    if (out[2] != nullptr) {
        const std::vector<Complex>& symbols = d_equalizer.symbols();
        std::copy(symbols.begin(), symbols.end(), static_cast<Complex*>(out[2]));
    }
    return d_passes;
}

SelectiveReceiver::Candidate SelectiveReceiver::find_pilots()
{
    d_equalizer.equalize_linearly(d_taps_in_use.data(), noise_power());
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
        {d_prefix, d_decisions, d_refitted_taps, d_decision_fit.residual(), best.error},
        best.position, layout().patterns());
    return aligned == best.position ? best : try_position(aligned);
}

/// The correlation is non-coherent, since the phase is new in each block.
size_t SelectiveReceiver::correlate_pilots() const
{
    const auto pilots =
        Samples::Map(layout().pilots(0), static_cast<Index>(layout().pilot_count()));
    size_t chosen = 0;
    float best = 0;
    for (size_t position = 0; position < layout().patterns(); ++position) {
        const float score =
            power_of(pilots.dot(Samples::Map(&d_equalizer.symbols()[position], pilots.size())));
        chosen = score > best ? position : chosen;
        best = std::max(best, score);
    }
    return chosen;
}

SelectiveReceiver::Candidate SelectiveReceiver::try_position(size_t position)
{
    d_pilot_fit.fit(layout().pilots(0), d_body.data() + position + d_tap_count - 1, d_taps_in_use);
    d_equalizer.equalize_linearly(d_taps_in_use.data(), noise_power());
    return {position, fit_decisions(position)};
}

float SelectiveReceiver::fit_decisions(size_t position)
{
    const std::vector<Complex>& symbols = d_equalizer.symbols();
    Complex* decisions = &d_decisions[d_tap_count - 1];
    std::transform(symbols.begin(), symbols.end(), decisions,
                   [&](Complex symbol) { return layout().constellation().decide(symbol); });
    std::copy_n(layout().pilots(0), layout().pilot_count(), decisions + position);
    d_decisions.head(d_tap_count - 1) = d_decisions.tail(d_tap_count - 1);
    return d_decision_fit.fit(d_decisions.data(), d_body.data(), d_refitted_taps);
}

void SelectiveReceiver::write_bits(uint8_t* bits) const
{
    const Constellation& constellation = layout().constellation();
    const Complex* symbols = d_equalizer.symbols().data();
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
    const Complex* symbols = d_equalizer.symbols().data();
    const AxisPowers variance = d_equalizer.variance();
    for (size_t position = 0; position < d_position_scores.size(); ++position) {
        float score = 0;
        for (size_t pilot = 0; pilot < layout().pilot_count(); ++pilot) {
            const Complex symbol = symbols[position + pilot];
            score += variance.cost(symbol - constellation.decide(symbol)) -
                     variance.cost(symbol - layout().pilots(0)[pilot]);
        }
        d_position_scores[position] = score;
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
    const Index first_row = static_cast<Index>(d_position) + d_tap_count - 1;
    const float pilot_error =
        d_decision_fit.residual().segment(first_row, d_pilot_rows).squaredNorm() /
        static_cast<float>(d_pilot_rows);
    const float noise = std::max(pilot_error, measured_noise()) + least_lock_noise;

    // A sample of the prefix differs from its copy at the block's end by the noise, and by the IBI
    // of the taps that reach back to the block before. A symbol late, one more tap does. A symbol
    // early, one less does, but the last copy is the next block's, by the first tap. Far off, all
    // do. Each sum is the LLR of the present timing over that one, for Gaussian differences.
    float late = 0;
    float early = 0;
    float far_off = 0;
    for (Index sample = 0; sample < d_tap_count; ++sample) {
        const float error =
            power_of(d_prefix[sample] - d_body[d_body.size() - d_tap_count + sample]) / 2;
        const auto cost = [&](float interference) {
            return std::log(noise + interference) + error / (noise + interference);
        };
        const float aligned = cost(power_from(sample + 1));
        const bool is_last = sample + 1 == d_tap_count;
        late += cost(power_from(sample)) - aligned;
        early += cost(is_last ? power_from(0) - power_from(1) : power_from(sample + 2)) - aligned;
        far_off += cost(1) - aligned;
    }
    return {late, early, far_off, pilot_llr(first_row, pilot_error, noise)};
}

float SelectiveReceiver::power_from(Index first_tap) const
{
    const Index count = d_tap_count - first_tap;
    return d_refitted_taps.segment(first_tap, count).squaredNorm() +
           d_refitted_taps.tail(count).squaredNorm();
}

/// The rival is a first-order autoregressive process, y[n] = a·y[n − 1] + innovation. That covers
/// noise and data, and a constant or a tone too. The pilots' likelihood is penalised for the choice
/// of a position and for the fitted taps.
float SelectiveReceiver::pilot_llr(Index first_row, float error, float noise) const
{
    const Index size = d_body.size();
    const Complex a = d_body.head(size - 1).dot(d_body.tail(size - 1)) / static_cast<float>(size);
    const float innovation_variance = std::max(1 - power_of(a), least_lock_noise);
    const Index first = std::max<Index>(first_row, 1);
    const Index count = first_row + d_pilot_rows - first;
    const float innovation_energy =
        (d_body.segment(first, count) - a * d_body.segment(first - 1, count)).squaredNorm();
    const float penalty = std::log(static_cast<float>(layout().patterns())) +
                          overfit_per_tap * static_cast<float>(d_tap_count);
    return static_cast<float>(count) * (std::log(innovation_variance / noise) - error / noise) +
           innovation_energy / innovation_variance - penalty;
}

} // namespace gr::thz
