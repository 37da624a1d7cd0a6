// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/impairments/amplifier.h>

namespace gr::thz {

/// y[n] = sum over the terms of x[n - delay] * P(|x[n - envelope_delay]| / max_input).
/// An input above max_input is first limited to it, because a polynomial runs wild out there.
class MemoryPolynomial final : public Amplifier {
public:
    static constexpr int max_delay = 128; ///< Either way: a negative delay looks ahead.

    struct Term {
        int delay;
        int envelope_delay;
        std::vector<Complex> coefficients; ///< Of P, lowest power first.
    };

    /// The limited input: `kept` earlier samples, and then a tile.
    struct Window {
        static constexpr size_t kept = size_t{2} * max_delay;
        using Row = std::array<float, kept + Tile::capacity>;
        Row i{};
        Row q{};
        Row envelope{};
    };

    MemoryPolynomial(std::vector<Term> terms, float max_input);

    bool apply(Tile& tile) override;
    size_t delay() const override { return static_cast<size_t>(d_lead); }
    void reset() override { d_window = {}; }

private:
    std::vector<Term> d_terms;
    float d_max_input;
    int d_lead = 0;
    Window d_window;
};

} // namespace gr::thz
