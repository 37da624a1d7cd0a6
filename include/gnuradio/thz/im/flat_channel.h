// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <optional>

namespace gr::thz {

/// A mixer is taken to keep its image at least 3 dB down. An estimate with a larger |ν/μ|² comes
/// from noise or from wrong decisions, and is not learned from.
constexpr float most_image_power = 0.5F;

/// y = μ·x + ν·conj(x), held as what becomes of each axis: y = i·Re x + q·Im x.
struct FlatChannel {
    Complex i{1, 0};
    Complex q{0, 1};

    static FlatChannel from_coefficients(Complex mu, Complex nu)
    {
        return {mu + nu, times(mu - nu, {0, 1})};
    }
    Complex mu() const { return 0.5F * (i - times(q, {0, 1})); }
    Complex nu() const { return 0.5F * (i + times(q, {0, 1})); }
    Complex image_ratio() const { return times(nu(), std::conj(mu())) / power_of(mu()); }
    /// The power gain for a signal with no preferred axis.
    float power() const { return 0.5F * (power_of(i) + power_of(q)); }

    Complex operator()(Complex x) const { return i * x.real() + q * x.imag(); }
    FlatChannel operator*(Complex gain) const { return {times(i, gain), times(q, gain)}; }
    /// The channel that undoes this one. It is zero if there is none.
    FlatChannel inverse() const;
};

/// The sums over pairs of a sent x and a received y from which least squares finds a channel.
struct Moments {
    Complex y_i; ///< Σ y·Re x
    Complex y_q; ///< Σ y·Im x
    float ii = 0;
    float qq = 0;
    float iq = 0;
    float yy = 0;
    float count = 0;

    void add(Complex x, Complex y);
    Moments& operator+=(const Moments& other);
    Moments operator-(const Moments& other) const;

    /// Nothing, unless the symbols cover both axes and something was received.
    std::optional<FlatChannel> fit() const;
    /// The best multiple of `shape`. `prior` is the noise power over the gain's, for MMSE.
    FlatChannel fit_gain(const FlatChannel& shape, float prior = 0) const;
    /// The mean power of what the channel leaves unexplained.
    float error(const FlatChannel& channel) const;

private:
    Complex correlation(const FlatChannel& channel) const;
    float energy(const FlatChannel& channel) const;
};

/// The mean of the values so far, which becomes an exponential moving average.
template <typename Value>
class Tracked {
public:
    explicit Tracked(Value guess) : d_value(guess) {}

    Value value() const { return d_value; }
    bool is_empty() const { return d_count == 0; }
    void forget() { d_count = 0; }
    void add(Value value)
    {
        d_count = std::min(d_count + 1, 1 / least_weight);
        d_value += (value - d_value) / d_count;
    }

private:
    /// Of a new value. It is empirical: less would lower the noise, and follow a drift later.
    static constexpr float least_weight = 0.03F;

    Value d_value;
    float d_count = 0;
};

} // namespace gr::thz
