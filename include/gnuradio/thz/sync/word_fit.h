// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/matched_filter.h>
#include <gnuradio/thz/sync/word_search.h>

namespace gr::thz {

/// What a word shows of the link.
struct Match {
    double middle;
    double symbol_len;
    bool is_mirrored;
    Tuning tuning;
    Complex gain{};         ///< Of the matched filter's output, before any mirror is undone.
    double noise = 0;       ///< All that the word does not explain, over the word's power.
    double white_noise = 0; ///< The part of that which is no near echo of the word.
    /// Noise reaches this at one time and frequency with a chance of e^−evidence.
    double evidence = 0;

    /// Of the middle in symbols, of symbol_len as a share, and of the carrier in radians a symbol.
    double timing_variance = 0;
    double clock_variance = 0;
    double frequency_variance = 0;
};

/// Fits gain, DC, timing, carrier and clock to a word by least squares, and decides if it is there.
///
/// With m the word's ideal outputs of the matched filter and m′ their slope, those measured are
///
///     y[n] = g·(m[n] − (τ + ε·n)·m′[n] + jω·n·m[n]) + dc·tone[n] + noise,
///
/// for small errors τ in timing, ε in clock and ω in frequency. Gauss–Newton steps remove them.
///
/// If the word explains a share ρ² of the power of L outputs, white Gaussian noise does as well
/// with a chance of (1 − ρ²)^(L − 2), whatever its level. That, times the number of times and
/// frequencies that a search tries, is the false-alarm rate. Noise or data on one axis alone, as
/// BPSK is, has half the degrees of freedom, and is held to half the exponent.
class WordFit {
public:
    WordFit(const SyncSettings& settings, MatchedFilter& filter);

    /// The samples that a fit needs on either side of the word's middle.
    double reach() const;

    /// It starts from `dc`, or else from the mean of the word's samples.
    std::optional<Match> fit(const View& view, const Guess& guess,
                             std::optional<Complex> dc = std::nullopt);
    /// The gain and DC of another branch, with the timing and carrier of `match`.
    std::pair<Complex, Complex> gain_and_dc(const View& view, Match match);

private:
    /// The word as it arrives on one side of the mirror.
    struct Model {
        std::vector<Complex> values;
        /// The directions in which timing, frequency and clock move them, each less its share of
        /// `values`, and their energies.
        std::array<std::vector<Complex>, 3> directions;
        std::array<double, 3> energies{};
        /// An orthonormal basis for what near echoes add to `values`.
        std::vector<std::vector<Complex>> echoes;
        /// `values` less their strongest tone, or nothing if that tone could not pass for them.
        std::vector<Complex> timed;
    };

    static Model model_of(const std::vector<Complex>& word, const MatchedFilter& filter);
    View word_in(const View& view, const Match& match) const;
    /// Measures, fits gain and DC, and leaves the rest in d_errors.
    void fit_gain(const View& view, Match& match);
    /// Returns the share of the errors' energy that the step removes.
    double step(Match& match, const Guess& guess);
    /// Whether the gain is about the same in so many parts of the word. A periodic part can match
    /// alone, and so can data that has pieces of the word in it.
    bool is_even(const Match& match, size_t parts) const;
    /// Whether the word is there apart from its strongest tone. Data with a mean has a tone too.
    bool is_more_than_tone(const Match& match) const;
    /// Fits DC once more beside the word's echoes, which would otherwise pass for it.
    void allow_for_echoes(Match& match) const;

    const SyncSettings& d_settings;
    MatchedFilter& d_filter;
    std::array<Model, 2> d_models;
    double d_energy;
    double d_threshold;
    bool d_is_real; ///< The word lies on one axis, and so is its own mirror image.
    Tile d_tile;
    std::vector<Complex> d_errors;
    std::vector<Complex> d_tone;
    double d_tone_energy = 0;
};

} // namespace gr::thz
