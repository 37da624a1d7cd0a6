// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/sync/sample_store.h>
#include <gnuradio/thz/sync/settings.h>

namespace gr::thz {

/// Where a word may be.
struct Guess {
    double middle; ///< The time of the word's middle.
    double symbol_len;
    double frequency;
    bool is_mirrored;
    float score = 0; ///< The power of the carrier that the search saw.
};

/// Finds the places where the word may be, at any carrier offset, block by block.
///
/// An FFT cuts the band into channels a symbol rate apart, each with 2 to 2.7 samples a symbol. In
/// each, the samples y are hard limited, and y[n + T]·conj(y[n]) is correlated with the same
/// product of the word. A carrier offset only turns this differential correlation as a whole. At
/// each of its peaks the word is taken off, and what remains must be a tone: the carrier.
///
/// Its thresholds only save work. WordFit decides.
class WordSearch {
public:
    explicit WordSearch(const SyncSettings& settings);

    double block_len() const { return static_cast<double>(d_wide.size()); }
    /// A block finds the words that start from lead_len() to lead_len() + hop_len() into it.
    double lead_len() const;
    double hop_len() const;

    /// In the order of time, and valid until the next call.
    const std::vector<Guess>& search(const View& block);

private:
    /// The word in a channel, for one clock, one side and one fraction of a sample.
    struct Pattern {
        double symbol_len;
        double middle; ///< In the channel's samples.
        bool is_mirrored;
        std::vector<Complex> samples;  ///< With an energy of 1.
        std::vector<Complex> spectrum; ///< Of the product, less its mean.
    };

    void add_pattern(double clock_error, double delay, bool is_mirrored);
    void load(const View& block, Complex* out);
    void cut_channel(int64_t centre_bin);
    void search_channel(const View& block, double centre);
    void find_peaks(const Pattern& pattern);
    /// The strongest carrier: its power, and its frequency from the channel's centre.
    std::pair<float, double> carrier_at(const Pattern& pattern, size_t lag, double centre);

    const SyncSettings& d_settings;
    size_t d_length; ///< Of the patterns.
    Fourier d_narrow;
    Fourier d_wide;
    Fourier d_tone;
    double d_decimation;
    size_t d_lag; ///< A symbol, in the channel's samples.
    std::vector<int64_t> d_centre_bins;
    std::vector<float> d_window;
    std::vector<Pattern> d_patterns;

    Tile d_tile;
    std::vector<Complex> d_limited;
    std::vector<Complex> d_products; ///< Their spectrum.
    std::vector<float> d_scores;
    std::vector<float> d_tone_powers;
    std::vector<size_t> d_peaks;
    std::vector<Guess> d_found;
    std::vector<Guess> d_guesses;
};

} // namespace gr::thz
