// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/im/flat_channel.h>

// The signals of the multipath receiver, and the two sums that most of its work comes down to.
namespace gr::thz {

/// A place in SplitSamples, which moves like a pointer.
struct SplitPointer {
    const float* i;
    const float* q;

    SplitPointer operator+(size_t count) const { return {i + count, q + count}; }
    SplitPointer operator-(size_t count) const { return {i - count, q - count}; }
    Complex operator*() const { return {*i, *q}; }
    Complex operator[](size_t index) const { return *(*this + index); }
};

/// Complex samples with I and Q apart, so that vectors run along them. A vector may reach past
/// either end, into padding that starts as zeros.
class SplitSamples {
public:
    /// There is room for a prefix of so many samples before the first.
    explicit SplitSamples(size_t size, size_t prefix_len = 0)
        : d_size(size), d_prefix_len(prefix_len), d_i(prefix_len + size + 2 * max_lanes), d_q(d_i)
    {
    }

    size_t size() const { return d_size; }
    float* i() { return &d_i[first()]; }
    float* q() { return &d_q[first()]; }
    SplitPointer begin() const { return {&d_i[first()], &d_q[first()]}; }
    Complex operator[](size_t index) const { return begin()[index]; }
    void set(size_t index, Complex value)
    {
        i()[index] = value.real();
        q()[index] = value.imag();
    }

    /// Replaces so many samples, from this index on.
    void load(const Complex* samples, size_t count, size_t index = 0);
    void store(Complex* samples, size_t count) const;
    void clear();
    void scale(float factor);
    /// Fills the prefix with the last samples.
    void extend_cyclically();
    /// Bit for bit. The other has the same size.
    bool is_copy_of(const SplitSamples& other) const;

private:
    size_t first() const { return max_lanes + d_prefix_len; }

    size_t d_size;
    size_t d_prefix_len;
    std::vector<float> d_i;
    std::vector<float> d_q;
};

/// The correlation of a signal y with each axis of a signal x.
struct AxisCorrelation {
    Complex with_i; ///< Σ y·Re x
    Complex with_q; ///< Σ y·Im x

    /// Σ y·conj(x)
    Complex whole() const { return with_i - times(with_q, {0, 1}); }
};

AxisCorrelation correlate_axes(SplitPointer y, SplitPointer x, size_t count);

inline float energy_of(SplitPointer x, size_t count)
{
    return correlate_axes(x, x, count).whole().real();
}

/// A widely linear FIR filter, in which each tap has an image.
using WideTaps = std::vector<FlatChannel>;

/// out[n] = Σ taps[l](x[n − l]), which reaches back before `x`.
void apply_taps(const WideTaps& taps, SplitPointer x, SplitSamples& out);

/// Sets the taps to the matched filter of as many symbols. Its output peaks at their last.
void match_taps(SplitPointer symbols, WideTaps& taps);

} // namespace gr::thz
