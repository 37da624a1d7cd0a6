// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/carrier_count.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// Summing so many symbols first leaves a range of ±3 % of the symbol rate.
constexpr size_t sum_len = 4;
constexpr size_t padding = 4; // A tone between two bins then loses 0.2 dB.
constexpr size_t most_symbols = size_t{1} << 18;

// The hardware's distortion of the pilots can feign half of this turn over a look.
constexpr double least_turn = 0.2;
constexpr double evidence_for_slope = 16; // In nats.

size_t transform_len(size_t symbols)
{
    size_t length = padding;
    while (length * sum_len < padding * symbols) {
        length *= 2;
    }
    return length;
}

} // namespace

FourthPower::FourthPower(size_t symbols)
    : d_most(std::min(symbols, most_symbols)), d_fourier(transform_len(d_most))
{
    clear();
}

void FourthPower::clear()
{
    d_count = 0;
    std::fill_n(d_fourier.samples(), d_fourier.size(), Complex());
}

void FourthPower::add(Complex symbol)
{
    if (d_count == d_most) {
        return;
    }
    // Weighting by the square of the magnitude, and not its fourth power, is best in noise.
    if (const float power = power_of(symbol); is_usable_power(power)) {
        const Complex square = times(symbol, symbol);
        d_fourier.samples()[d_count / sum_len] += times(square, square) / power;
    }
    ++d_count;
}

FourthPower::Tone FourthPower::take()
{
    d_fourier.forward();
    const size_t size = d_fourier.size();
    size_t top = 0;
    float most = 0;
    double total = 0;
    for (size_t bin = 0; bin < size; ++bin) {
        const float power = power_of(d_fourier.spectrum()[bin]);
        total += power;
        if (power > most) {
            most = power;
            top = bin;
        }
    }
    clear();
    const double cycles = std::remainder(static_cast<double>(top) / static_cast<double>(size), 1);
    return {2 * pi * cycles / (4 * sum_len),
            total > 0 ? most * static_cast<double>(size) / total : 0};
}

bool SlopeTest::add(double turn, double variance, double alias)
{
    const double sought = std::max(alias, least_turn);
    d_suspects = turn * turn / (2 * variance) > evidence_for_slope / 2;
    d_up = std::max(d_up + sought * (turn - sought / 2) / variance, 0.0);
    d_down = std::max(d_down + sought * (-turn - sought / 2) / variance, 0.0);
    return std::max(d_up, d_down) > evidence_for_slope;
}

} // namespace gr::thz
