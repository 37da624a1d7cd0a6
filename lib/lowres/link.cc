// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/link.h>

#include <gnuradio/thz/core/fourier.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// The gain is found by sixteen steps up or down, each smaller than the last. Together they reach
// about 2^31 either way, and the last is 5 %.
constexpr size_t gain_steps = 16;
constexpr double first_gain_step = 6.0;
constexpr double gain_step_ratio = 0.725;
constexpr double highest_log_gain = 21.0;
// The share of samples beyond a threshold at the rms level, when the gain is about right.
constexpr double wanted_exceedance = 0.2;

constexpr double largest_weight = 1e3; // Over the common gain.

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
          signature.report_ports = {"snr_db"};
          return signature;
      }()),
      d_frame(std::move(frame)), d_law(law), d_branches(branches),
      d_detector(d_frame.axis, law, branches), d_levels(branches), d_estimator(branches, 1),
      d_pilot_weights(branches), d_pilot_offsets(2 * branches), d_data_weights(branches),
      d_data_offsets(2 * branches)
{
    require(d_frame.data_len > 0 && d_frame.pilots.size() >= 8 * gain_steps,
            "a frame needs data and 128 pilots");
    for (const double level : d_frame.axis) {
        d_level_rms = std::hypot(d_level_rms, level / std::sqrt(d_frame.axis.size()));
    }
}

uint64_t ArrayReceiver::steps_for(uint64_t items) const
{
    const uint64_t pilots = d_frame.pilots.size();
    return items / d_frame.length() * d_frame.data_len +
           std::max(items % d_frame.length(), pilots) - pilots;
}

size_t ArrayReceiver::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t pilots = d_frame.pilots.size();
    size_t steps = 0;
    for (size_t n = 0; n < count; ++n) {
        const Complex* samples = static_cast<const Complex*>(in[0]) + n * d_branches;
        const uint64_t place = (items_taken() + n) % d_frame.length();
        if (place >= pilots) {
            convert(samples, d_data_weights, d_data_offsets);
            steps += d_detector.push({d_levels.data()}, 1, advanced(out, steps));
            continue;
        }
        const bool is_lost = std::none_of(samples, samples + d_branches, [](Complex sample) {
            return is_usable_power(power_of(sample));
        });
        d_lost_pilots = (place == 0 ? 0 : d_lost_pilots) + (is_lost ? 1 : 0);
        if (place < pilots / 8 / gain_steps * gain_steps) {
            // The search for the gain cannot do without any of its steps.
            d_lost_pilots += is_lost ? pilots : 0;
            find_gain(samples, place);
        } else {
            if (!is_lost) {
                observe(samples, place);
            }
            if (place + 1 == pilots * 5 / 16 || place + 1 == pilots * 9 / 16 ||
                place + 1 == pilots) {
                refine_weights();
            }
            if (place + 1 == pilots) {
                adopt();
            }
        }
    }
    return steps;
}

void ArrayReceiver::convert(const Complex* samples, const std::vector<Complex>& weights,
                            const std::vector<float>& offsets)
{
    multiply(samples, weights.data(), d_branches, d_levels.data());
    auto* values = reinterpret_cast<float*>(d_levels.data());
    d_law.apply(values, offsets.data(), 2 * d_branches, values);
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
        d_estimator = ChannelEstimator(d_branches, d_level_rms);
        restart_weights();
    }
    const float side = pilot % 2 == 0 ? 1 : -1;
    std::fill(d_pilot_offsets.begin(), d_pilot_offsets.end(),
              side * static_cast<float>(d_level_rms));
    convert(samples, d_pilot_weights, d_pilot_offsets);
    for (const Complex level : d_levels) {
        d_exceeded += (side * level.real() > 0 ? 1 : 0) + (side * level.imag() > 0 ? 1 : 0);
    }

    const size_t step_len = d_frame.pilots.size() / 8 / gain_steps;
    if ((pilot + 1) % step_len == 0) {
        const size_t step = pilot / step_len;
        const double share =
            static_cast<double>(d_exceeded) / static_cast<double>(2 * d_branches * step_len);
        d_log_gain += (share > wanted_exceedance ? -1 : 1) * first_gain_step *
                      std::pow(gain_step_ratio, step);
        restart_weights();
    }
}

void ArrayReceiver::observe(const Complex* samples, size_t pilot)
{
    // The offsets sweep what the converter's own thresholds leave uncovered, evenly and out of step
    // with each other: hence the golden ratio.
    const double reach =
        std::max(d_frame.axis.back() - d_law.edge(d_law.cells() - 1), d_law.step() / 2);
    const double span = std::min(reach, d_frame.axis.back());
    for (size_t branch = 0; branch < d_branches; ++branch) {
        const double turn = 0.6180339887498949 * static_cast<double>(pilot + 7 * branch);
        std::fill_n(&d_pilot_offsets[2 * branch], 2,
                    static_cast<float>(2 * span * std::remainder(turn, 1.0)));
    }
    convert(samples, d_pilot_weights, d_pilot_offsets);

    for (size_t branch = 0; branch < d_branches; ++branch) {
        // The estimator works after the common gain, and before each branch's own.
        const Complex weight = d_pilot_weights[branch];
        const double size = std::abs(weight) / std::exp(d_log_gain);
        const Complex turned = d_frame.pilots[pilot] * (weight / std::abs(weight));
        const double offset = d_pilot_offsets[2 * branch];
        for (const auto& [level, axis] : {std::pair(d_levels[branch].real(), Complex(1, 0)),
                                          std::pair(d_levels[branch].imag(), Complex(0, -1))}) {
            const size_t cell = d_law.cell(level);
            d_estimator.add(branch, turned * axis, (d_law.edge(cell) + offset) / size,
                            (d_law.edge(cell + 1) + offset) / size);
        }
    }
}

void ArrayReceiver::refine_weights()
{
    d_estimator.solve();
    for (size_t branch = 0; branch < d_branches; ++branch) {
        const std::complex<double> gain = d_estimator.gain(branch);
        const double size = std::clamp(1 / std::abs(gain), 1 / largest_weight, largest_weight);
        d_pilot_weights[branch] =
            Complex(size * std::exp(d_log_gain) * std::polar(1.0, -std::arg(gain)));
    }
}

bool ArrayReceiver::pilots_show_a_signal() const
{
    // Noise alone gives a gamma variable with the mean and the variance N.
    const auto branches = static_cast<double>(d_branches);
    return 4 * d_lost_pilots <= d_frame.pilots.size() && std::abs(d_log_gain) < highest_log_gain &&
           d_estimator.evidence() > 1.2 * branches + 5 * std::sqrt(branches) + 8;
}

void ArrayReceiver::adopt()
{
    if (!pilots_show_a_signal()) {
        if (!std::exchange(d_warned, true)) {
            warn("the pilots show no signal: it is too weak or dropped out, the transmitter has "
                 "another frame, or the stream did not start with the first symbol of a frame");
        }
        return;
    }

    Estimate found;
    Branches branches;
    double power = 0;
    for (size_t branch = 0; branch < d_branches; ++branch) {
        const std::complex<double> gain = d_estimator.gain(branch);
        power += std::norm(gain) / static_cast<double>(d_branches);
        found.gains.emplace_back(gain / std::exp(d_log_gain));
        // The floor stands for the error of the estimate, which remains when the noise is gone.
        const double noise =
            d_estimator.deviation() * std::abs(d_pilot_weights[branch]) / std::exp(d_log_gain);
        branches.push_back({0, std::hypot(noise, 0.02 * d_level_rms), 1});
    }
    found.snr_db = 10 * std::log10(power * std::pow(d_level_rms / d_estimator.deviation(), 2));

    const auto place = [&](double spread) {
        found.offsets = staggered_offsets(d_frame.axis, d_law, d_branches, spread);
        for (size_t branch = 0; branch < d_branches; ++branch) {
            branches[branch].offset = found.offsets[branch];
            std::fill_n(&d_data_offsets[2 * branch], 2, static_cast<float>(found.offsets[branch]));
        }
        return std::pair(neighbour_error_rate(d_frame.axis, d_law, branches), spread);
    };
    auto best = place(0);
    for (int step = 1; step <= 24; ++step) {
        best = std::min(best, place(step / 20.0));
    }
    place(best.second);

    d_detector.set_branches(branches);
    d_data_weights = d_pilot_weights;
    report({"snr_db", {{"snr_db", found.snr_db}}});
    d_estimate = std::move(found);
}

} // namespace gr::thz
