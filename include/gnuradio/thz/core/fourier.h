// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <memory>

namespace gr::thz {

/// Discrete Fourier transforms of one size, by FFTW, between two buffers. Neither is scaled.
class Fourier {
public:
    explicit Fourier(size_t size);
    ~Fourier();

    size_t size() const { return d_size; }
    Complex* samples();
    Complex* spectrum();

    void forward(); ///< From samples() to spectrum().
    void inverse(); ///< From spectrum() to samples().

private:
    struct Plans;
    size_t d_size;
    std::unique_ptr<Plans> d_plans;
};

/// Writes the products of two arrays.
void multiply(const Complex* first, const Complex* second, size_t count, Complex* products);

} // namespace gr::thz
