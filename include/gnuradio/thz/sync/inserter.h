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

} // namespace gr::thz
