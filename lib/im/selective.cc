// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/selective.h>

#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

using Eigen::Index;

constexpr size_t blind_candidates = 4;
// What a wrong image ratio may leave of the pilots, as a share of the block's power.
constexpr float blind_slack = 0.03F;
// The log of a Gaussian's power is this far below that of its mean, and scatters by this much.
constexpr float euler_gamma = 0.5772F;
constexpr float log_variance = 1.645F;
constexpr float error_jump = 2.5F; // From one block to the next: the signal came or went.
constexpr float most_prefix_blocks = 24;
constexpr float preamble_blocks = 3; // What the preamble counts for.
// In more noise than this, a preamble alone cannot be trusted to show a change of timing.
constexpr float preamble_noise = 0.05F;
// A pulse that is sampled a little off its peak leaves about this much outside the taps. That must
// not outweigh what the prefix says of the timing.
constexpr float stray_power = 0.02F;
// Decisions on noise alone leave more than this of a block unexplained.
constexpr float signal_error = 0.2F;
// The lock test takes the noise for at least this, so that a tap too weak to matter decides
// nothing.
constexpr float least_lock_noise = 0.01F;
// In nats: what fitting a tap and its image to the pilots gains even on noise, with some to spare.
constexpr float overfit_per_tap = 2.5F;

/// Scales the two axes apart.
Complex stretch(Complex value, float i, float q) { return {i * value.real(), q * value.imag()}; }

} // namespace

SelectiveReceiver::Regression::Regression(Index rows, Index taps)
    : d_columns(rows, 2 * taps), d_gram(2 * taps, 2 * taps), d_solver(2 * taps), d_error(rows)
{
}

float SelectiveReceiver::Regression::fit(const Complex* sent, const Complex* received, Taps& taps)
{
    const Index rows = d_columns.rows();
    const Index count = d_columns.cols() / 2;
    for (Index tap = 0; tap < count; ++tap) {
        d_columns.col(tap) = Samples::Map(sent + count - 1 - tap, rows);
        d_columns.col(count + tap) = d_columns.col(tap).conjugate();
    }
    d_error = Samples::Map(received, rows);
    for (Index column = 0; column < 2 * count; ++column) {
        for (Index row = column; row < 2 * count; ++row) {
            d_gram(row, column) = d_columns.col(row).dot(d_columns.col(column));
        }
        d_gram(column, column) *= 1.00001F;
        taps[column] = d_columns.col(column).dot(d_error);
    }
    taps = d_solver.compute(d_gram).solve(taps);
    for (Index column = 0; column < 2 * count; ++column) {
        d_error -= taps[column] * d_columns.col(column);
    }
    return d_error.squaredNorm() / static_cast<float>(std::max<Index>(rows - 2 * count, 1));
}

SelectiveReceiver::SelectiveReceiver(const BlockLayout& layout, uint64_t report_len, size_t passes)
    : BlockReceiver(layout, layout.prefix_len(), report_len), d_passes(passes),
      d_tap_count(static_cast<Index>(layout.prefix_len())),
      d_pilot_rows(std::max<Index>(static_cast<Index>(layout.pilot_count()) - d_tap_count + 1, 0)),
      d_fourier(layout.body_len()), d_body(layout.body_len()), d_spectrum(d_body.size()),
      d_direct(d_body.size()), d_image(d_body.size()), d_symbols(d_body.size()),
      d_expected(d_body.size()), d_decided(d_body.size() + d_tap_count - 1),
      d_on_pilots(d_pilot_rows, d_tap_count), d_on_decisions(d_body.size(), d_tap_count),
      d_last(Taps::Unit(2 * d_tap_count, 0)), d_fitted(d_last), d_prefix(d_tap_count),
      d_lag_powers(3 * d_tap_count - 2), d_prefix_errors(Eigen::VectorXf::Zero(d_tap_count)),
      d_basis(d_pilot_rows, d_tap_count), d_scores(layout.patterns()),
      d_candidates(layout.patterns())
{
    require(layout.subblocks() == 1 && d_pilot_rows >= 2 * d_tap_count &&
                layout.preamble().size() == layout.pilot_count() &&
                layout.patterns() <= layout.data_count() + 1,
            "a block needs one run of pilots that is long enough for the taps");
}

void SelectiveReceiver::take_lead(const Complex* samples)
{
    const auto strongest_tap = [&] {
        Index tap = 0;
        d_last.head(d_tap_count).cwiseAbs2().maxCoeff(&tap);
        return tap;
    };
    const Index strongest_before = strongest_tap();
    const auto lead = Samples::Map(samples, static_cast<Index>(layout().pilot_count()));
    if (is_usable_power(lead.squaredNorm())) {
        d_body.head(lead.size()) = lead.normalized();
        d_on_pilots.fit(layout().preamble().data(), &d_body[d_tap_count - 1], d_last);
        d_last.normalize();
        // The last frame's prefixes show the timing better, unless this is clearly another channel.
        if (follows_a_frame() &&
            (strongest_tap() == strongest_before || measured_noise() > preamble_noise)) {
            return;
        }
        d_lag_powers.segment(d_tap_count - 1, d_tap_count) =
            d_last.head(d_tap_count).cwiseAbs2() + d_last.tail(d_tap_count).cwiseAbs2();
        for (Index sample = 0; sample < d_tap_count; ++sample) {
            d_prefix_errors[sample] = std::log(spill(sample, 0) + blind_slack);
        }
        d_prefix_blocks = preamble_blocks;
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
    Samples::Map(d_fourier.samples(), d_body.size()) = d_body;
    d_fourier.forward();
    d_spectrum = Samples::Map(d_fourier.spectrum(), d_body.size());
    return std::sqrt(power);
}

void SelectiveReceiver::equalize_linearly(const Taps& taps)
{
    d_expected.setZero();
    equalize(taps, {1, 1});
}

AxisPowers SelectiveReceiver::expect(size_t position)
{
    AxisPowers doubt{0, 0};
    for (Index n = 0; n < d_symbols.size(); ++n) {
        const auto pilot = static_cast<size_t>(n) - position;
        if (pilot < layout().pilot_count()) {
            d_expected[n] = layout().pilots(0)[pilot];
        } else {
            const auto [mean, error] =
                layout().constellation().posterior(d_symbols[n], d_symbol_error);
            d_expected[n] = mean;
            doubt = {doubt.i + error.i, doubt.q + error.q};
        }
    }
    // What the equaliser said itself is taken out again, or it would confirm its own errors.
    const auto excess = [&](float sum, float error) {
        const float share =
            std::clamp(sum / static_cast<float>(d_symbols.size()) / error, 1e-2F, 0.9F);
        return share / (1 - share);
    };
    const float i = excess(doubt.i, d_symbol_error.i);
    const float q = excess(doubt.q, d_symbol_error.q);
    for (Index n = 0; n < d_symbols.size(); ++n) {
        d_expected[n] += stretch(d_expected[n] - d_symbols[n], i, q);
    }
    return {i * d_symbol_error.i, q * d_symbol_error.q};
}

void SelectiveReceiver::equalize(const Taps& taps, AxisPowers doubt)
{
    const Index size = d_body.size();
    auto samples = Samples::Map(d_fourier.samples(), size);
    auto spectrum = Samples::Map(d_fourier.spectrum(), size);
    for (const bool is_image : {false, true}) {
        samples.setZero();
        samples.head(d_tap_count) = taps.segment(is_image ? d_tap_count : 0, d_tap_count);
        d_fourier.forward();
        (is_image ? d_image : d_direct) = spectrum;
    }
    samples = d_expected;
    d_fourier.forward();
    for (Index bin = 0; bin < size; ++bin) {
        d_symbols[bin] = d_spectrum[bin] - times(d_direct[bin], spectrum[bin]) -
                         times(d_image[bin], std::conj(spectrum[bin == 0 ? 0 : size - bin]));
    }

    // d_symbols now holds Y, the spectrum that is still unexplained, and X is its cause.
    // [Y(k), conj Y(−k)] = M·[X(k), conj X(−k)] with M = [[a, b], [c, d]]. The estimate is
    // G⁻¹·Mᴴ·Y, where G is Mᴴ·M plus the noise over the doubt, and its error is the noise by G⁻¹.
    const float noise = noise_power();
    const AxisPowers prior{std::min(noise / doubt.i, 1e3F), std::min(noise / doubt.q, 1e3F)};
    float own = 0;
    float mirror = 0;
    for (Index bin = 0; bin < size; ++bin) {
        const Index opposite = bin == 0 ? 0 : size - bin;
        const Complex a = d_direct[bin];
        const Complex b = d_image[bin];
        const Complex c = std::conj(d_image[opposite]);
        const Complex d = std::conj(d_direct[opposite]);
        const Complex y = d_symbols[bin];
        const Complex z = std::conj(d_symbols[opposite]);
        const float first = power_of(a) + power_of(c) + (prior.i + prior.q) / 2;
        const float second = power_of(b) + power_of(d) + (prior.i + prior.q) / 2;
        const Complex cross =
            times(std::conj(a), b) + times(std::conj(c), d) + (prior.i - prior.q) / 2;
        const float scale = 1 / (static_cast<float>(size) *
                                 std::max(first * second - power_of(cross), prior.i * prior.q));
        spectrum[bin] = scale * (second * (times(std::conj(a), y) + times(std::conj(c), z)) -
                                 times(cross, times(std::conj(b), y) + times(std::conj(d), z)));
        own += scale * second;
        mirror -= scale * cross.real();
    }
    d_fourier.inverse();

    // MMSE shrinks each axis, and that is undone.
    const float i = 1 / std::clamp(1 - prior.i * (own + mirror), 1e-4F, 1.0F);
    const float q = 1 / std::clamp(1 - prior.q * (own - mirror), 1e-4F, 1.0F);
    for (Index n = 0; n < size; ++n) {
        d_symbols[n] = d_expected[n] + stretch(samples[n], i, q);
    }
    d_symbol_error = {std::max(noise * (own + mirror) * i, 1e-6F),
                      std::max(noise * (own - mirror) * q, 1e-6F)};
}

size_t SelectiveReceiver::correlate() const
{
    const auto pilots =
        Samples::Map(layout().pilots(0), static_cast<Index>(layout().pilot_count()));
    size_t chosen = 0;
    float best = 0;
    for (size_t position = 0; position < layout().patterns(); ++position) {
        const float score =
            power_of(pilots.dot(d_symbols.segment(static_cast<Index>(position), pilots.size())));
        chosen = score > best ? position : chosen;
        best = std::max(best, score);
    }
    return chosen;
}

void SelectiveReceiver::search_blindly()
{
    // Any channel leaves the pilots within the span of their shifts, and data does not.
    for (Index tap = 0; tap < d_tap_count; ++tap) {
        const auto shifted = Samples::Map(layout().pilots(0) + d_tap_count - 1 - tap, d_pilot_rows);
        auto column = d_basis.col(tap);
        column = shifted + d_image_ratio.value() * shifted.conjugate();
        for (Index before = 0; before < tap; ++before) {
            column -= d_basis.col(before).dot(column) * d_basis.col(before);
        }
        column.normalize();
    }
    const float weight = 1 / (noise_power() + blind_slack);
    for (size_t position = 0; position < d_scores.size(); ++position) {
        const auto window =
            d_body.segment(static_cast<Index>(position) + d_tap_count - 1, d_pilot_rows);
        const float energy = window.squaredNorm();
        float outside = energy;
        for (Index tap = 0; tap < d_tap_count; ++tap) {
            outside -= power_of(d_basis.col(tap).dot(window));
        }
        d_scores[position] = energy - weight * outside;
    }
    std::iota(d_candidates.begin(), d_candidates.end(), 0);
    const auto count = static_cast<Index>(std::min(blind_candidates, d_candidates.size()));
    std::partial_sort(d_candidates.begin(), d_candidates.begin() + count, d_candidates.end(),
                      [&](size_t a, size_t b) { return d_scores[a] > d_scores[b]; });
}

float SelectiveReceiver::fit_decisions(size_t position)
{
    Complex* decided = &d_decided[d_tap_count - 1];
    std::transform(d_symbols.data(), d_symbols.data() + d_symbols.size(), decided,
                   [&](Complex symbol) { return layout().constellation().decide(symbol); });
    std::copy_n(layout().pilots(0), layout().pilot_count(), decided + position);
    d_decided.head(d_tap_count - 1) = d_decided.tail(d_tap_count - 1);
    return d_on_decisions.fit(d_decided.data(), d_body.data(), d_fitted);
}

SelectiveReceiver::Attempt SelectiveReceiver::attempt(size_t position)
{
    d_on_pilots.fit(layout().pilots(0), d_body.data() + position + d_tap_count - 1, d_last);
    equalize_linearly(d_last);
    return {position, fit_decisions(position)};
}

float SelectiveReceiver::spill(Index sample, Index first_lag) const
{
    // Each such tap brings a symbol of the block before, and lacks one of this block.
    return 2 *
           d_lag_powers.segment(d_tap_count + first_lag + sample, d_tap_count - 1 - sample).sum();
}

void SelectiveReceiver::measure_prefix()
{
    d_prefix_blocks = std::min(d_prefix_blocks + 1, most_prefix_blocks);
    for (Index sample = 0; sample < d_tap_count; ++sample) {
        Complex error = d_prefix[sample];
        for (Index tap = 0; tap < d_tap_count; ++tap) {
            const Complex sent = d_decided[d_decided.size() - d_tap_count + sample - tap];
            error -=
                times(d_fitted[tap], sent) + times(d_fitted[d_tap_count + tap], std::conj(sent));
        }
        d_prefix_errors[sample] += (std::log(std::clamp(power_of(error), 1e-6F, 10.0F)) +
                                    euler_gamma - d_prefix_errors[sample]) /
                                   d_prefix_blocks;
    }
}

size_t SelectiveReceiver::align(const Attempt& found)
{
    // The taps outside the fit show in the correlation of its error with the decisions.
    const Index size = d_body.size();
    const auto decided = d_decided.tail(size);
    const Samples& error = d_on_decisions.error();
    for (Index lag = 1 - d_tap_count; lag <= 2 * d_tap_count - 2; ++lag) {
        const Index turn = (lag + size) % size;
        d_lag_powers[d_tap_count - 1 + lag] =
            lag >= 0 && lag < d_tap_count
                ? power_of(d_fitted[lag]) + power_of(d_fitted[d_tap_count + lag])
                : power_of((decided.head(size - turn).dot(error.tail(size - turn)) +
                            decided.tail(turn).dot(error.head(turn))) /
                           static_cast<float>(size));
    }
    const float before = std::exchange(d_last_error, found.error);
    if (before > 0 && std::max(before, found.error) > error_jump * std::min(before, found.error)) {
        d_prefix_blocks = 0;
    }
    measure_prefix();

    size_t chosen = found.position;
    float least = INFINITY;
    const float explained = d_lag_powers.segment(d_tap_count - 1, d_tap_count).sum();
    for (Index first = 1 - d_tap_count; first < d_tap_count; ++first) {
        const size_t position = found.position + static_cast<size_t>(first);
        const float lost =
            explained - d_lag_powers.segment(d_tap_count - 1 + first, d_tap_count).sum();
        const float rest = std::max({found.error + lost, found.error / 4, 1e-4F});
        float cost = static_cast<float>(size) * std::log(rest + stray_power);
        for (Index sample = 0; sample < d_tap_count; ++sample) {
            const float miss = d_prefix_errors[sample] - std::log(rest + spill(sample, first));
            cost += d_prefix_blocks * miss * miss / (2 * log_variance);
        }
        if (position < layout().patterns() && cost < least) {
            least = cost;
            chosen = position;
        }
    }
    return chosen;
}

SelectiveReceiver::Attempt SelectiveReceiver::find_pilots()
{
    equalize_linearly(d_last);
    Attempt best = attempt(correlate());
    size_t latest = best.position;
    search_blindly();
    for (size_t rank = 0; rank < std::min(blind_candidates, d_candidates.size()); ++rank) {
        const size_t position = d_candidates[rank];
        const size_t apart = std::max(position, best.position) - std::min(position, best.position);
        if (apart < layout().prefix_len() &&
            best.error < std::min(signal_error, 1.5F * noise_power())) {
            break;
        }
        if (apart > 0) {
            const Attempt other = attempt(latest = position);
            best = other.error < best.error ? other : best;
        }
    }
    best = best.position == latest ? best : attempt(best.position);
    const size_t aligned = align(best);
    return aligned == best.position ? best : attempt(aligned);
}

size_t SelectiveReceiver::receive(const Outputs& out)
{
    Attempt best = find_pilots();
    for (size_t pass = 0; pass < d_passes; ++pass) {
        if (2 * best.error < noise_power()) { // As in the first block, which starts from a guess.
            learn_noise(best.error);
        }
        d_last = d_fitted;
        equalize(d_last, expect(best.position));
        best.error = fit_decisions(best.position);
    }

    const auto direct = d_last.head(d_tap_count);
    const auto image = d_last.tail(d_tap_count);
    if (image.squaredNorm() < 0.5F * direct.squaredNorm()) {
        d_image_ratio.add(direct.dot(image) / direct.squaredNorm());
    }
    learn_noise(best.error);
    for (Index tap = 0; tap < d_tap_count; ++tap) {
        taps()[static_cast<size_t>(tap)] = {direct[tap], image[tap]};
    }
    weigh_this_block();
    d_position = best.position;
    write(d_position, out);
    return d_passes;
}

float SelectiveReceiver::power_from(Index first_tap) const
{
    const Index count = d_tap_count - first_tap;
    return d_fitted.segment(first_tap, count).squaredNorm() + d_fitted.tail(count).squaredNorm();
}

float SelectiveReceiver::weigh_pilots(Index first_row, float error, float noise) const
{
    // The rival's samples are Gaussian, and each follows from the one before as well as it can.
    // That covers noise and data, and a constant or a tone too.
    const Index size = d_body.size();
    const Complex step =
        d_body.head(size - 1).dot(d_body.tail(size - 1)) / static_cast<float>(size);
    const float variance = std::max(1 - power_of(step), least_lock_noise);
    const Index first = std::max<Index>(first_row, 1);
    const Index count = first_row + d_pilot_rows - first;
    const float unexplained =
        (d_body.segment(first, count) - step * d_body.segment(first - 1, count)).squaredNorm();
    const float freedom = std::log(static_cast<float>(layout().patterns())) +
                          overfit_per_tap * static_cast<float>(d_tap_count);
    return static_cast<float>(count) * (std::log(variance / noise) - error / noise) +
           unexplained / variance - freedom;
}

BlockLockTest::Evidence SelectiveReceiver::weigh_alignment()
{
    // The error on the pilots is the noise that wrong decisions cannot hide.
    const Index first_row = static_cast<Index>(d_position) + d_tap_count - 1;
    const float on_pilots = d_on_decisions.error().segment(first_row, d_pilot_rows).squaredNorm() /
                            static_cast<float>(d_pilot_rows);
    const float noise = std::max(on_pilots, measured_noise()) + least_lock_noise;

    // A sample of the prefix differs from its twin by the noise, and by the taps that reach back to
    // the block before. A symbol late, one more tap does. A symbol early, one less does, but the
    // last twin is the next block's, by the first tap. Far off, all do.
    float late = 0;
    float early = 0;
    float far_off = 0;
    for (Index sample = 0; sample < d_tap_count; ++sample) {
        const float error =
            power_of(d_prefix[sample] - d_body[d_body.size() - d_tap_count + sample]) / 2;
        const auto cost = [&](float foreign) {
            return std::log(noise + foreign) + error / (noise + foreign);
        };
        const float aligned = cost(power_from(sample + 1));
        const bool is_last = sample + 1 == d_tap_count;
        late += cost(power_from(sample)) - aligned;
        early += cost(is_last ? power_from(0) - power_from(1) : power_from(sample + 2)) - aligned;
        far_off += cost(1) - aligned;
    }
    return {late, early, far_off, weigh_pilots(first_row, on_pilots, noise)};
}

void SelectiveReceiver::write(size_t position, const Outputs& out)
{
    const AxisPowers error = d_symbol_error;
    const Constellation& constellation = layout().constellation();
    const uint32_t* positions = layout().data_positions(position);
    uint8_t* bits = unpack_bits(position, layout().index_bits(), static_cast<uint8_t*>(out[0]));
    for (size_t slot = 0; slot < layout().data_count(); ++slot) {
        bits = unpack_bits(constellation.nearest(d_symbols[positions[slot]]), constellation.bits(),
                           bits);
    }
    if (auto* soft = static_cast<float*>(out[1])) {
        for (size_t start = 0; start < d_scores.size(); ++start) {
            float gain = 0;
            for (size_t pilot = 0; pilot < layout().pilot_count(); ++pilot) {
                const Complex symbol = d_symbols[static_cast<Index>(start + pilot)];
                gain += error.cost(symbol - constellation.decide(symbol)) -
                        error.cost(symbol - layout().pilots(0)[pilot]);
            }
            d_scores[start] = gain;
        }
        max_log_bits(d_scores.data(), d_scores.size(), soft);
        soft += layout().index_bits();
        for (size_t slot = 0; slot < layout().data_count(); ++slot, soft += constellation.bits()) {
            constellation.soft_bits(d_symbols[positions[slot]], error, soft);
        }
    }
    if (out[2] != nullptr) {
        std::copy_n(d_symbols.data(), d_symbols.size(), static_cast<Complex*>(out[2]));
    }
}

} // namespace gr::thz
