// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>

#include <gnuradio/thz/core/tile.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {

Constellation::Constellation(std::vector<Complex> points)
    : d_points(std::move(points)), d_bits(bits_for(d_points.size()))
{
    require(d_points.size() >= 2 && d_points.size() <= 256, "a constellation has 2 to 256 points");
    for (const Complex point : d_points) {
        d_power += power_of(point) / static_cast<float>(d_points.size());
    }
    find_grid();
}

void Constellation::find_grid()
{
    d_levels = static_cast<size_t>(std::lround(std::sqrt(d_points.size())));
    float edge = 0;
    for (const Complex point : d_points) {
        edge = std::max(edge, std::abs(point.real()));
    }
    if (d_levels * d_levels != d_points.size() || edge == 0) {
        return;
    }
    const float middle = 0.5F * static_cast<float>(d_levels - 1);
    d_levels_per_unit = middle / edge;
    std::vector<uint8_t> grid;
    for (size_t i = 0; i < d_levels; ++i) {
        for (size_t q = 0; q < d_levels; ++q) {
            const Complex place(static_cast<float>(i) - middle, static_cast<float>(q) - middle);
            grid.push_back(search(place / d_levels_per_unit));
            if (std::abs(d_points[grid.back()] * d_levels_per_unit - place) > 1e-4F) {
                return;
            }
        }
    }
    d_grid = std::move(grid);
}

uint8_t Constellation::search(Complex sample) const
{
    size_t best = 0;
    float least = INFINITY;
    for (size_t index = 0; index < d_points.size(); ++index) {
        const float distance = power_of(sample - d_points[index]);
        best = distance < least ? index : best;
        least = std::min(least, distance);
    }
    return static_cast<uint8_t>(best);
}

void Constellation::soft_bits(Complex sample, AxisPowers noise, float* soft) const
{
    std::array<float, 256> scores;
    for (size_t index = 0; index < d_points.size(); ++index) {
        scores[index] = -noise.cost(sample - d_points[index]);
    }
    max_log_bits(scores.data(), d_points.size(), soft);
}

double Constellation::blind_error() const
{
    constexpr int angles = 97;
    double spinning = 0;
    double gap = HUGE_VAL;
    for (const Complex point : d_points) {
        for (int angle = 0; angle < angles; ++angle) {
            const Complex turned = point * Complex(std::polar(1.0, 2 * pi * angle / angles));
            spinning += power_of(turned - decide(turned));
        }
        for (const Complex other : d_points) {
            gap = other == point ? gap : std::min<double>(gap, power_of(other - point));
        }
    }
    return std::min(spinning / angles / static_cast<double>(d_points.size()), gap / 6);
}

void max_log_bits(const float* scores, size_t count, float* soft)
{
    for (size_t bit = bits_for(count); bit-- > 0;) {
        std::array<float, 2> best{-INFINITY, -INFINITY};
        for (size_t index = 0; index < count; ++index) {
            const float side = best[index >> bit & 1U];
            best[index >> bit & 1U] = std::max(side, scores[index]);
        }
        const float ratio = best[1] - best[0];
        *soft++ = std::isnan(ratio) ? 0 : std::clamp(ratio, -max_soft_bit, max_soft_bit);
    }
}

} // namespace gr::thz
