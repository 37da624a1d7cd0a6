// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

struct ErrorCount {
    uint64_t errors;
    uint64_t trials;
    double rate;
    double low; ///< The 95 % confidence interval.
    double high;
    uint64_t lost = 0;  ///< Items that were sent and did not arrive.
    uint64_t extra = 0; ///< Items that arrived and were not sent.
};

/// Sums errors over batches that are taken to be independent of each other.
struct ErrorTally {
    void add_batch(uint64_t batch_errors, uint64_t batch_trials);

    /// The interval is Wilson's, for as many independent trials as would scatter like the batches
    /// do. Errors that come in bursts therefore widen it.
    ErrorCount result() const;

    uint64_t batches = 0;
    uint64_t errors = 0;
    uint64_t trials = 0;
    double errors_squared = 0;
    double trials_squared = 0;
    double errors_by_trials = 0;
};

/// Compares two byte streams. A step is one batch, and its output is that batch's error rate.
class ErrorRate final : public Kernel {
public:
    /// With `bits_per_item` > 0 each of an item's low bits is a trial; with 0 the item is one.
    ErrorRate(size_t batch_len, unsigned bits_per_item);

    ErrorCount result() const;
    void reset();
    /// The bits of an item that are compared.
    uint8_t mask() const
    {
        return static_cast<uint8_t>(d_bits_per_item == 0 ? 255U : (1U << d_bits_per_item) - 1);
    }

    uint64_t steps_for(uint64_t items) const override { return items / d_batch_len; }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override;
    uint64_t count_errors(const uint8_t* received, const uint8_t* sent, size_t count) const;
    void close_batch(const Outputs& out);

    size_t d_batch_len;
    unsigned d_bits_per_item;
    ErrorTally d_tally;
    uint64_t d_open_errors = 0;
    uint64_t d_open_trials = 0;
};

} // namespace gr::thz
