// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// The packed signs of consecutive symbols. Each symbol starts a new byte, and the bits that fill
/// its last one mean nothing. Symbols are numbered from the oldest that was not discarded.
class SignQueue {
public:
    static constexpr size_t max_context = 16;

    explicit SignQueue(size_t samples_per_symbol);

    size_t samples_per_symbol() const { return d_samples_per_symbol; }
    size_t symbol_bytes() const { return d_symbol_bytes; }
    size_t symbols() const { return d_bytes.size() / d_symbol_bytes - d_earlier; }
    /// How many symbols before the first remain as its neighbours.
    size_t earlier() const { return d_earlier; }
    const uint8_t* symbol(size_t index) const
    {
        return d_bytes.data() + (d_earlier + index) * d_symbol_bytes;
    }

    /// Take any number of samples, or of bytes that hold four each. A partial symbol waits for its
    /// rest, which must come in the same form.
    void append(const Complex* samples, size_t count);
    void append(const uint8_t* bytes, size_t count);
    /// Drops the oldest symbols. The last `max_context` of them remain as neighbours.
    void discard(size_t symbols);
    void clear();

private:
    void append_symbols(const Complex* samples, size_t symbols);
    /// Moves the whole symbols among the first `bits` of d_stream, and returns the bit after them.
    size_t take_from_stream(size_t first_bit, size_t bits);

    size_t d_samples_per_symbol;
    size_t d_symbol_bytes;
    size_t d_earlier = 0;
    std::vector<uint8_t> d_bytes;
    std::vector<Complex> d_partial;
    std::vector<uint8_t> d_stream; ///< Packed signs with no gaps between symbols.
    size_t d_first_bit = 0;        ///< Of the next symbol in d_stream.
};

} // namespace gr::thz
