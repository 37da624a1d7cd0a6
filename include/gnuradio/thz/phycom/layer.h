// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/signals.h>

#include <memory>

namespace gr::thz {

/// A first idea of what is still wrong with the output: it is gain·x[n − delay]·exp(j·frequency·n),
/// or the conjugate of that. Each layer takes out of it what it can undo.
struct Hint {
    std::complex<double> gain = 1;
    double frequency = 0;
    int delay = 0;
    bool is_conjugate = false;
};

/// Symbols on either side of one.
struct Reach {
    size_t before = 0;
    size_t after = 0;
};

/// One stage of a PhyCOM network. A new kind needs only apply() and describe().
class Layer {
public:
    virtual ~Layer() = default;

    /// The parameters that are trained, and then whatever else the layer must remember.
    std::vector<double>& values() { return d_values; }
    size_t parameter_count() const { return d_parameter_count; }

    /// Runs the signal and its derivatives through the layer. With `derive` it adds a column for
    /// each of its parameters, in order.
    virtual void apply(Signals& signals, bool derive) = 0;
    /// Adds what it has found, as properties of the channel.
    virtual void describe(Report& report) const = 0;

    /// Sets out from the layer's input, before there is a hint.
    virtual void guess(const Signals& /*input*/) {}
    virtual void absorb(Hint& /*hint*/) {}
    /// Moves on to a frame that starts so many samples later.
    virtual void advance(size_t /*samples*/) {}

    /// The samples that it takes for each that it gives.
    virtual size_t decimation() const { return 1; }
    /// The delays that absorb() can take.
    virtual Reach delays() const { return {}; }
    /// The samples that an output depends on: with the present values, or else with any.
    virtual Reach reach(bool /*with_any_values*/) const { return {}; }
    /// What it removes, in radians per sample.
    virtual double frequency() const { return 0; }
    virtual bool is_stable() const { return true; }
    /// Whether it removes a phase or a frequency, and nothing else.
    virtual bool is_carrier() const { return false; }
    /// Whether the parameters change from frame to frame, even in a steady channel.
    virtual bool wanders() const { return false; }
    /// One over the variance that is expected from each parameter to the next, or zero.
    virtual double smoothness() const { return 0; }
    /// The deviation per sample of the phase walk that it expects, in radians.
    virtual double phase_step() const { return 0; }
    /// The part of that walk which it removes from a symbol of the frame.
    virtual double walk_at(size_t /*position*/) const { return 0; }
    /// Takes what it can out of the phase that is left on each symbol, from the frame's first.
    virtual void follow(std::vector<double>& /*phases*/) {}
    /// The last outputs that the samples leave open. They are the last values, in pairs.
    virtual size_t open_outputs() const { return 0; }

protected:
    Layer(std::vector<double> values, size_t parameter_count)
        : d_values(std::move(values)), d_parameter_count(parameter_count)
    {
        require(parameter_count > 0 && parameter_count <= d_values.size(),
                "a layer needs a value for each parameter");
    }

    double value(size_t index) const { return d_values[index]; }
    /// Two values as one complex number.
    std::complex<double> pair(size_t index) const
    {
        return {d_values[2 * index], d_values[2 * index + 1]};
    }
    void set_pair(size_t index, std::complex<double> number)
    {
        d_values[2 * index] = number.real();
        d_values[2 * index + 1] = number.imag();
    }

private:
    std::vector<double> d_values;
    size_t d_parameter_count;
};

} // namespace gr::thz
