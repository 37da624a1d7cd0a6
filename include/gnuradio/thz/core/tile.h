// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

constexpr double pi = 3.14159265358979323846;

/// A real 2x2 matrix that acts on [I, Q], row by row.
using IqMatrix = std::array<float, 4>;

IqMatrix rotation_matrix(double angle);

/// A run of samples that fits the first-level cache, with I and Q apart.
///
/// A chain of stages works on one tile at a time and so passes over memory once. Stages work on
/// whole vectors, into the padding after `count`. Every sample thus meets the same instructions,
/// and no result depends on where a stream was cut.
struct Tile {
    static constexpr size_t capacity = 512;
    template <typename T>
    struct alignas(64) Row : std::array<T, capacity> {};

    Row<float> i{};
    Row<float> q{};
    size_t count = 0;

    /// Takes at most `capacity` samples, and pads them with zeros.
    void load(const Complex* samples, size_t sample_count);
    void store(Complex* samples) const;

    void mix(const IqMatrix& matrix);
    /// Turns each sample by its own angle, in units of 2^-32 turn.
    void rotate(const Row<uint32_t>& turns);
    void add(Complex offset);
    void add_scaled(const Tile& other, float scale);
    /// Multiplies each sample by the square root of its own power.
    void scale_to(const Row<float>& powers);
    /// Removes the first samples, at most `count` of them.
    void drop_front(size_t samples);
};

} // namespace gr::thz
