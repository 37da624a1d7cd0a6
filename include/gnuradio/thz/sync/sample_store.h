// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// A run of a stream's samples.
struct View {
    const Complex* samples;
    int64_t first; ///< Its place in the stream.
    size_t count;

    int64_t end() const { return first + static_cast<int64_t>(count); }
    /// The part between two times, as far as there is one.
    View between(double from, double to) const;
    Complex mean() const;
};

/// The recent samples of a stream of one or more branches, by their place in it.
///
/// NaN and overload become zero. An impulse, which is a few samples 16 dB above the stretches on
/// both sides, is replaced by its neighbours. Before the stream's start and after its end the
/// nearest samples' mean goes on, so that a DC offset has no step there.
class SampleStore {
public:
    /// A stretch has about `stretch_len` samples. Views may start `lead_len` before the stream.
    SampleStore(size_t branches, size_t stretch_len, size_t lead_len, bool removes_impulses);

    /// Takes `count` items, each of which has a sample of every branch.
    void append(const Complex* items, size_t count);
    /// The stream has ended.
    void seal();
    void clear();
    /// No view will start before this.
    void forget_before(int64_t place);

    int64_t taken() const { return d_taken; }
    bool is_sealed() const { return d_is_sealed; }
    /// Whether the samples before `end` are settled. Once sealed, they all are.
    bool reaches(double end);

    /// Valid until the next call that is not const.
    View branch(size_t index, double from, double to) const;
    /// Σ conj(weight)·branch, valid until the next call. A single branch is given as it is.
    View beam(const std::vector<Complex>& weights, double from, double to);
    /// The beam along the branches' first principal component, which needs no known symbols.
    View strongest_beam(double from, double to);

private:
    struct Branch {
        std::vector<Complex> samples;
        std::vector<float> powers; ///< The mean in each stretch, from two before d_settled.
        std::vector<float> peaks;
    };

    void settle(int64_t end);
    void remove_impulses(Branch& branch, size_t stretches) const;

    std::vector<Branch> d_branches;
    size_t d_stretch_len;
    size_t d_lead_len;
    bool d_removes_impulses;
    int64_t d_first = 0;
    int64_t d_taken = 0;
    int64_t d_measured = 0; ///< The end of the last stretch whose power is known.
    int64_t d_settled = 0;
    bool d_is_sealed = false;
    std::vector<Complex> d_scratch;
    std::vector<Complex> d_weights;
};

} // namespace gr::thz
