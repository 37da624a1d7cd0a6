// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/im/flat_channel.h>
#include <gnuradio/thz/im/layout.h>

namespace gr::thz {

/// One received block on a flat channel, and maximum-likelihood decisions on each subblock.
///
/// The constellation must hold the negative of each of its points. Vector lanes are subblocks.
class BlockDetector {
public:
    static constexpr size_t lanes = 8;
    static constexpr size_t margins = 2;

    /// A row of values for each subblock, padded to whole vectors.
    template <typename Value>
    class Rows {
    public:
        Rows(size_t rows, size_t stride) : d_stride(stride), d_values(rows * stride) {}
        Value* operator[](size_t row) { return &d_values[row * d_stride]; }
        const Value* operator[](size_t row) const { return &d_values[row * d_stride]; }

    private:
        size_t d_stride;
        std::vector<Value> d_values;
    };

    /// Stands for a point and its negative.
    struct Pair {
        Complex point;
        int32_t index;
        int32_t negative_index;
        float half_energy; ///< After the channel in use.
    };

    /// The score of a subblock's best pattern, over that of data alone.
    struct PatternScores {
        float aligned;
        float late;   ///< If the subblock really starts one sample later.
        float early;  ///< Or one sooner.
        float turned; ///< If its pilots are turned by one, two or three right angles.
    };

    /// What the vector code works on. A subblock's positions are followed by two margins, which
    /// hold the sample after it and the one before it.
    struct State {
        explicit State(BlockLayout block_layout);

        BlockLayout layout;
        size_t stride;
        std::vector<Pair> pairs;
        std::vector<float> is_live;    ///< 1 or 0.
        std::vector<int32_t> patterns; ///< As decided.
        Rows<float> y_i, y_q;          ///< By position.
        Rows<int32_t> indices;         ///< The best data at each position.
        Rows<float> pilot_i, pilot_q;  ///< By pilot.

        // For the subblocks of one vector.
        Rows<float> x_i, x_q, data_scores; ///< By position.
        Rows<float> pilot_scores;          ///< By pilot and position.
        Rows<float> bit_scores;            ///< By position, bit and value.
        Rows<float> slot_scores;           ///< By data symbol and the pilots before it.
        Rows<float> pattern_scores;
        Rows<float> soft;
        Rows<float> rival_scores; ///< As in PatternScores.
    };

    explicit BlockDetector(const BlockLayout& layout);

    /// Takes a block and scales it to a mean power of 1. Returns the amplitude that it had, or 0
    /// if nothing is left: a subblock is erased if it is silent, not finite, or past `count`.
    float load(const Complex* samples, size_t count);

    bool is_live(size_t subblock) const { return d_state.is_live[subblock] != 0; }
    Complex sample(size_t subblock, size_t position) const
    {
        return {d_state.y_i[position][subblock], d_state.y_q[position][subblock]};
    }
    std::vector<int32_t>& patterns() { return d_state.patterns; }

    /// The likeliest of the channel turned by each of these phasors, or by their negatives.
    FlatChannel best_turn(const FlatChannel& channel, const std::vector<Complex>& phasors);
    /// Decides the data, and the patterns too unless they are kept. Returns the sums over both.
    Moments decide(const FlatChannel& channel, bool keep_patterns = false);

    /// For each subblock, in units of half the noise power. A shift sees a zero beyond the block.
    const std::vector<PatternScores>& score_patterns(const FlatChannel& channel);

    /// The sums over the pilots, where patterns() puts them.
    Moments pilot_moments(size_t subblock) const;
    Moments pilot_moments() const;

    void write_bits(uint8_t* bits);
    void write_soft_bits(const FlatChannel& channel, float noise_power, float* soft);
    void write_symbols(const FlatChannel& channel, Complex* symbols) const;

private:
    void use(const FlatChannel& channel);

    State d_state;
    float d_live_samples = 0;
    std::vector<PatternScores> d_pattern_scores;
    std::vector<std::array<uint8_t, 8>> d_bits_of; ///< By symbol index.
    std::vector<uint8_t> d_bits;                   ///< A block's, and room for one entry more.
};

} // namespace gr::thz
