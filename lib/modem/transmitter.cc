// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/modem/transmitter.h>

namespace gr::thz {

BurstTransmitter::BurstTransmitter(BurstShape shape, PacketCodec codec,
                                   std::shared_ptr<Kernel> mapper, size_t item_bits,
                                   std::vector<float> pulse, bool takes_records)
    : FrameKernel(
          {{{ItemType::byte}}, {{ItemType::complex, shape.samples()}}, {}, 1, Tagging::bursts},
          codec.payload_len() + (takes_records ? record_header_len : 0)),
      d_shape(std::move(shape)), d_codec(std::move(codec)), d_mapper(std::move(mapper)),
      d_item_bits(item_bits), d_pulse(std::move(pulse)), d_takes_records(takes_records),
      d_bits(d_codec.channel_bits())
{
    require(item_bits > 0 &&
                d_mapper->room_to_finish(d_bits.size() / item_bits) == d_shape.body_len,
            "a packet must fill the body");
    require(d_pulse.size() / 2 < d_shape.guard_len * d_shape.samples_per_symbol,
            "the pulse must fit the guard");
    const auto add = [this](const std::vector<float>& signs) {
        for (const float sign : signs) {
            d_symbols.emplace_back(sign * 0.70710678F, sign * 0.70710678F);
        }
    };
    add(d_shape.preamble);
    d_symbols.resize(d_symbols.size() + d_shape.body_len);
    add(d_shape.postamble);
}

size_t BurstTransmitter::take_frame(const uint8_t* bytes, size_t count, const Outputs& out)
{
    if (d_takes_records) {
        count = bytes[0] + size_t{256} * bytes[1];
        bytes += record_header_len;
    }
    d_codec.encode(bytes, count, d_sequence++, d_bits.data());
    const size_t items = d_bits.size() / d_item_bits;
    const uint8_t* next = d_bits.data();
    for (size_t n = 0; n < items; ++n) {
        d_bits[n] = static_cast<uint8_t>(pack_bits(next, d_item_bits));
    }
    d_mapper->run({d_bits.data()}, items, {&d_symbols[d_shape.preamble.size()]});

    auto* samples = static_cast<Complex*>(out[0]);
    std::fill_n(samples, d_shape.samples(), 0);
    samples += d_shape.guard_len * d_shape.samples_per_symbol - d_pulse.size() / 2;
    for (const Complex symbol : d_symbols) {
        for (size_t tap = 0; tap < d_pulse.size(); ++tap) {
            samples[tap] += d_pulse[tap] * symbol;
        }
        samples += d_shape.samples_per_symbol;
    }
    return 1;
}

size_t BurstTransmitter::finish(const Outputs& out)
{
    const size_t steps = FrameKernel::finish(out);
    d_sequence = 0;
    return steps;
}

} // namespace gr::thz
