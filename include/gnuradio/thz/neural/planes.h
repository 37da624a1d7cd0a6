// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/simd.h>

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <new>
#include <vector>

namespace gr::thz {

/// Where each input of a layer starts. A row holds that input for consecutive symbols.
using Rows = std::vector<const float*>;

/// A matrix with one row per feature and one column per symbol.
///
/// Vectors run along the symbols, so a layer of four neurons fills them as well as a wide one.
/// Inner loops read and write up to `overrun` columns past the last, which every row has room for.
class Planes {
public:
    static constexpr size_t overrun = 2 * max_lanes;

    Planes(size_t rows, size_t columns)
        // An odd number of cache lines a row keeps the rows from evicting each other.
        : d_stride(round_up(columns + overrun, 2 * max_lanes) + max_lanes),
          d_values(hwy::AllocateAligned<float>(rows * d_stride))
    {
        if (!d_values) {
            throw std::bad_alloc();
        }
        std::fill_n(d_values.get(), rows * d_stride, 0.0F);
        for (size_t index = 0; index < rows; ++index) {
            d_rows.push_back(row(index));
        }
    }

    float* row(size_t index) { return d_values.get() + index * d_stride; }
    const float* row(size_t index) const { return d_values.get() + index * d_stride; }
    const Rows& rows() const { return d_rows; }
    size_t height() const { return d_rows.size(); }

private:
    size_t d_stride;
    hwy::AlignedFreeUniquePtr<float[]> d_values; // NOLINT(modernize-avoid-c-arrays)
    Rows d_rows;
};

} // namespace gr::thz
