// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/sign_queue.h>

#include <gnuradio/thz/adc/comparator.h>

#include <algorithm>

namespace gr::thz {

SignQueue::SignQueue(size_t samples_per_symbol)
    : d_samples_per_symbol(samples_per_symbol), d_symbol_bytes(packed_bytes(samples_per_symbol))
{
    require(samples_per_symbol > 0, "a symbol needs samples");
}

void SignQueue::append(const Complex* samples, size_t count)
{
    const Complex* const end = samples + count;
    if (!d_partial.empty()) {
        const size_t take = std::min(count, d_samples_per_symbol - d_partial.size());
        d_partial.insert(d_partial.end(), samples, samples + take);
        samples += take;
        if (d_partial.size() < d_samples_per_symbol) {
            return;
        }
        append_symbols(d_partial.data(), 1);
    }
    const size_t symbols = static_cast<size_t>(end - samples) / d_samples_per_symbol;
    append_symbols(samples, symbols);
    d_partial.assign(samples + symbols * d_samples_per_symbol, end);
}

void SignQueue::append_symbols(const Complex* samples, size_t symbols)
{
    const size_t count = symbols * d_samples_per_symbol;
    d_stream.resize(packed_bytes(count));
    pack_signs(samples, count, d_stream.data());
    take_from_stream(0, 2 * count);
}

void SignQueue::append(const uint8_t* bytes, size_t count)
{
    d_stream.insert(d_stream.end(), bytes, bytes + count);
    const size_t next = take_from_stream(d_first_bit, 8 * d_stream.size());
    d_stream.erase(d_stream.begin(), d_stream.begin() + static_cast<ptrdiff_t>(next / 8));
    d_first_bit = next % 8;
}

size_t SignQueue::take_from_stream(size_t first_bit, size_t bits)
{
    const size_t symbol_bits = 2 * d_samples_per_symbol;
    const size_t symbols = (bits - first_bit) / symbol_bits;
    const size_t end_bit = first_bit + symbols * symbol_bits;
    if (symbol_bits % 8 == 0) {
        d_bytes.insert(d_bytes.end(), d_stream.data(), d_stream.data() + end_bit / 8);
        return end_bit;
    }
    const size_t filled = d_bytes.size();
    d_bytes.resize(filled + symbols * d_symbol_bytes);
    d_stream.push_back(0); // The last symbol's filling may come from beyond the stream.
    uint8_t* out = d_bytes.data() + filled;
    const uint8_t* const stream = d_stream.data();
    const size_t symbol_bytes = d_symbol_bytes;
    for (size_t bit = first_bit; bit < end_bit; bit += symbol_bits) {
        const uint8_t* in = stream + bit / 8;
        for (size_t n = 0; n < symbol_bytes; ++n) {
            *out++ = static_cast<uint8_t>((in[n] << 8 | in[n + 1]) >> (8 - bit % 8));
        }
    }
    d_stream.pop_back();
    return end_bit;
}

void SignQueue::discard(size_t symbols)
{
    const size_t kept = std::min(d_earlier + symbols, max_context);
    const size_t bytes = (d_earlier + symbols - kept) * d_symbol_bytes;
    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + static_cast<ptrdiff_t>(bytes));
    d_earlier = kept;
}

void SignQueue::clear()
{
    d_bytes.clear();
    d_partial.clear();
    d_stream.clear();
    d_earlier = 0;
    d_first_bit = 0;
}

} // namespace gr::thz
