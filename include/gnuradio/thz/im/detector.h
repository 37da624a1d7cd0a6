// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/im/flat_channel.h>
#include <gnuradio/thz/im/layout.h>

namespace gr::thz {

/// The maximum-likelihood (ML) detector and max-log demapper for index-modulated pilots on a flat
/// channel h. It holds one received block, and decides each subblock's pattern and data jointly.
///
/// In AWGN of power σ², the log-likelihood of a symbol x for the sample y[n] is 2/σ² times
///
///     S(n, x) = Re(conj(y[n])·h(x)) − |h(x)|²/2,
///
/// but for what all symbols share. Given the pattern the data symbols are independent, so the
/// search splits into one for each position and one over the patterns:
///
///     D(n) = max S(n, x) over the constellation,
///     T(p) = Σ Re(conj(y[n])·h(pilot)) − D(n) over the positions n of pattern p.
///
/// The subblock's best score with pattern p is Σ D + T(p), less the pilots' energy, which is the
/// same for all patterns and phases. So hard decisions need no σ².
///
/// An LLR is 2/σ² times the best score with the bit at 1, less the best with it at 0. For an index
/// bit that is the best T(p). A data symbol's position n depends on the pattern, so for its bits it
/// is the best T(p) + B(n), where B(n) is the best S(n, x) with that value of the bit, less D(n).
///
/// The constellation must hold the negative of each of its points, which halves the work. SIMD
/// lanes are subblocks, and the vector code is in the -inl.h files of lib/im.
class BlockDetector {
public:
    /// The default waveform has 8 subblocks, so wider vectors would be part empty.
    static constexpr size_t lanes = 8;
    /// A subblock's positions are followed by the sample after it and by the one before it.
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

    /// A point and its negative, whose scores differ only in the sign of the correlation.
    struct Pair {
        Complex point;
        int32_t index;
        int32_t negative_index;
        float half_energy; ///< |h(x)|²/2, for the channel in use.
    };

    /// The score of a subblock's best pattern over that of data alone: max T, less the pilots'
    /// energy. The lock test compares them.
    struct PatternScores {
        float aligned;
        float late;    ///< If the subblock really starts one sample later.
        float early;   ///< Or one sooner.
        float rotated; ///< If its pilots are rotated by 90°, 180° or 270°.
    };

    /// What the vector code works on.
    struct State {
        enum Rival : uint8_t { aligned, late, early, rotated, rival_count };

        explicit State(BlockLayout block_layout);

        BlockLayout layout;
        size_t stride;
        std::vector<Pair> pairs;
        std::vector<float> energies;   ///< As received.
        std::vector<float> is_live;    ///< 1, or 0 if the subblock is erased.
        std::vector<int32_t> patterns; ///< As decided.
        Rows<float> y_i, y_q;          ///< By position, with the margins.
        Rows<int32_t> indices;         ///< The best data at each position.
        Rows<float> pilot_i, pilot_q;  ///< By pilot.
        Rows<float> rival_scores;      ///< By Rival, as in PatternScores.

        // For the subblocks of one vector.
        Rows<float> x_i, x_q;         ///< The decisions, by position.
        Rows<float> data_scores;      ///< D, by position.
        Rows<float> pilot_scores;     ///< Re(conj(y)·h(pilot)), by pilot and position.
        Rows<float> bit_scores;       ///< B, by position, bit and value.
        Rows<float> place_scores;     ///< The best T, by data symbol and the pilots before it.
        Rows<float> index_bit_scores; ///< The best T, by index bit and value.
        Rows<float> llrs;             ///< By bit of the subblock.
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

    /// A grid search of the phase: the likeliest of the channel times each of these phasors, and
    /// times their negatives.
    FlatChannel best_phase(const FlatChannel& channel, const std::vector<Complex>& phasors);
    /// Decides the data, and the patterns too unless they are kept. Returns the sums over both.
    Moments decide(const FlatChannel& channel, bool keep_patterns = false);

    /// For each subblock. Times 2/σ² they are LLRs. A shift sees a zero beyond the block.
    const std::vector<PatternScores>& score_patterns(const FlatChannel& channel);

    /// The sums over the pilots, where patterns() puts them.
    Moments pilot_moments(size_t subblock) const;
    Moments pilot_moments() const;

    void write_bits(uint8_t* bits);
    void write_soft_bits(const FlatChannel& channel, float noise_power, float* soft);
    void write_symbols(const FlatChannel& channel, Complex* symbols) const;

private:
    void set_energies(const FlatChannel& channel);
    void fill_margins();

    State d_state;
    float d_live_samples = 0;
    std::vector<PatternScores> d_pattern_scores;
    std::vector<std::array<uint8_t, 8>> d_bits_of; ///< By symbol index.
    std::vector<uint8_t> d_bits;                   ///< A block's, and room for one entry more.
};

} // namespace gr::thz
