// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/coding/ldpc.h>
#include <gnuradio/thz/core/frame_kernel.h>

namespace gr::thz {

/// What a decoder has done so far.
struct LdpcCounts {
    uint64_t codewords = 0;
    uint64_t failed = 0;
    uint64_t iterations = 0;

    /// Returns whether to warn: at the first failure, the tenth, the hundredth and so on.
    bool add(const LdpcResult& result);
    std::string warning() const;
};

/// Bits to codewords. The last is filled up with zeros.
class LdpcStreamEncoder final : public FrameKernel<uint8_t> {
public:
    explicit LdpcStreamEncoder(const LdpcCode& code);

    uint64_t steps_for(uint64_t items) const override;

private:
    uint64_t final_steps(uint64_t items) const override;
    size_t take_frame(const uint8_t* bits, size_t count, const Outputs& out) override;

    LdpcCode d_code;
};

/// LLRs to data bits, and their posterior LLRs. What a last codeword lacks counts as erased.
class LdpcStreamDecoder final : public FrameKernel<float> {
public:
    explicit LdpcStreamDecoder(const LdpcCode& code);

    void set_max_iterations(int iterations) { d_max_iterations = iterations; }
    LdpcCounts counts() const { return d_counts; }

    uint64_t steps_for(uint64_t items) const override;

private:
    uint64_t final_steps(uint64_t items) const override;
    size_t take_frame(const float* llrs, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;

    LdpcDecoder d_decoder;
    int d_max_iterations = LdpcDecoder::default_iterations;
    LdpcCounts d_counts;
    LdpcCounts d_stream_counts; ///< For the warnings, so that no stream fails in silence.
    std::vector<uint8_t> d_data;
    std::vector<float> d_posterior;
};

} // namespace gr::thz
