// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/sync/correlate.h>
#include <gnuradio/thz/sync/echo_fit.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// Noise lets a tap explain t times its power with a chance of e^−t. Among 40 taps, a flat channel
// then gets an echo once in 500 fits. A channel that has one has more, the tails of its pulse.
constexpr double first_echo_threshold = 10;
constexpr double further_echo_threshold = 4;
// The correlations are in single precision, so this share of an energy is rounding.
constexpr double rounding = 1e-6;
// A column that the chosen ones explain up to this share would only amplify the noise.
constexpr double least_own_share = 1e-2;

} // namespace

EchoFit::EchoFit(size_t reach)
    : d_reach(reach), d_size(2 * reach + 1), d_gram(d_size * d_size), d_overlaps(d_size),
      d_energies(d_size), d_factor(d_size * d_size)
{
}

void EchoFit::correlate(const Complex* earliest, const Complex* received, size_t count)
{
    for (size_t lag = 0; lag < d_size; ++lag) {
        d_overlaps[lag] = dot(received, earliest + lag, count);
        // Along a diagonal, each sum is the one before with a term more and a term less.
        Wide sum = dot(earliest + lag, earliest, count);
        for (size_t row = 0, column = lag;; ++row, ++column) {
            d_gram[row * d_size + column] = sum;
            d_gram[column * d_size + row] = std::conj(sum);
            if (column + 1 == d_size) {
                break;
            }
            sum += times(earliest[column + count], std::conj(earliest[row + count])) -
                   times(earliest[column], std::conj(earliest[row]));
        }
    }
    for (size_t tap = 0; tap < d_size; ++tap) {
        d_energies[tap] = d_gram[tap * d_size + tap].real();
    }
}

void EchoFit::eliminate(size_t tap)
{
    const double scale = 1 / std::sqrt(d_energies[tap]);
    const Wide size = d_overlaps[tap] * scale;
    Wide* const row = &d_factor[d_chosen.size() * d_size];
    for (size_t other = 0; other < d_size; ++other) {
        Wide sum = d_gram[tap * d_size + other];
        for (const Wide* earlier = d_factor.data(); earlier != row; earlier += d_size) {
            sum -= std::conj(earlier[tap]) * earlier[other];
        }
        row[other] = sum * scale;
        d_energies[other] -= std::norm(row[other]);
        d_overlaps[other] -= std::conj(row[other]) * size;
    }
    d_chosen.push_back(tap);
    d_sizes.push_back(size);
}

void EchoFit::solve()
{
    d_channel.taps.resize(d_chosen.size());
    for (size_t k = d_chosen.size(); k-- > 0;) {
        const Wide* const row = &d_factor[k * d_size];
        for (size_t later = k + 1; later < d_chosen.size(); ++later) {
            d_sizes[k] -= row[d_chosen[later]] * d_sizes[later];
        }
        d_sizes[k] /= row[d_chosen[k]].real();
        d_channel.taps[k] = {static_cast<ptrdiff_t>(d_reach) - static_cast<ptrdiff_t>(d_chosen[k]),
                             Complex(d_sizes[k])};
    }
}

const EchoFit::Channel& EchoFit::fit(const Complex* sent, const Complex* received, size_t count)
{
    correlate(sent - d_reach, received, count);
    const double energy = dot(received, received, count).real();
    const double least_energy = least_own_share * d_energies[d_reach];
    d_chosen.clear();
    d_sizes.clear();
    if (!(least_energy > 0)) {
        return d_channel = {{{0, 0}}, energy / static_cast<double>(count)};
    }
    const auto explained_by = [&](size_t tap) {
        return d_energies[tap] > least_energy ? std::norm(d_overlaps[tap]) / d_energies[tap] : 0;
    };
    double rest = energy;
    for (size_t best = d_reach;;) {
        rest = std::max(rest - explained_by(best), rounding * energy);
        eliminate(best);
        d_channel.noise = rest / static_cast<double>(count - d_chosen.size());
        for (size_t tap = 0; tap < d_size; ++tap) {
            best = explained_by(tap) > explained_by(best) ? tap : best;
        }
        const double threshold =
            d_chosen.size() == 1 ? first_echo_threshold : further_echo_threshold;
        if (!(explained_by(best) > threshold * d_channel.noise)) {
            break;
        }
    }
    solve();
    return d_channel;
}

} // namespace gr::thz
