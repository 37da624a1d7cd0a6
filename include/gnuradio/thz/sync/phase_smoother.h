// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// Follows a Wiener phase, θ[n + 1] = θ[n] + frequency + step, forwards and backwards.
///
/// Each symbol gives evidence u, which makes Re(u·e^−jθ) the log-likelihood of its phase. A known x
/// that arrives as y in noise of power σ² has u = 2·y·conj(x)/σ², and an unknown one has zero.
/// Beliefs are Tikhonov densities of the same form, as with Colavolpe, Barbieri and Caire. Evidence
/// adds to a belief a, and a step of variance q widens it:
///
///     a ← (a + u)·e^(j·frequency) / (1 + q·|a + u|).
///
/// No phase is ever unwrapped. Arrays are padded to a multiple of max_lanes.
class PhaseSmoother {
public:
    struct Walk {
        double step_variance = 0; ///< q, in rad² a symbol.
        double frequency = 0;     ///< In radians a symbol.
    };

    /// The likeliest walk, with a step from 0.03° to 10° and up to about 0.05 rad a symbol.
    Walk learn(const Complex* evidence, size_t count);

    /// Writes each symbol's e^jθ and the variance of θ, from the evidence of all the others.
    /// Symbols share one phase, to save work, as long as that adds less variance than `tolerance`.
    void smooth(const Complex* evidence, size_t count, const Walk& walk, double tolerance,
                Complex* phasors, float* variances);

private:
    void sum_cells(const Complex* evidence, size_t count, size_t cell_len);

    std::vector<Complex> d_cells;
    std::vector<Complex> d_beliefs;
};

} // namespace gr::thz
