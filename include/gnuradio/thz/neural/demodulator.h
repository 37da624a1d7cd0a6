// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>
#include <gnuradio/thz/neural/sign_record.h>
#include <gnuradio/thz/neural/sign_table.h>

#include <memory>

namespace gr::thz {

/// Takes the signs of a symbol-aligned stream and lets a classifier decide each symbol.
/// A step is one symbol: its index and, if asked for, its soft bits.
class Demodulator final : public Kernel {
public:
    /// With `is_packed` the input is packed signs, and else complex samples.
    Demodulator(size_t samples_per_symbol, std::shared_ptr<Classifier> classifier,
                bool is_packed = false);

    /// The new classifier has as many classes, and may see more or fewer neighbours.
    void set_classifier(std::shared_ptr<Classifier> classifier);

    uint64_t steps_for(uint64_t items) const override
    {
        return items * d_samples_per_item / d_signs.samples_per_symbol();
    }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    /// Decides all the symbols in the queue but the last `held`.
    size_t decide_all_but(size_t held, const Outputs& out);
    Planes& score(size_t first, size_t count);

    size_t d_samples_per_item;
    SignQueue d_signs;
    std::shared_ptr<Classifier> d_classifier;
    size_t d_context = 0;
    // A small dense network starts from a table, and any other classifier from the signs as floats.
    std::optional<SignTable> d_table;
    std::optional<SignRecord> d_record;
    Rows d_windows;
};

} // namespace gr::thz
