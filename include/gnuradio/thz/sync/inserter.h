// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/frame_kernel.h>
#include <gnuradio/thz/sync/interpolator.h>

namespace gr::thz {

/// Puts known symbols around each frame of symbols, and shapes them all with a pulse.
///
/// Without a guard, frames follow each other, a step is a sample, and a stream has the pulse's tail
/// at either end. With one, a step is a whole burst: guard, word, frame, postamble and guard.
class SyncInserter final : public FrameKernel<Complex> {
public:
    /// `tail_len` and `guard_len` are in symbols. The pulse is zero from `tail_len` on.
    SyncInserter(std::vector<Complex> word, size_t frame_len, std::vector<Complex> postamble,
                 double symbol_len, Interpolator shaper, size_t tail_len, size_t guard_len);

    uint64_t steps_for(uint64_t items) const override;

private:
    size_t take_frame(const Complex* symbols, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override;

    /// The samples before the time of a symbol, which counts from the start of the first tail.
    uint64_t samples_before(uint64_t symbol) const;
    /// Writes the samples up to there, and returns their count.
    size_t shape_until(uint64_t symbol, Complex* out);
    size_t known_len() const { return d_word.size() + d_postamble.size(); }
    void start_signal();

    std::vector<Complex> d_word;
    size_t d_frame_len;
    std::vector<Complex> d_postamble;
    double d_symbol_len;
    Interpolator d_shaper;
    size_t d_tail_len;
    size_t d_guard_len;

    // A signal goes on across frame tags, which end the kernel's stream.
    Planar d_held;
    uint64_t d_symbols = 0;        ///< Taken for this signal.
    uint64_t d_symbols_before = 0; ///< Those of earlier streams.
    uint64_t d_samples = 0;
};

/// The same for bursts whose length varies: each frame that the stage before it ends is one, or
/// else the whole stream. A step is one sample. A frame's tags move to its burst's first sample.
class BurstInserter final : public Stage {
public:
    /// In symbols. The silence at the end grows so that a burst has at least `least_len` in all.
    struct Guards {
        size_t before;
        size_t after;
        size_t least_len;
    };

    /// The pulse must fit the guards.
    BurstInserter(std::vector<Complex> word, size_t symbol_len, Interpolator shaper, Guards guards);

    /// The samples for a frame of so many symbols.
    size_t burst_len(size_t frame_len) const;

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) override;
    void end_frame(Outlet& out) override;
    void end(Outlet& out) override { end_frame(out); }
    void abandon() override;
    size_t piece_for(size_t available, size_t steps) const override;
    size_t steps_to_expect(size_t count) const override { return burst_len(count); }

private:
    std::vector<Complex> d_word;
    size_t d_symbol_len;
    Interpolator d_shaper;
    Guards d_guards;
    Planar d_held;
    size_t d_frame_len = 0;
    Tags d_tags;
};

} // namespace gr::thz
