// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/adc/sign_packing.h>

#include <algorithm>

namespace gr::thz {

SignPacker::SignPacker() : Kernel({{{ItemType::complex}}, {{ItemType::byte}}})
{
    set_frame_tag(frame_key);
}

size_t SignPacker::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    auto* bytes = static_cast<uint8_t*>(out[0]);
    size_t made = 0;
    if (const size_t held = items_taken() % samples_per_byte; held > 0) {
        const size_t take = std::min(count, samples_per_byte - held);
        std::copy_n(samples, take, &d_partial[held]);
        if (held + take < samples_per_byte) {
            return 0;
        }
        pack_signs(d_partial.data(), samples_per_byte, &bytes[made++]);
        samples += take;
        count -= take;
    }
    const size_t whole = count - count % samples_per_byte;
    pack_signs(samples, whole, bytes + made);
    std::copy(samples + whole, samples + count, d_partial.begin());
    return made + whole / samples_per_byte;
}

size_t SignPacker::finish(const Outputs& out)
{
    const size_t held = items_taken() % samples_per_byte;
    pack_signs(d_partial.data(), held, static_cast<uint8_t*>(out[0]));
    return packed_bytes(held);
}

size_t SignUnpacker::consume(const Inputs& in, size_t count, const Outputs& out)
{
    unpack_signs(static_cast<const uint8_t*>(in[0]), 8 * count, static_cast<float*>(out[0]));
    return count;
}

} // namespace gr::thz
