// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/coding/ldpc.h>

#include "coding/llr_steps.h"
#include "coding/min_sum.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::thz {

struct LdpcDecoder::Workspace {
    explicit Workspace(const LdpcMatrix& matrix)
        : quantizer(matrix.bits(), matrix.checks()), min_sum(matrix), beliefs(matrix.bits())
    {
    }

    /// Whether the beliefs are a codeword, in which case it fetches them. A belief of zero decides
    /// nothing, or silence would pass for the codeword of zeros.
    bool is_done()
    {
        if (!min_sum.checks_hold()) {
            return false;
        }
        min_sum.beliefs(beliefs.data());
        return std::memchr(beliefs.data(), 0, beliefs.size()) == nullptr;
    }

    void start(const float* llrs, float gain)
    {
        quantizer.take(llrs, gain);
        min_sum.start(quantizer.steps());
    }

    void iterate_until(int iterations, LdpcResult& result)
    {
        for (; !result.is_valid && result.iterations < iterations; ++result.iterations) {
            min_sum.iterate();
            result.is_valid = is_done();
        }
    }

    /// Large LLRs are most often true, and then a few iterations decode them. So they get a share
    /// of the iterations as they are, which is quicker than finding their scale.
    LdpcResult decode(const float* llrs, int max_iterations)
    {
        constexpr int trial_share = 5;
        start(llrs, 1);
        const bool are_small = quantizer.are_small();
        if (are_small) {
            start(llrs, quantizer.gain_for(llrs));
        }
        LdpcResult result{is_done(), 0};
        iterate_until(max_iterations / trial_share, result);
        if (!result.is_valid && !are_small && quantizer.are_large()) {
            start(llrs, quantizer.gain_for(llrs));
        }
        iterate_until(max_iterations, result);
        return result;
    }

    LlrQuantizer quantizer;
    MinSum min_sum;
    std::vector<int8_t> beliefs;
};

LdpcDecoder::LdpcDecoder(const LdpcCode& code)
    : d_code(code), d_work(std::make_unique<Workspace>(code.structure().matrix))
{
}

LdpcDecoder::LdpcDecoder(LdpcDecoder&&) noexcept = default;
LdpcDecoder& LdpcDecoder::operator=(LdpcDecoder&&) noexcept = default;
LdpcDecoder::~LdpcDecoder() = default;

LdpcResult LdpcDecoder::decode(const float* llrs, uint8_t* data, int max_iterations,
                               float* posterior)
{
    Workspace& work = *d_work;
    const size_t n = d_code.n();
    const size_t k = d_code.k();
    LdpcResult result = work.decode(llrs, max_iterations);
    // The posterior of a codeword that came in whole should still hold what the checks know.
    if (result.is_valid && result.iterations == 0 && posterior != nullptr && max_iterations > 0) {
        work.min_sum.iterate();
        result.is_valid = work.is_done();
    }
    if (!result.is_valid) {
        work.min_sum.beliefs(work.beliefs.data());
    }

    const int8_t* const beliefs = work.beliefs.data();
    std::transform(beliefs, beliefs + k, data, [](int8_t belief) { return belief < 0; });
    if (posterior != nullptr) {
        // An input that was limited counts in full, unless the checks have overturned it.
        const int8_t* const inputs = work.quantizer.steps();
        const float step = work.quantizer.step();
        for (size_t bit = 0; bit < n; ++bit) {
            const float own = step * static_cast<float>(beliefs[bit]);
            const float full = llrs[bit] + step * static_cast<float>(beliefs[bit] - inputs[bit]);
            posterior[bit] = full * own > 0 ? full : own;
        }
    }
    return result;
}

} // namespace gr::thz
