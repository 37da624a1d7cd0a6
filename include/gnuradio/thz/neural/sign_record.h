// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>
#include <gnuradio/thz/neural/planes.h>

namespace gr::thz {

/// The signs of consecutive symbols, laid out as a network's input.
///
/// A symbol has 2 * samples_per_symbol features: its I signs, then its Q signs (He et al., eq. 19).
/// The neighbours that lie outside the stream are zeros.
class SignRecord {
public:
    static constexpr size_t max_context = 16;

    /// Holds at most `capacity` symbols.
    SignRecord(size_t samples_per_symbol, size_t capacity);

    size_t samples_per_symbol() const { return d_samples_per_symbol; }
    size_t features() const { return 2 * d_samples_per_symbol; }
    size_t symbols() const { return d_symbols; }

    /// Takes the signs of any number of samples. A partial symbol waits for its rest.
    void append(const Complex* samples, size_t count);
    /// Puts zeros after the last whole symbol, so that its window can be read.
    void seal();
    /// Drops the oldest symbols. The last `max_context` of them remain as neighbours.
    void discard(size_t symbols);
    void clear();

    /// Points `rows` at the windows from symbol `first` on, with `context` neighbours each side.
    void windows(size_t first, size_t context, Rows& rows) const;

private:
    void append_symbols(const Complex* samples, size_t symbols);

    size_t d_samples_per_symbol;
    size_t d_capacity;
    size_t d_symbols = 0;
    Planes d_planes;
    std::vector<Complex> d_partial;
    std::vector<uint32_t> d_bits;
};

} // namespace gr::thz
