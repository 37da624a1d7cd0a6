// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/dense.h>
#include <gnuradio/thz/neural/sign_queue.h>

namespace gr::thz {

/// A network's first layer by table look-up, which is known as distributed arithmetic.
///
/// Eight signs have 256 patterns, so one look-up replaces eight multiplications for each output.
class SignTable {
public:
    /// Outputs that share one entry.
    static constexpr size_t group_len = 4;

    /// False if the table would not fit the second-level cache, and so gain nothing.
    static bool suits(const DenseLayer& layer, size_t samples_per_symbol);

    SignTable(const DenseLayer& layer, size_t samples_per_symbol);

    /// The weighted sums for at most DenseNetwork::batch_len symbols from `first` on.
    /// Neighbours that the queue does not hold count as zeros.
    void weighted_sums(const SignQueue& signs, size_t first, size_t count, Planes& out);

    /// What the inner loop reads for one group of outputs.
    struct Group {
        size_t window_len; ///< In symbols.
        size_t entry_len;  ///< In floats.
        /// One row of entries, by the byte's place in its symbol and its value. An entry has the
        /// group's sums for each place that the symbol takes in a window.
        Planes entries;
        std::array<float, group_len> bias;
    };

private:
    std::vector<Group> d_groups;
    Planes d_shares;
};

} // namespace gr::thz
