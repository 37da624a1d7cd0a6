// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

// The inner loops of synchronisation. Where nothing else is said, `count` is a multiple of
// max_lanes.

/// out = first·conj(second). It may be `first`.
void multiply_conjugate(const Complex* first, const Complex* second, size_t count, Complex* out);

/// Gives each sample a size of 1. Silence stays.
void limit(const Complex* samples, size_t count, Complex* out);

/// Writes each value's power, and returns their sum.
float powers_of(const Complex* values, size_t count, float* powers);

/// Squares each value, and returns the sum of the squares' powers.
float square(Complex* values, size_t count);

/// The mean and the peak power in each of `count` stretches, whose length is such a multiple.
void measure_stretches(const Complex* samples, size_t length, size_t count, float* means,
                       float* peaks);

/// Σ first·conj(second), of any count.
Complex dot(const Complex* first, const Complex* second, size_t count);

/// sums += factor·values, of any count.
void add_multiple(const Complex* values, Complex factor, size_t count, Complex* sums);

/// The sums from which a DC offset and a mixer's image are found.
struct Sums {
    std::complex<double> values;
    std::complex<double> squares;
    double powers = 0;
};
/// Of any count.
Sums sums_of(const Complex* samples, size_t count);

/// Copies any count of samples, with zeros in the place of NaN and of an I or Q in overload.
void copy_usable(const Complex* samples, size_t count, Complex* out, float overload = 1e15F);

} // namespace gr::thz
