// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// A stage that reads each input at its own pace.
///
/// Until it is complete, it has room on at least one input that is open.
class UnevenStage : public Stage {
public:
    using Stage::Stage;

    /// The items that it would take from this input now.
    virtual size_t room_on(size_t port) const = 0;
    /// Like feed(), for one input.
    virtual void take(size_t port, const void* items, size_t count, const Tags& tags,
                      Outlet& out) = 0;
    /// This input has ended.
    virtual void close(size_t port, Outlet& out) = 0;
    virtual bool is_open(size_t port) const = 0;
    /// No further input would change the output, so end() is due.
    virtual bool is_complete() const = 0;

    /// Says whether the source of this input also feeds other blocks, which stop when it waits.
    /// If so, `lag` is how many items they may have had before this input gets them.
    virtual void set_shared(size_t port, std::optional<size_t> lag) = 0;

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) final
    {
        for (size_t port = 0; port < signature().inputs.size(); ++port) {
            take(port, in[port], count, port == 0 ? tags : Tags{}, out);
        }
    }
};

} // namespace gr::thz
