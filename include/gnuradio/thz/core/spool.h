// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

/// Appends complex samples to an open file, and tells its owner when the stream ends or pauses.
class Spool final : public Kernel {
public:
    Spool(int descriptor, std::function<void()> on_rest);

    void pause() override;
    uint64_t steps_for(uint64_t /*items*/) const override { return 0; }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;

    int d_descriptor;
    std::function<void()> d_on_rest;
    bool d_has_news = true;
    bool d_has_failed = false;
};

} // namespace gr::thz
