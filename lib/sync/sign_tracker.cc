// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/adc/comparator.h>
#include <gnuradio/thz/sync/sign_tracker.h>
#include <gnuradio/thz/sync/spin.h>

namespace gr::thz {
namespace {

constexpr double measurement_variance = 0.02; // 8°, near where the code begins to fail.
constexpr double walk_variance = 0.003;       // 3° from field to field.

} // namespace

SignTracker::SignTracker(std::vector<Complex> pilots, size_t field_len)
    : FrameKernel({{{ItemType::complex}}, {{ItemType::complex}}}, field_len),
      d_pilots(std::move(pilots)), d_field_len(field_len)
{
    require(!d_pilots.empty() && d_pilots.size() < field_len, "a field has pilots and data");
}

void SignTracker::correct(double error)
{
    State& state = d_state;
    const double phase_gain = state.phase_variance / (state.phase_variance + measurement_variance);
    const double frequency_gain = state.covariance / (state.phase_variance + measurement_variance);
    state.phase += phase_gain * error;
    state.frequency += frequency_gain * error;
    // What is left, and then what the next field adds to it.
    state.frequency_variance -= frequency_gain * state.covariance;
    state.covariance *= 1 - phase_gain;
    state.phase_variance *= 1 - phase_gain;
    state.phase_variance += 2 * state.covariance + state.frequency_variance + walk_variance;
    state.covariance += state.frequency_variance;
}

size_t SignTracker::take_frame(const Complex* samples, size_t count, const Outputs& out)
{
    auto* signs = static_cast<Complex*>(out[0]);
    const auto rotate = [&](size_t first, size_t end, bool spins) {
        const double frequency = -d_state.frequency / (2 * pi) / static_cast<double>(d_field_len);
        for (size_t n = first; n < end; n += d_tile.count) {
            d_tile.load(samples + n, end - n);
            spin(d_tile, frequency * static_cast<double>(n) - d_state.phase / (2 * pi), frequency);
            if (spins) {
                spinning_signs(d_tile, n);
            }
            d_tile.store(signs + n);
        }
    };
    const size_t pilots = std::min(d_pilots.size(), count);
    rotate(0, pilots, true);
    Complex sum;
    for (size_t n = 0; n < pilots; ++n) {
        sum += times(signs[n], std::conj(d_pilots[n]));
    }
    correct(std::arg(sum));
    rotate(pilots, count, false);
    compare(signs, count, signs);
    d_state.phase += d_state.frequency;
    return count;
}

size_t SignTracker::finish(const Outputs& out)
{
    const size_t steps = FrameKernel::finish(out);
    d_state = {};
    return steps;
}

} // namespace gr::thz
