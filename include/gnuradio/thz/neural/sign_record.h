// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/planes.h>
#include <gnuradio/thz/neural/sign_queue.h>

namespace gr::thz {

/// The signs of consecutive symbols as ±1, laid out as a network's input.
///
/// A symbol has 2 * samples_per_symbol features: its I signs, then its Q signs (He et al., eq. 19).
/// The neighbours that lie outside the stream are zeros.
class SignRecord {
public:
    static constexpr size_t max_context = SignQueue::max_context;

    /// The feature that a symbol's packed bit stands for.
    static size_t feature_of(size_t bit, size_t samples_per_symbol)
    {
        return bit / 2 + bit % 2 * samples_per_symbol;
    }

    /// With room for `capacity` symbols.
    SignRecord(size_t samples_per_symbol, size_t capacity);
    /// With all the symbols of a queue.
    explicit SignRecord(const SignQueue& signs);

    size_t samples_per_symbol() const { return d_samples_per_symbol; }
    size_t features() const { return 2 * d_samples_per_symbol; }
    size_t symbols() const { return d_symbols; }

    /// Holds `count` symbols from `first` on, and their neighbours, in place of what it held.
    void assign(const SignQueue& signs, size_t first, size_t count);

    /// Points `rows` at the windows from symbol `first` on, with `context` neighbours each side.
    void windows(size_t first, size_t context, Rows& rows) const;

private:
    size_t d_samples_per_symbol;
    size_t d_capacity;
    size_t d_symbols = 0;
    Planes d_planes;
};

} // namespace gr::thz
