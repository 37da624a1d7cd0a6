// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/interpolator.h>

namespace gr::thz {

/// What a synchroniser is told. Times are in samples, and frequencies in cycles per sample.
struct SyncSettings {
    std::vector<Complex> word;
    size_t frame_len;
    double symbol_len;
    Interpolator shaper; ///< The pulse, on symbols.
    Interpolator filter; ///< The same pulse, on samples.
    double max_clock_error;
    double lowest_frequency;
    double highest_frequency;
    std::optional<bool> is_mirrored; ///< If not known, both are tried.
    double false_alarm_rate;         ///< For each sample.
    size_t branches;
    size_t outputs_per_symbol; ///< 1 or 2.
    bool keeps_word;
    bool balances_iq;
    /// For a one-bit receiver. All measurements then see only spinning_signs(), and a symbol's
    /// output is the run of samples that starts nearest to so many after its peak.
    std::optional<double> sign_window;
    /// If not zero, so many symbols after the word tell each frame's length, and `frame_len` is
    /// that of the frame in hand.
    size_t header_len = 0;

    size_t symbols() const { return word.size() + frame_len; }
    /// The place of the word's middle, in symbols.
    double middle() const { return static_cast<double>(word.size() - 1) / 2; }
};

} // namespace gr::thz
