// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/transmitter.h>

#include <gnuradio/thz/core/simd.h>

#include <algorithm>

namespace gr::thz {
namespace {

constexpr size_t piece_bits = 8192;

} // namespace

OnebitTransmitter::OnebitTransmitter(Frame frame, const std::vector<float>& pulses)
    : Kernel({{{ItemType::byte}}, {{ItemType::complex, frame.samples_per_symbol()}}}),
      d_frame(std::move(frame)), d_shaper(d_frame.samples_per_symbol(), pulses)
{
}

uint64_t OnebitTransmitter::final_steps(uint64_t items) const
{
    return items == 0 ? 0
                      : d_frame.position_of(round_up(items, 2 * d_frame.data_len()) / 2 - 1) + 1;
}

size_t OnebitTransmitter::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* bits = static_cast<const uint8_t*>(in[0]);
    size_t steps = 0;
    for (size_t done = 0; done < count; done += piece_bits) {
        const uint8_t* bit = bits + done;
        const uint8_t* const end = bits + std::min(count, done + piece_bits);
        const size_t held = (items_taken() + done) % 2;
        d_symbols.resize((held + static_cast<size_t>(end - bit)) / 2);
        if (held == 1) {
            d_symbols[0] = 2 * d_first_bit + (*bit++ & 1U);
        }
        uint8_t* const symbols = d_symbols.data() + held;
        for (size_t n = 0, pairs = d_symbols.size() - held; n < pairs; ++n) {
            symbols[n] = 2 * (bit[2 * n] & 1U) + (bit[2 * n + 1] & 1U);
        }
        d_first_bit = end[-1] & 1U;
        steps += send_data(d_symbols.data(), d_symbols.size(), advanced(out, steps));
    }
    return steps;
}

size_t OnebitTransmitter::finish(const Outputs& out)
{
    const std::vector<uint8_t> padding(round_up(items_taken(), 2 * d_frame.data_len()) -
                                       items_taken());
    const size_t steps = consume({padding.data()}, padding.size(), out);
    return steps + d_shaper.flush(advanced(out, steps));
}

size_t OnebitTransmitter::send_data(const uint8_t* symbols, size_t count, const Outputs& out)
{
    size_t steps = 0;
    while (count > 0) {
        const Place place = d_frame.place(d_shaper.items_taken());
        if (place.field == Field::data) {
            const size_t take = std::min<uint64_t>(count, place.remaining);
            steps += d_shaper.push({symbols}, take, advanced(out, steps));
            symbols += take;
            count -= take;
        } else {
            const Frame::Symbols& known = d_frame.known(place.field);
            steps += d_shaper.push({known.data()}, known.size(), advanced(out, steps));
        }
    }
    return steps;
}

} // namespace gr::thz
