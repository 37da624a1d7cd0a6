// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/stream/convolutional_code.h>

#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

constexpr int constraint_len = 7;
// The decoder's metrics are bytes. This size of a typical soft bit neither rounds nor overflows.
constexpr float typical_level = 48;

class ConvolutionalCode final : public Code {
public:
    explicit ConvolutionalCode(int bits)
        : d_encoder(
              fec::code::cc_encoder::make(bits, constraint_len, 2, {109, 79}, 0, CC_TERMINATED)),
          d_decoder(
              fec::code::cc_decoder::make(bits, constraint_len, 2, {109, 79}, 0, 0, CC_TERMINATED)),
          d_levels(static_cast<size_t>(d_encoder->get_output_size()))
    {
    }

    size_t data_bits() const override { return static_cast<size_t>(d_encoder->get_input_size()); }
    size_t coded_bits() const override { return d_levels.size(); }

    void encode(const uint8_t* data, uint8_t* coded) override
    {
        d_encoder->generic_work(const_cast<uint8_t*>(data), coded);
    }

    void decode(const float* soft, uint8_t* data) override
    {
        const auto count = static_cast<unsigned>(d_levels.size());
        float energy = 0;
        volk_32f_x2_dot_prod_32f(&energy, soft, soft, count);
        const float scale = typical_level / std::sqrt(energy / static_cast<float>(count) + 1e-20F);
        volk_32f_s32f_convert_8i(reinterpret_cast<int8_t*>(d_levels.data()), soft, scale, count);
        for (uint8_t& level : d_levels) {
            level ^= 0x80U;
        }
        d_decoder->generic_work(d_levels.data(), data);
    }

private:
    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
    volk::vector<uint8_t> d_levels;
};

} // namespace

std::shared_ptr<Code> convolutional_code(size_t data_bits)
{
    return std::make_shared<ConvolutionalCode>(static_cast<int>(data_bits));
}

} // namespace gr::thz
