// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::thz {

/// The decoder's fixed point.
namespace llr_steps {

constexpr float per_nat = 4;
/// What min-sum overrates a message by, against sum-product: half a nat.
constexpr uint8_t offset = 2;
/// With 31, bits that have only two checks get stuck, in about one codeword of 10,000 at rate 1/2.
constexpr uint8_t max_message = 47;
/// No more than a message, so that its checks can overturn any input.
constexpr float max_input = max_message;

} // namespace llr_steps

/// Takes a codeword's LLRs to the decoder's steps, and finds the scale that true ones would have.
///
/// It goes by two ranks from the weakest LLR, which shortened bits and outliers do not move: that
/// of the number of checks, and half of it, after any erasures.
class LlrQuantizer {
public:
    /// `count` is a multiple of 4.
    LlrQuantizer(size_t count, size_t checks);

    /// NaN gives 0.
    void take(const float* llrs, float gain);
    const int8_t* steps() const { return d_steps.data(); }
    /// The LLR that a step stands for. It is negative, since inside the decoder a one is.
    float step() const { return 1 / d_factor; }

    /// If the steps were true, they could not be decoded.
    bool are_small() const;
    /// If they were true, they would hardly need decoding.
    bool are_large() const;
    /// The gain that makes them neither.
    float gain_for(const float* llrs);

private:
    size_t count_up_to(float llr) const;

    size_t d_checks;
    float d_usual_weak; ///< The true LLR of the lower rank, where the code begins to work.
    float d_factor = 1;
    std::vector<uint8_t> d_grades;
    std::vector<int8_t> d_steps;
};

} // namespace gr::thz
