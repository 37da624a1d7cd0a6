// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/sample_store.h>
#include <gnuradio/thz/sync/settings.h>

namespace gr::thz {

/// What takes a radio's samples to baseband, in this order.
struct Tuning {
    Complex dc;
    std::optional<IqMatrix> unmix;
    double frequency = 0;
    double origin = 0; ///< The time at which the carrier's phase counts as zero.
};

/// Tunes samples and filters them by the pulse, at any times.
class MatchedFilter {
public:
    explicit MatchedFilter(const SyncSettings& settings);

    /// The outputs at start, start + step and so on. They need reach() samples on either side.
    void run(const View& view, const Tuning& tuning, double start, double step, size_t count,
             Complex* out);
    double reach() const { return static_cast<double>(d_settings.filter.reach()); }

    /// The gain for a tone so far from the tuning.
    float response(double frequency) const;
    /// The outputs for these symbols alone, at start, start + step and so on, in symbols.
    std::vector<Complex> ideal(const std::vector<Complex>& symbols, double start, double step,
                               size_t count) const;

private:
    const SyncSettings& d_settings;
    std::vector<float> d_responses;
    Tile d_tile;
    Planar d_tuned;
};

} // namespace gr::thz
