// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/framing.h>

namespace gr::thz {

Framer::Framer(PilotFrame frame)
    : FrameKernel({{{ItemType::byte}}, {{ItemType::complex}}}, frame.data_len()),
      d_frame(std::move(frame))
{
}

uint64_t Framer::steps_for(uint64_t items) const
{
    return whole_frames(items) * d_frame.length() +
           d_frame.data_positions()[items % d_frame.data_len()];
}

uint64_t Framer::final_steps(uint64_t items) const
{
    return begun_frames(items) * d_frame.length();
}

size_t Framer::take_frame(const uint8_t* indices, size_t /*count*/, const Outputs& out)
{
    auto* symbols = static_cast<Complex*>(out[0]);
    const std::vector<Complex>& points = d_frame.constellation().points();
    std::copy(d_frame.symbols().begin(), d_frame.symbols().end(), symbols);
    for (const size_t position : d_frame.data_positions()) {
        symbols[position] = points[*indices++ % points.size()];
    }
    return d_frame.length();
}

Deframer::Deframer(PilotFrame frame)
    : FrameKernel(
          {{{ItemType::complex}},
           {{ItemType::byte}, {ItemType::real, frame.constellation().bits()}, {ItemType::complex}}},
          frame.length()),
      d_frame(std::move(frame))
{
}

size_t Deframer::data_before(size_t position) const
{
    const std::vector<size_t>& data = d_frame.data_positions();
    return static_cast<size_t>(std::lower_bound(data.begin(), data.end(), position) - data.begin());
}

uint64_t Deframer::steps_for(uint64_t items) const
{
    return whole_frames(items) * d_frame.data_len() + data_before(items % d_frame.length());
}

size_t Deframer::take_frame(const Complex* symbols, size_t count, const Outputs& out)
{
    const Constellation& constellation = d_frame.constellation();
    float noise = 1e-30F; // Not zero, since LLRs divide by it.
    for (size_t position = 0; out[1] != nullptr && position < count; ++position) {
        const Complex symbol = symbols[position];
        const float error = power_of(symbol - d_frame.target(position, symbol, true));
        noise += is_usable_power(error) ? error / static_cast<float>(count) : 0;
    }
    const size_t made = data_before(count);
    for (size_t n = 0; n < made; ++n) {
        const Complex symbol = symbols[d_frame.data_positions()[n]];
        static_cast<uint8_t*>(out[0])[n] = constellation.nearest(symbol);
        if (out[1] != nullptr) {
            constellation.soft_bits(symbol, {noise, noise},
                                    static_cast<float*>(out[1]) + n * constellation.bits());
        }
        if (out[2] != nullptr) {
            static_cast<Complex*>(out[2])[n] = symbol;
        }
    }
    return made;
}

} // namespace gr::thz
