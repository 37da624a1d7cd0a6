// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/coding/ldpc_kernels.h>

namespace gr::thz {

bool LdpcCounts::add(const LdpcResult& result)
{
    ++codewords;
    iterations += static_cast<uint64_t>(result.iterations);
    if (result.is_valid) {
        return false;
    }
    uint64_t rest = ++failed;
    while (rest % 10 == 0) {
        rest /= 10;
    }
    return rest == 1;
}

std::string LdpcCounts::warning() const
{
    return "LDPC decoding has failed for " + std::to_string(failed) + " of the first " +
           std::to_string(codewords) +
           " codewords. If all fail, check the code, the alignment, and that an LLR is positive "
           "for 1";
}

LdpcStreamEncoder::LdpcStreamEncoder(const LdpcCode& code)
    : FrameKernel({{{ItemType::byte}}, {{ItemType::byte}}}, code.k()), d_code(code)
{
}

uint64_t LdpcStreamEncoder::steps_for(uint64_t items) const
{
    return whole_frames(items) * d_code.n() + items % d_code.k();
}

uint64_t LdpcStreamEncoder::final_steps(uint64_t items) const
{
    return begun_frames(items) * d_code.n();
}

size_t LdpcStreamEncoder::take_frame(const uint8_t* bits, size_t /*count*/, const Outputs& out)
{
    d_code.encode(bits, static_cast<uint8_t*>(out[0]));
    return d_code.n();
}

LdpcStreamDecoder::LdpcStreamDecoder(const LdpcCode& code)
    : FrameKernel({{{ItemType::real}}, {{ItemType::byte}, {ItemType::real}}, {"failed"}}, code.n()),
      d_decoder(code), d_data(code.k()), d_posterior(code.n())
{
}

/// A tag on a parity bit stays with its codeword, on the last data bit.
uint64_t LdpcStreamDecoder::steps_for(uint64_t items) const
{
    const LdpcCode& code = d_decoder.code();
    return whole_frames(items) * code.k() + std::min<uint64_t>(items % code.n(), code.k() - 1);
}

uint64_t LdpcStreamDecoder::final_steps(uint64_t items) const
{
    const LdpcCode& code = d_decoder.code();
    return whole_frames(items) * code.k() + std::min<uint64_t>(items % code.n(), code.k());
}

size_t LdpcStreamDecoder::take_frame(const float* llrs, size_t count, const Outputs& out)
{
    auto* const soft = static_cast<float*>(out[1]);
    const LdpcResult result = d_decoder.decode(llrs, d_data.data(), d_max_iterations,
                                               soft != nullptr ? d_posterior.data() : nullptr);
    const size_t made = std::min(count, d_data.size());
    std::copy_n(d_data.begin(), made, static_cast<uint8_t*>(out[0]));
    if (soft != nullptr) {
        std::transform(d_posterior.data(), d_posterior.data() + made, soft,
                       [](float llr) { return std::clamp(llr, -max_soft_bit, max_soft_bit); });
    }
    d_counts.add(result);
    if (d_stream_counts.add(result)) {
        warn(d_stream_counts.warning());
    }
    if (!result.is_valid) {
        report({"failed", {{"codeword", d_counts.codewords - 1}, {"count", d_counts.failed}}});
    }
    return made;
}

size_t LdpcStreamDecoder::finish(const Outputs& out)
{
    const size_t steps = FrameKernel::finish(out);
    if (!is_between_frames()) {
        d_stream_counts = {};
    }
    return steps;
}

} // namespace gr::thz
