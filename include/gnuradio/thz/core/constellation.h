// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <algorithm>

namespace gr::thz {

/// The power of an error that may differ between the axes. Each is twice its axis's variance.
struct AxisPowers {
    float i;
    float q;

    /// Minus the log-likelihood of this error, but for a constant.
    float cost(Complex error) const
    {
        return error.real() * error.real() / i + error.imag() * error.imag() / q;
    }
};

/// The points of a modulation, by symbol index. An index's bits go most significant first.
class Constellation {
public:
    explicit Constellation(std::vector<Complex> points);

    const std::vector<Complex>& points() const { return d_points; }
    size_t bits() const { return d_bits; }
    float power() const { return d_power; }

    /// The index of the nearest point. NaN gets some valid index.
    uint8_t nearest(Complex sample) const
    {
        return d_grid.empty() ? search(sample)
                              : d_grid[level(sample.real()) * d_levels + level(sample.imag())];
    }
    Complex decide(Complex sample) const { return d_points[nearest(sample)]; }

    /// Writes log(P(1) / P(0)) for each bit, by the nearest point with either value.
    void soft_bits(Complex sample, AxisPowers noise, float* soft) const;
    /// The error that decisions leave on noise, or on the constellation spinning if that is less.
    double blind_error() const;

private:
    void find_grid();
    uint8_t search(Complex sample) const;
    size_t level(float value) const
    {
        const float place = value * d_levels_per_unit + 0.5F * static_cast<float>(d_levels);
        const auto top = static_cast<float>(d_levels - 1);
        return static_cast<size_t>(static_cast<int>(place > 0 ? std::min(place, top) : 0));
    }

    std::vector<Complex> d_points;
    size_t d_bits;
    float d_power = 0;
    std::vector<uint8_t> d_grid; ///< For square QAM, the index at each pair of levels.
    size_t d_levels = 0;
    float d_levels_per_unit = 0;
};

/// Writes the lowest `count` bits of a value, one to a byte, and returns the byte after them.
inline uint8_t* unpack_bits(size_t value, size_t count, uint8_t* bits)
{
    while (count-- > 0) {
        *bits++ = value >> count & 1U;
    }
    return bits;
}

/// The value of so many bits, which it then steps over.
inline size_t pack_bits(const uint8_t*& bits, size_t count)
{
    size_t value = 0;
    while (count-- > 0) {
        value = value << 1U | (*bits++ & 1U);
    }
    return value;
}

/// Writes the soft bits of an index, by the best log-likelihood with either value of each bit.
void max_log_bits(const float* scores, size_t count, float* soft);

} // namespace gr::thz
