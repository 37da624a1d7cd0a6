// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/interpolator.h>

namespace gr::thz {

/// powers[n] = |Σ signs[k]·values[n + 2k]|², for `count` values of n, rounded up to whole vectors.
void correlate_alternate(const Planar& values, const std::vector<float>& signs, size_t count,
                         float* powers);

/// The sums from which a DC offset and a mixer's image are found.
struct Sums {
    std::complex<double> values;
    std::complex<double> squares;
    double powers = 0;
};
Sums sums_of(const Complex* samples, size_t count);

/// Copies samples, with zeros in the place of NaN and overload.
void copy_usable(const Complex* samples, size_t count, Complex* out);

} // namespace gr::thz
