// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/frame_kernel.h>
#include <gnuradio/thz/im/detector.h>
#include <gnuradio/thz/im/lock.h>

namespace gr::thz {

/// What the block receivers share. A step is one block, and the outputs are its bits, its soft
/// bits, its equalised symbols and a row of estimates: the noise power, the iterations, and then
/// μ and ν of each tap as real and imaginary parts. An erased block is zeros on all four.
///
/// Receivers work on the block scaled to a mean power of 1, and so decide alike at any gain.
class BlockReceiver : public FrameKernel<Complex> {
public:
    /// Noise and distortion at the input. Without it, it is estimated.
    void set_noise_power(std::optional<double> power) { d_told_noise = power; }
    /// The row of the last block that was not erased. It is empty before the first.
    const std::vector<float>& estimate() const { return d_estimate; }

    uint64_t steps_for(uint64_t items) const override { return whole_frames(items); }

protected:
    struct Tap {
        Complex mu;
        Complex nu;
    };

    BlockReceiver(BlockLayout layout, size_t taps, uint64_t report_len);

    /// Takes the symbols after the prefix, and returns their amplitude or 0 to erase them.
    virtual float load(const Complex* body, size_t count) = 0;
    /// Writes the first three outputs and taps(). Returns the iterations.
    virtual size_t receive(const Outputs& out) = 0;
    /// What the block that was just received says of the alignment.
    virtual BlockLockTest::Evidence weigh_alignment() = 0;

    const BlockLayout& layout() const { return d_layout; }
    float amplitude() const { return d_amplitude; }
    std::vector<Tap>& taps() { return d_taps; }
    float noise_power() const;
    /// The estimate, also where the receiver was told a noise power, which may be wrong.
    float measured_noise() const { return d_noise.value(); }
    /// Whether a tagged frame came before this one.
    bool follows_a_frame() const { return d_last_frame_len > 0; }
    /// Has the lock test weigh this block. That costs a slow receiver next to nothing.
    void weigh_this_block() { d_lock_test.watch(1); }
    /// Takes the mean power of the error that a block's decisions leave.
    void learn_noise(float error);

private:
    /// A guess of 10 dB for the SNR, which the first block replaces.
    static constexpr float initial_noise = 0.1F;

    size_t take_frame(const Complex* samples, size_t count, const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override { return begun_frames(items); }
    size_t finish(const Outputs& out) override;
    void record(size_t iterations);
    void announce(std::optional<bool> verdict);
    void check_frame_len();

    BlockLayout d_layout;
    float d_amplitude = 0;
    std::optional<double> d_told_noise;
    Tracked<float> d_noise{initial_noise};
    std::vector<Tap> d_taps;
    std::vector<float> d_estimate;
    uint64_t d_report_len;
    uint64_t d_blocks = 0;
    BlockLockTest d_lock_test;
    std::optional<bool> d_verdict; ///< The last of this stream, over all its frames.
    uint64_t d_last_frame_len = 0; ///< From tag to tag.
    bool d_has_misfit_frames = false;
};

/// A receiver for a flat channel, which a derived class estimates.
class FlatReceiver : public BlockReceiver {
protected:
    struct Outcome {
        FlatChannel channel;
        Moments moments; ///< Of the decisions that the detector is left with.
        size_t iterations;
    };

    FlatReceiver(const BlockLayout& layout, uint64_t report_len);

    virtual Outcome detect() = 0;
    BlockDetector& detector() { return d_detector; }
    /// Fits μ and ν to the decisions and decides again, so many times.
    void refit(Outcome& outcome, size_t passes);
    /// The evidence of moving pilots, which are seen through this channel.
    BlockLockTest::Evidence weigh_patterns(const FlatChannel& channel, float noise);

private:
    float load(const Complex* body, size_t count) final { return d_detector.load(body, count); }
    size_t receive(const Outputs& out) final;
    BlockLockTest::Evidence weigh_alignment() override
    {
        return weigh_patterns(d_fitted, measured_noise());
    }

    BlockDetector d_detector;
    FlatChannel d_fitted; ///< To all decisions of the last block.
};

} // namespace gr::thz
