// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/core/tile.h>

namespace gr::thz {

/// Samples with I and Q apart, so that vectors run along them, and some zeros after the last.
struct Run {
    std::vector<float> i;
    std::vector<float> q;

    /// The zeros. No loop takes more samples at once.
    static constexpr size_t padding = 4 * max_lanes;

    /// Makes room for so many samples, which are yet to be set.
    void resize(size_t count);
    void zero(size_t first, size_t count);
    void read(size_t first, size_t count, Complex* samples) const;
    void write(size_t first, size_t count, const Complex* samples);
    Complex get(size_t index) const { return {i[index], q[index]}; }
    void set(size_t index, Complex value)
    {
        i[index] = value.real();
        q[index] = value.imag();
    }
};

/// A run of complex samples in column 0, and beside it its derivative by each parameter so far.
///
/// A layer that is linear over the reals does to the derivatives just what it does to the
/// signal. A row is one sample, and vector lanes are columns. Rows outside the run count as zero.
/// A signal alone lies densely until vector code needs it.
class Signals {
public:
    static constexpr size_t lanes = 8;

    /// Starts with the samples alone, and room for so many columns in all.
    /// `origin` is the row of the frame's first symbol.
    void reset(const Complex* samples, size_t rows, size_t origin, size_t columns,
               size_t rows_per_symbol = 1);

    size_t rows() const { return d_rows; }
    size_t columns() const { return d_columns; }
    /// The symbol of the frame that a row holds. It is negative before the frame.
    double time(size_t row) const
    {
        return d_row_len * (static_cast<int>(row) - static_cast<int>(d_origin));
    }

    Complex get(size_t row, size_t column = 0) const
    {
        return {i(row)[column], i(row)[d_width + column]};
    }
    void set(size_t row, size_t column, Complex value)
    {
        i(row)[column] = value.real();
        i(row)[d_width + column] = value.imag();
    }
    /// Copies so many rows of column 0.
    void read(size_t first, size_t count, Complex* samples) const;
    /// Copies all of column 0 into a run, from its sample `first` on.
    void read(Run& run, size_t first) const;
    /// Sets all of column 0.
    void write(const Run& run);
    /// Sets the two columns of a complex parameter that multiplies this value.
    void set_pair(size_t row, size_t column, Complex value)
    {
        set(row, column, value);
        set(row, column + 1, {-value.imag(), value.real()});
    }
    /// Adds columns of zeros, and returns the first.
    size_t add_columns(size_t count) { return std::exchange(d_columns, d_columns + count); }

    /// Turns each row by angle(time), in radians.
    template <typename Function>
    void rotate(const Function& angle)
    {
        d_turns.resize(round_up(d_rows, 2 * lanes));
        for (size_t row = 0; row < d_rows; ++row) {
            constexpr double units = 4294967296.0 / (2 * pi);
            d_turns[row] = static_cast<uint32_t>(static_cast<int64_t>(angle(time(row)) * units));
        }
        rotate_by_turns();
    }
    /// x[n] = taps[0]·x[n] + Σ taps[k]·x[n − k], with the new values on the right.
    void recurse(const std::vector<Complex>& taps);
    /// The same from the end, with x[n + k]. The last taps − 1 rows stay as they are.
    void recurse_backwards(const std::vector<Complex>& taps);
    /// x[n] = Σ taps[k]·x[n + delay − k], with the old values on the right.
    void filter(const std::vector<IqMatrix>& taps, size_t delay);
    /// x[n] = x[n + count].
    void advance(size_t count);
    /// x[n] = x[factor·n].
    void decimate(size_t factor);

    /// The real inner products of the columns over these rows. Only the upper triangle is valid,
    /// and a row of the result has width() values.
    const std::vector<float>& gram(const std::vector<size_t>& rows);
    size_t width() const { return d_width; }

    /// What the vector code works on: a row is `width` values of I and then of Q.
    struct View {
        float* values;
        size_t rows;
        size_t width;
        size_t columns;
    };

private:
    float* i(size_t row) { return d_values.data() + 2 * row * d_width; }
    const float* i(size_t row) const { return d_values.data() + 2 * row * d_width; }
    View view();
    void rotate_by_turns();

    size_t d_rows = 0;
    size_t d_origin = 0;
    double d_row_len = 1; ///< In symbols.
    size_t d_width = 0;
    size_t d_columns = 0;
    std::vector<float> d_values;
    std::vector<float> d_dense;
    std::vector<uint32_t> d_turns;
    std::vector<float> d_scratch;
};

} // namespace gr::thz
