// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/shared_carrier.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

// Symbols to a measurement: enough that their scatter shows its variance.
constexpr size_t block_len = 16;
// The variances of the walks, for a symbol. At the fastest, a block moves by 0.13 rad.
constexpr double fastest_walk = 1e-3;
constexpr double walk_ratio = 8;
// A filter's frequency walks too, so that it forgets after about so many symbols.
constexpr double frequency_memory = 4000;
// No filter falls further behind, in nats, so that it soon takes over when the carrier changes.
constexpr double highest_cost = 12;
// The jitter is a mean over about so many blocks.
constexpr double jitter_blocks = 32;
// No measurement is taken to be better than a milliradian.
constexpr double finest_variance = 1e-6;
// A run of symbols gives its mean phase to 0.03 rad, and its frequency to a radian over its length.
constexpr double first_phase_variance = 1e-3;
// Noise lifts one of a periodogram's bins this far with a probability of e^-10.
constexpr double peak_nats = 10;

} // namespace

double Periodogram::common_frequency(const std::vector<Complex>& tones, size_t branches)
{
    const size_t size = d_fourier.size();
    std::fill(d_power.begin(), d_power.end(), 0.0);
    for (size_t branch = 0; branch < branches; ++branch) {
        std::fill_n(d_fourier.samples(), size, Complex());
        for (size_t n = 0; n < tones.size() / branches; ++n) {
            d_fourier.samples()[n] = tones[n * branches + branch];
        }
        d_fourier.forward();
        std::transform(d_power.begin(), d_power.end(), d_fourier.spectrum(), d_power.begin(),
                       [](double sum, Complex bin) { return sum + power_of(bin); });
    }
    const auto peak =
        static_cast<size_t>(std::max_element(d_power.begin(), d_power.end()) - d_power.begin());
    // The tail of a gamma variable with one degree for each branch.
    const double share = peak_nats / static_cast<double>(branches);
    const double mean =
        std::accumulate(d_power.begin(), d_power.end(), 0.0) / static_cast<double>(size);
    if (!(d_power[peak] > mean * (1 + std::sqrt(share) + share))) {
        return 0;
    }
    const double below = d_power[peak] - d_power[(peak + size - 1) % size];
    const double above = d_power[peak] - d_power[(peak + 1) % size];
    const double between = below + above > 0 ? (below - above) / (below + above) / 2 : 0;
    return 2 * pi *
           std::remainder((static_cast<double>(peak) + between) / static_cast<double>(size), 1.0);
}

void SharedCarrier::Filter::predict(double symbols)
{
    phase += symbols * frequency;
    phase_variance += symbols * (2 * covariance + symbols * frequency_variance + walk);
    covariance += symbols * frequency_variance;
    frequency_variance += symbols * walk / (frequency_memory * frequency_memory);
}

void SharedCarrier::Filter::correct(double measured, double variance)
{
    const double surprise = measured - phase;
    const double spread = phase_variance + variance;
    cost += (surprise * surprise / spread + std::log(spread)) / 2;
    phase += phase_variance / spread * surprise;
    frequency += covariance / spread * surprise;
    frequency_variance -= covariance * covariance / spread;
    covariance *= variance / spread;
    phase_variance *= variance / spread;
}

SharedCarrier::SharedCarrier(double frequency, size_t symbols)
{
    const auto length = static_cast<double>(symbols);
    double walk = fastest_walk;
    for (size_t index = d_filters.size(); index-- > 0; walk /= walk_ratio) {
        Filter& filter = d_filters[index];
        filter.phase_variance = first_phase_variance;
        if (index > 0) {
            filter.walk = walk;
            filter.frequency = frequency;
            filter.frequency_variance = 1 / (length * length);
        }
        filter.predict((length + 1) / 2);
    }
    steer();
}

void SharedCarrier::observe(std::complex<double> phasor)
{
    d_rotation *= d_turn;
    d_block.seen += phasor != 0.0 ? 1 : 0;
    d_block.sum += phasor;
    d_block.squares += phasor * phasor;
    d_block.power += phasor.real() * phasor.real() + phasor.imag() * phasor.imag();
    if (++d_block.symbols == block_len) {
        close_block();
    }
}

void SharedCarrier::follow_decisions()
{
    close_block();
    d_follows_decisions = true;
    d_jitter = 0;
}

void SharedCarrier::coast(size_t symbols)
{
    close_block();
    for (Filter& filter : d_filters) {
        filter.predict(static_cast<double>(symbols));
    }
    steer();
}

bool SharedCarrier::is_moving() const { return d_filters.front().cost >= highest_cost; }

double SharedCarrier::variance_of(const Block& block) const
{
    // The scatter at right angles to the sum.
    const auto seen = static_cast<double>(block.seen);
    const double size = std::norm(block.sum);
    const double along = (block.squares * std::conj(block.sum * block.sum)).real() / size;
    const double scatter = (block.power - along) / 2 * seen / (seen - 1);
    if (!d_follows_decisions) {
        return scatter / size;
    }
    // Slopes scatter by their information or more. A burst of noise gives slopes far beyond it, so
    // this is the variance of the angle's tangent, by which such a block counts for nothing.
    const double information = block.sum.real();
    return std::max(scatter, information) * size / std::pow(information, 4);
}

void SharedCarrier::close_block()
{
    const Block block = std::exchange(d_block, {});
    const double variance =
        2 * block.seen > block_len ? variance_of(block) + finest_variance : HUGE_VAL;
    const double middle = (static_cast<double>(block.symbols) - 1) / 2;
    const Filter& steering = d_filters[d_best];
    const double measured = steering.phase + middle * steering.frequency + std::arg(block.sum);
    for (Filter& filter : d_filters) {
        filter.predict(middle);
        if (std::isfinite(variance)) {
            filter.correct(measured, variance);
        }
        filter.predict(middle + 1);
    }

    const auto is_better = [](const Filter& a, const Filter& b) { return a.cost < b.cost; };
    d_best = static_cast<size_t>(std::min_element(d_filters.begin(), d_filters.end(), is_better) -
                                 d_filters.begin());
    d_jitter += (d_filters[d_best].phase_variance - d_jitter) / jitter_blocks;
    const double lowest = d_filters[d_best].cost;
    for (Filter& filter : d_filters) {
        filter.cost = std::min(filter.cost - lowest, highest_cost);
    }
    steer();
}

void SharedCarrier::steer()
{
    d_rotation = std::polar(1.0, -d_filters[d_best].phase);
    d_turn = std::polar(1.0, -d_filters[d_best].frequency);
}

} // namespace gr::thz
