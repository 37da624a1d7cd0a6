// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/gaussian.h>
#include <gnuradio/thz/core/kernel.h>

#include <algorithm>

namespace gr::thz {

/// The uniform mid-rise law of Forsch et al., eq. 4. Cells are numbered from 0, lowest first.
class QuantizerLaw {
public:
    QuantizerLaw(unsigned bits, double step);

    size_t cells() const { return d_cells; }
    double step() const { return d_step; }
    /// The lower edge of a cell. Cell 0, and the one after the last, give an infinity.
    double edge(size_t cell) const;
    /// The cell that holds a value. NaN is in cell 0.
    size_t cell(float value) const
    {
        const float position = value * d_per_step + d_half;
        return position >= 1 ? static_cast<size_t>(std::min(position, 2 * d_half - 1)) : 0;
    }

    /// Quantises values less their offsets, which may be null. `out` may be `values`.
    void apply(const float* values, const float* offsets, size_t count, float* out) const;
    /// For each of `rows` runs of `width` samples: the sum of the I cells, plus that of the Q cells
    /// shifted up by 16 bits. Neither sum may pass 65,535.
    void sum_cells(const Complex* samples, size_t rows, size_t width, uint32_t* sums) const;

private:
    size_t d_cells;
    double d_step;
    float d_per_step;
    float d_half;
};

/// A converter on each of several branches, with optional dither and threshold offsets.
class Quantizer final : public Kernel {
public:
    Quantizer(QuantizerLaw law, size_t branches, uint64_t seed);

    void set_dither_power(double power);
    /// One for each branch, or none at all.
    void set_offsets(const std::vector<double>& offsets);

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;

    QuantizerLaw d_law;
    size_t d_row_len;
    size_t d_piece_len; ///< Whole rows, in floats.
    std::vector<float> d_offsets;
    GaussianSource d_gaussian;
    float d_dither_deviation = 0;
};

} // namespace gr::thz
