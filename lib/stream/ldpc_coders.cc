// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/stream/ldpc_coders.h>

#include <cmath>

namespace gr::thz {

LdpcFecEncoder::LdpcFecEncoder(const LdpcCode& code)
    : generic_encoder("thz_ldpc_encoder"), d_code(code), d_frame_bits(code.k())
{
}

void LdpcFecEncoder::generic_work(void* in, void* out)
{
    auto* codeword = static_cast<uint8_t*>(out);
    for (size_t done = 0; done < d_frame_bits; done += d_code.k(), codeword += d_code.n()) {
        const size_t taken = std::min(d_code.k(), d_frame_bits - done);
        std::copy_n(static_cast<const uint8_t*>(in) + done, taken, codeword);
        std::fill(codeword + taken, codeword + d_code.k(), 0);
        d_code.encode(codeword, codeword);
    }
}

double LdpcFecEncoder::rate()
{
    return static_cast<double>(d_code.n()) / static_cast<double>(d_code.k());
}

int LdpcFecEncoder::get_output_size()
{
    return static_cast<int>((d_frame_bits + d_code.k() - 1) / d_code.k() * d_code.n());
}

bool LdpcFecEncoder::set_frame_size(unsigned bits)
{
    d_frame_bits = bits;
    return true;
}

LdpcFecDecoder::LdpcFecDecoder(const LdpcCode& code, int max_iterations)
    : generic_decoder("thz_ldpc_decoder"), d_decoder(code), d_max_iterations(max_iterations),
      d_frame_bits(code.k())
{
}

void LdpcFecDecoder::generic_work(void* in, void* out)
{
    const LdpcCode& code = d_decoder.code();
    d_iterations = 0;
    for (size_t word = 0; word < d_frame_bits / code.k(); ++word) {
        count(d_decoder.decode(static_cast<const float*>(in) + word * code.n(),
                               static_cast<uint8_t*>(out) + word * code.k(), d_max_iterations));
    }
    // The blocks say how many bits they want, and never how many LLRs they have.
    if (d_frame_bits % code.k() != 0) {
        d_logger->warn("a packet is not a whole number of codewords of {} LLRs: its end is lost",
                       code.n());
        count({});
    }
}

void LdpcFecDecoder::count(const LdpcResult& result)
{
    d_iterations = std::max(d_iterations, result.iterations);
    const std::lock_guard lock(d_mutex);
    if (d_counts.add(result)) {
        d_logger->warn("{}", d_counts.warning());
    }
}

LdpcCounts LdpcFecDecoder::counts() const
{
    const std::lock_guard lock(d_mutex);
    return d_counts;
}

double LdpcFecDecoder::rate()
{
    // The async decoder truncates length · rate to get its frame, so this must not be a hair low.
    const auto n = static_cast<double>(d_decoder.code().n());
    const auto k = static_cast<double>(d_decoder.code().k());
    return std::fma(k / n, n, -k) < 0 ? std::nextafter(k / n, 1.0) : k / n;
}

int LdpcFecDecoder::get_input_size()
{
    return static_cast<int>(d_frame_bits / d_decoder.code().k() * d_decoder.code().n());
}

int LdpcFecDecoder::get_output_size()
{
    return static_cast<int>(d_frame_bits - d_frame_bits % d_decoder.code().k());
}

bool LdpcFecDecoder::set_frame_size(unsigned bits)
{
    d_frame_bits = bits;
    return true;
}

} // namespace gr::thz
