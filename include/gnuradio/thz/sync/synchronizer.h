// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/fourier.h>
#include <gnuradio/thz/sync/interpolator.h>
#include <gnuradio/thz/sync/spin.h>

#include <optional>

namespace gr::thz {

/// A burst in symbols: a preamble, a body and a postamble, with silence around them.
struct BurstShape {
    size_t samples_per_symbol;
    std::vector<float> preamble; ///< ±1, times (1 + j)/√2. So is the postamble.
    size_t body_len;
    std::vector<float> postamble;
    size_t guard_len; ///< On either side. The pulses' tails lie in it.

    size_t symbols() const { return preamble.size() + body_len + postamble.size(); }
    size_t samples() const { return (symbols() + 2 * guard_len) * samples_per_symbol; }
};

/// Where a burst lies among the samples.
struct BurstTiming {
    double start;         ///< The peak of the first symbol.
    double symbol_len;    ///< In samples.
    double frequency = 0; ///< In cycles per sample.
    double phase = 0;     ///< At the start.
    double snr = 0;       ///< After the matched filter.
    bool is_whole = true; ///< The postamble was found.
};

/// Finds bursts by their preamble, and measures carrier and clock on it and on the postamble.
///
/// With `window`, it sees only spinning_signs() of the samples less their mean, and a symbol of the
/// body is all its samples from so many after its peak, not yet compared. Otherwise a symbol is one
/// output of the matched filter.
class Synchronizer {
public:
    /// Samples from `first` on, which is their place in the stream.
    struct View {
        const Complex* samples;
        size_t count;
        uint64_t first;
    };

    Synchronizer(BurstShape shape, Interpolator matched_filter, std::optional<double> window);

    const BurstShape& shape() const { return d_shape; }
    size_t search_len() const; ///< The samples that a search reads.
    size_t search_hop() const; ///< How far it gets if it finds nothing.
    size_t lead_len() const;   ///< The samples before a burst's start that it needs.
    size_t burst_len() const;  ///< Those after it.
    size_t body_items() const
    {
        return d_shape.body_len * (d_window ? d_shape.samples_per_symbol : 1);
    }

    /// The rough start of the first preamble after lead_len().
    std::optional<double> search(const View& view);
    /// Nothing, if no preamble is there after all.
    std::optional<BurstTiming> measure(const View& view, double start);
    /// Writes body_items(), with carrier and clock corrected.
    void extract(const View& view, const BurstTiming& timing, Complex* body);

private:
    struct Match {
        double start;
        std::complex<double> mean;
        double share; ///< Of the power that the known symbols explain.
    };

    /// Fills d_clean with what lies between two times, at a phase of zero at `origin`.
    void clean(const View& view, double from, double to, double frequency, double origin);
    void remove_dc_and_image(const View& view, double from, double to);
    /// Fills d_symbols with the filter's outputs times the known signs.
    Match match(const std::vector<float>& known, double start);
    /// The best match within so many samples.
    Match best_match(const std::vector<float>& known, double start, double range);
    /// Of d_symbols, in cycles per sample.
    double frequency_of_symbols();

    BurstShape d_shape;
    Interpolator d_filter;
    std::optional<double> d_window;
    double d_symbol_len;
    std::vector<float> d_changes; ///< The products of the preamble's neighbours.

    Complex d_dc;
    IqMatrix d_unmix{1, 0, 0, 1};
    Tile d_tile;
    Planar d_clean;
    double d_clean_first = 0;
    std::vector<Complex> d_symbols;
    Planar d_products;
    std::vector<double> d_energies;
    std::vector<float> d_scores;
    Fourier d_fourier;
};

} // namespace gr::thz
