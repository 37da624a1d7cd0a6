// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/onebit/pilots.h>

namespace gr::thz {

/// Looks through signs for a few stretches of a frame's known symbols, at any time and carrier.
///
/// It takes the matched filter's output at four times in each symbol, and Pearson's coefficient of
/// that with each word at each of a few frequencies. It only proposes: SignLockTest decides.
class SignSearch {
public:
    /// The carrier offsets that are tried, in cycles per symbol. The rotation may still be set
    /// for a carrier at the other end of ±1 %.
    static constexpr double widest_offset = 0.02;
    /// The least number of symbols in a field that can be searched for.
    static constexpr size_t shortest_field = 16;

    struct Find {
        Place next;       ///< The symbol after the word.
        double start;     ///< Where that begins, in samples.
        size_t length;    ///< Of the word, in symbols.
        double phase;     ///< Left in the signs, in the middle of the word.
        double frequency; ///< Left in the signs, in radians per symbol.
        PilotMatch match;
        double evidence; ///< In nats, beyond what the search asks for.
    };

    /// The pilots outlive this object.
    explicit SignSearch(const Pilots& pilots);

    /// Forgets all, and goes on from this sample.
    void restart(int64_t sample);
    /// The first sample of the next step, and the one after its last.
    int64_t position() const { return d_position; }
    int64_t reach() const;
    /// Takes the signs from position() to reach(), and moves on by one symbol. A word is found
    /// less than two symbols after its end, and ends at least two before its field does.
    std::optional<Find> step(const Complex* signs);

private:
    static constexpr size_t timings = 4;
    /// One value for each timing. Four floats are a vector on every processor, with no dispatch.
    using Lanes = float __attribute__((vector_size(timings * sizeof(float))));
    struct Values {
        Lanes i{};
        Lanes q{};

        void add(const Values& other, Complex factor);
    };
    struct Word {
        Field field;
        size_t first;
        std::vector<Complex> weights; ///< Conjugate, without their mean, and of unit energy.
        std::vector<Complex> turns;   ///< For each frequency, a factor for each part of the word.
        PilotMatch nothing;           ///< For its degrees of freedom.
        float least_fit;              ///< The squared coefficient that makes a candidate.
    };
    struct Candidate {
        const Word* word = nullptr;
        size_t age = 0; ///< In quarter symbols before the newest output.
        double evidence = 0;
    };

    void add_word(Field field, size_t first);
    Lanes fit(const Word& word) const;
    /// The word's match with the outputs that end `age` quarter symbols back, at a frequency.
    PilotMatch match(const Word& word, size_t age, double frequency) const;
    Find measure(const Candidate& candidate) const;

    const Pilots& d_pilots;
    std::array<size_t, timings> d_offsets{};
    std::vector<Word> d_words;
    std::vector<Values> d_outputs; ///< The newest last.
    int64_t d_position = 0;
    Candidate d_best;
};

} // namespace gr::thz
