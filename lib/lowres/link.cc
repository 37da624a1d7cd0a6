// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/link.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// The AGC is a successive approximation: sixteen steps of the log gain up or down, each smaller
// than the last. Together they reach about 2^31 either way, and the last is 5 %.
constexpr size_t gain_steps = 16;
constexpr double first_gain_step = 6.0;
constexpr double gain_step_ratio = 0.725;
constexpr double highest_log_gain = 21.0;
// The share of samples beyond a threshold at the rms level, when the gain is about right.
constexpr double wanted_exceedance = 0.2;

constexpr double largest_weight = 1e3; // Over the common gain.

// Chance passes this in one frame in 50 million.
constexpr double lock_deviations = 5.5;
// A frame that has lost more than one pilot in so many changes nothing.
constexpr size_t pilots_per_loss = 4;

// The detector assumes at least this noise, over the levels' rms. It stands for the error of the
// channel estimate, which remains when the noise is gone, and is empirical.
constexpr double estimate_error = 0.02;
// Each branch is so many pilots further on in the sweep of offsets, so that they differ at any
// time.
constexpr size_t sweep_lead = 7;

// A small offset does not show in every frame's pilots, so one that did is remembered.
constexpr size_t frames_to_stay_wary = 16;

// The turn that takes a corner symbol to a boundary must be so many deviations of the jitter.
constexpr double jitter_deviations = 5;
// With less information on a level, in margins, decisions show the phase no sooner than errors do.
constexpr double least_information = 0.25;

// The AGC has the first eighth of the pilots. The channel is estimated after 5/16, 9/16 and all of
// them, and each estimate sets the weights for those that follow. The shares are empirical.
constexpr size_t pilots_per_gain_pilot = 8;
size_t gain_pilots(size_t pilots)
{
    return pilots / pilots_per_gain_pilot / gain_steps * gain_steps;
}
size_t first_refinement(size_t pilots) { return pilots * 5 / 16; }
size_t second_refinement(size_t pilots) { return pilots * 9 / 16; }

/// Room for four times the pilots that give the frequency, so that a parabola fits the peak.
size_t periodogram_size(size_t pilots)
{
    return size_t{4} << bits_for(first_refinement(pilots) - gain_pilots(pilots));
}

double rms_of(const Axis& axis)
{
    double rms = 0;
    for (const double level : axis) {
        rms = std::hypot(rms, level / std::sqrt(axis.size()));
    }
    return rms;
}

bool is_missing(const Complex* samples, size_t branches)
{
    return std::none_of(samples, samples + branches,
                        [](Complex sample) { return is_usable_power(power_of(sample)); });
}

} // namespace

ArrayTransmitter::ArrayTransmitter(ArrayFrame frame, std::vector<Complex> points)
    : Kernel({{{ItemType::byte}}, {{ItemType::complex}}}), d_frame(std::move(frame)),
      d_points(std::move(points))
{
    require(d_frame.data_len > 0 && !d_points.empty(), "a frame needs data and a constellation");
}

uint64_t ArrayTransmitter::steps_for(uint64_t items) const
{
    return items + (items / d_frame.data_len + 1) * d_frame.pilots.size();
}

uint64_t ArrayTransmitter::final_steps(uint64_t items) const
{
    return (items + d_frame.data_len - 1) / d_frame.data_len * d_frame.length();
}

size_t ArrayTransmitter::consume(const Inputs& in, size_t count, const Outputs& out)
{
    auto* const first = static_cast<Complex*>(out[0]);
    Complex* next = first;
    for (size_t n = 0; n < count; ++n) {
        if ((items_taken() + n) % d_frame.data_len == 0) {
            next = std::copy(d_frame.pilots.begin(), d_frame.pilots.end(), next);
        }
        *next++ = d_points[static_cast<const uint8_t*>(in[0])[n] % d_points.size()];
    }
    return static_cast<size_t>(next - first);
}

size_t ArrayTransmitter::finish(const Outputs& out)
{
    const size_t padding = room_to_finish(0);
    std::fill_n(static_cast<Complex*>(out[0]), padding, d_points.front());
    return padding;
}

ArrayReceiver::ArrayReceiver(ArrayFrame frame, QuantizerLaw law, size_t branches)
    : Kernel([&] {
          Signature signature = AxisLabels(frame.axis.size()).signature(branches);
          signature.report_ports = {"snr_db", "locked"};
          return signature;
      }()),
      d_frame(std::move(frame)), d_law(law), d_branches(branches),
      d_level_rms(rms_of(d_frame.axis)), d_range(d_frame.axis.back() + margin_of(d_frame.axis)),
      d_detector(d_frame.axis, law, branches), d_phase_detector(d_frame.axis, law, branches),
      d_levels(branches), d_estimator(branches, d_level_rms), d_pilot_weights(branches),
      d_pilot_offsets(2 * branches), d_periodogram(periodogram_size(d_frame.pilots.size())),
      d_branch_sizes(branches), d_deviations(branches), d_placer(d_frame.axis, law, branches),
      d_data_weights(branches), d_data_offsets(2 * branches),
      d_most_jitter(std::pow(margin_of(d_frame.axis) / d_frame.axis.back() / jitter_deviations, 2))
{
    require(d_frame.data_len > 0 && d_frame.pilots.size() >= pilots_per_gain_pilot * gain_steps,
            "a frame needs data and 128 pilots");
}

uint64_t ArrayReceiver::steps_for(uint64_t items) const
{
    const uint64_t pilots = d_frame.pilots.size();
    return items / d_frame.length() * d_frame.data_len +
           std::max(items % d_frame.length(), pilots) - pilots;
}

size_t ArrayReceiver::consume(const Inputs& in, size_t count, const Outputs& out)
{
    size_t steps = 0;
    for (size_t n = 0; n < count; ++n) {
        const Complex* samples = static_cast<const Complex*>(in[0]) + n * d_branches;
        const uint64_t place = (items_taken() + n) % d_frame.length();
        if (place < d_frame.pilots.size()) {
            take_pilot(samples, place);
            continue;
        }
        convert(samples, d_data_weights, d_data_carrier.rotation(), d_data_offsets);
        d_detector.push({d_levels.data()}, 1, advanced(out, steps));
        const uint8_t index = static_cast<const uint8_t*>(out[0])[steps++];
        const std::complex<double> phasor =
            is_missing(samples, d_branches) ? 0 : d_phase_detector.phasor(d_levels.data(), index);
        d_data_carrier.observe(phasor);
        if (d_data_carrier.jitter() > d_most_jitter) {
            warn_of_carrier();
        }
    }
    return steps;
}

void ArrayReceiver::convert(const Complex* samples, const std::vector<Complex>& weights,
                            Complex rotation, const std::vector<float>& offsets)
{
    std::transform(weights.begin(), weights.end(), d_levels.begin(),
                   [rotation](Complex weight) { return times(weight, rotation); });
    multiply(samples, d_levels.data(), d_branches, d_levels.data());
    auto* values = reinterpret_cast<float*>(d_levels.data());
    d_law.apply(values, offsets.data(), 2 * d_branches, values);
}

void ArrayReceiver::take_pilot(const Complex* samples, size_t pilot)
{
    const size_t pilots = d_frame.pilots.size();
    const bool is_lost = is_missing(samples, d_branches);
    d_lost_pilots = (pilot == 0 ? 0 : d_lost_pilots) + (is_lost ? 1 : 0);
    if (pilot < gain_pilots(pilots)) {
        // The search for the gain cannot do without any of its steps.
        d_lost_pilots += is_lost ? pilots : 0;
        find_gain(samples, pilot);
        return;
    }

    const bool is_early = pilot < first_refinement(pilots);
    sweep_offsets(pilot);
    convert(samples, d_pilot_weights, is_early ? 1 : d_pilot_carrier.rotation(), d_pilot_offsets);
    if (is_early && !is_lost) {
        d_early_pilots.push_back(pilot);
        d_early_levels.insert(d_early_levels.end(), d_levels.begin(), d_levels.end());
    } else if (!is_lost) {
        observe(d_levels.data(), d_frame.pilots[pilot]);
        track(d_frame.pilots[pilot]);
    } else if (!is_early) {
        d_pilot_carrier.observe(0);
    }

    const size_t done = pilot + 1;
    if (done == first_refinement(pilots)) {
        acquire();
    }
    if (done == first_refinement(pilots) || done == second_refinement(pilots) || done == pilots) {
        refine_weights();
    }
    if (done == pilots) {
        adopt();
    }
}

void ArrayReceiver::find_gain(const Complex* samples, size_t pilot)
{
    const auto restart_weights = [&] {
        std::fill(d_pilot_weights.begin(), d_pilot_weights.end(),
                  static_cast<float>(std::exp(d_log_gain)));
        d_exceeded = 0;
    };
    if (pilot == 0) {
        d_log_gain = 0;
        d_estimator.reset();
        d_early_pilots.clear();
        d_early_levels.clear();
        d_correlation = 0;
        d_combined_energy = 0;
        restart_weights();
    }
    const float side = pilot % 2 == 0 ? 1 : -1;
    std::fill(d_pilot_offsets.begin(), d_pilot_offsets.end(),
              side * static_cast<float>(d_level_rms));
    convert(samples, d_pilot_weights, 1, d_pilot_offsets);
    for (const Complex level : d_levels) {
        d_exceeded += (side * level.real() > 0 ? 1 : 0) + (side * level.imag() > 0 ? 1 : 0);
    }

    const size_t step_len = gain_pilots(d_frame.pilots.size()) / gain_steps;
    if ((pilot + 1) % step_len == 0) {
        const size_t step = pilot / step_len;
        const double share =
            static_cast<double>(d_exceeded) / static_cast<double>(2 * d_branches * step_len);
        d_log_gain += (share > wanted_exceedance ? -1 : 1) * first_gain_step *
                      std::pow(gain_step_ratio, step);
        restart_weights();
    }
}

void ArrayReceiver::sweep_offsets(size_t pilot)
{
    // The offsets sweep what the converter's own thresholds leave uncovered.
    const double reach =
        std::max(d_frame.axis.back() - d_law.edge(d_law.cells() - 1), d_law.step() / 2);
    const double span = std::min(reach, d_frame.axis.back());
    for (size_t branch = 0; branch < d_branches; ++branch) {
        std::fill_n(&d_pilot_offsets[2 * branch], 2,
                    static_cast<float>(span * evenly_spread(pilot + sweep_lead * branch)));
    }
}

Complex ArrayReceiver::rough_value(Complex level, size_t branch) const
{
    const double offset = d_pilot_offsets[2 * branch];
    const auto middle = [&](float value) {
        const size_t cell = d_law.cell(value);
        return static_cast<float>((std::clamp(d_law.edge(cell) + offset, -d_range, d_range) +
                                   std::clamp(d_law.edge(cell + 1) + offset, -d_range, d_range)) /
                                  (2 * d_range));
    };
    return {middle(level.real()), middle(level.imag())};
}

void ArrayReceiver::acquire()
{
    const size_t first = gain_pilots(d_frame.pilots.size());
    const size_t count = first_refinement(d_frame.pilots.size()) - first;
    d_tones.assign(count * d_branches, 0);
    for (size_t row = 0; row < d_early_pilots.size(); ++row) {
        const size_t pilot = d_early_pilots[row];
        const Complex undo = std::conj(d_frame.pilots[pilot]) / static_cast<float>(d_level_rms);
        sweep_offsets(pilot);
        for (size_t branch = 0; branch < d_branches; ++branch) {
            d_tones[(pilot - first) * d_branches + branch] =
                times(rough_value(d_early_levels[row * d_branches + branch], branch), undo);
        }
    }
    const double frequency = d_periodogram.common_frequency(d_tones, d_branches);

    const double middle = static_cast<double>(2 * first + count - 1) / 2;
    for (size_t row = 0; row < d_early_pilots.size(); ++row) {
        const size_t pilot = d_early_pilots[row];
        const Complex carrier(std::polar(1.0, frequency * (static_cast<double>(pilot) - middle)));
        sweep_offsets(pilot);
        observe(&d_early_levels[row * d_branches], d_frame.pilots[pilot] * carrier);
    }
    d_pilot_carrier = SharedCarrier(frequency, count);
}

void ArrayReceiver::track(Complex point)
{
    std::complex<double> combined;
    for (size_t branch = 0; branch < d_branches; ++branch) {
        combined += d_branch_sizes[branch] * rough_value(d_levels[branch], branch);
    }
    const std::complex<double> phasor =
        combined * std::conj(std::complex<double>(point)) / d_level_rms;
    d_pilot_carrier.observe(phasor);
    d_correlation += phasor.real();
    d_combined_energy += std::norm(combined);
}

void ArrayReceiver::observe(const Complex* levels, Complex point)
{
    for (size_t branch = 0; branch < d_branches; ++branch) {
        // The estimator works after the common gain, and before each branch's own.
        const Complex weight = d_pilot_weights[branch];
        const double size = std::abs(weight) / std::exp(d_log_gain);
        const Complex turned = point * (weight / std::abs(weight));
        const double offset = d_pilot_offsets[2 * branch];
        for (const auto& [level, axis] : {std::pair(levels[branch].real(), Complex(1, 0)),
                                          std::pair(levels[branch].imag(), Complex(0, -1))}) {
            const size_t cell = d_law.cell(level);
            d_estimator.add(branch, turned * axis, (d_law.edge(cell) + offset) / size,
                            (d_law.edge(cell + 1) + offset) / size);
        }
    }
}

void ArrayReceiver::refine_weights()
{
    d_estimator.solve();
    double power = 0;
    for (size_t branch = 0; branch < d_branches; ++branch) {
        const std::complex<double> gain = d_estimator.gain(branch);
        const double size = std::clamp(1 / std::abs(gain), 1 / largest_weight, largest_weight);
        d_pilot_weights[branch] =
            Complex(size * std::exp(d_log_gain) * std::polar(1.0, -std::arg(gain)));
        d_branch_sizes[branch] = static_cast<float>(1 / size);
        power += 1 / (size * size);
    }
    // Pilots count alike before and after a refinement, however poor the first estimate was.
    for (float& size : d_branch_sizes) {
        size /= static_cast<float>(std::sqrt(power));
    }
}

bool ArrayReceiver::pilots_show_a_signal() const
{
    // Each pilot was combined and turned by what earlier ones had shown. So anything that does not
    // know the pilots, however alike its branches, gives a sum whose variance is the energy.
    return pilots_per_loss * d_lost_pilots <= d_frame.pilots.size() &&
           std::abs(d_log_gain) < highest_log_gain &&
           d_correlation > lock_deviations * std::sqrt(d_combined_energy);
}

void ArrayReceiver::adopt()
{
    d_carrier_was_lost = std::exchange(d_carrier_is_lost, false);
    const bool is_locked = pilots_show_a_signal();
    set_locked(
        is_locked,
        "the pilots show no signal: it is too weak or dropped out, the transmitter has "
        "another frame, or the stream is out of step with the frames and needs a synchronizer");
    if (!is_locked) {
        d_data_carrier.coast(d_frame.pilots.size());
        return;
    }

    Estimate& found = d_estimate ? *d_estimate : d_estimate.emplace(Estimate{});
    found.gains.clear();
    found.offsets.clear();
    double power = 0;
    for (size_t branch = 0; branch < d_branches; ++branch) {
        const std::complex<double> gain = d_estimator.gain(branch);
        power += std::norm(gain) / static_cast<double>(d_branches);
        found.gains.emplace_back(gain / std::exp(d_log_gain));
        const double noise =
            d_estimator.deviation() * std::abs(d_pilot_weights[branch]) / std::exp(d_log_gain);
        d_deviations[branch] = std::hypot(noise, estimate_error * d_level_rms);
    }
    found.snr_db = 10 * std::log10(power * std::pow(d_level_rms / d_estimator.deviation(), 2));

    if (d_pilot_carrier.is_moving() || d_data_carrier.is_moving()) {
        d_wary_frames = frames_to_stay_wary;
    } else if (d_wary_frames > 0) {
        --d_wary_frames;
    }
    const Branches& branches = d_placer.place(d_deviations, d_wary_frames > 0);
    for (size_t branch = 0; branch < d_branches; ++branch) {
        found.offsets.push_back(branches[branch].offset);
        std::fill_n(&d_data_offsets[2 * branch], 2, static_cast<float>(branches[branch].offset));
    }
    d_detector.set_branches(branches);
    d_phase_detector.set_branches(branches);
    if (d_wary_frames > 0 &&
        d_phase_detector.information() * std::pow(margin_of(d_frame.axis), 2) < least_information) {
        warn_of_carrier();
    }
    d_data_weights = d_pilot_weights;
    d_data_carrier = d_pilot_carrier;
    d_data_carrier.follow_decisions();
    d_snr_report.fields.front().second = found.snr_db;
    report(d_snr_report);
}

void ArrayReceiver::warn_of_carrier()
{
    if (locked() && !std::exchange(d_carrier_is_lost, true) && !d_carrier_was_lost) {
        warn("the carrier's phase moves more than these converters can follow between pilots: "
             "expect errors, or use shorter frames, more branches or more bits");
    }
}

} // namespace gr::thz
