// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/im/flat_channel.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

// Below this share of the signal, rounding in the sums hides the error.
constexpr float least_error = 1e-5F;
// Blocks have a power of 1, so a power gain below −120 dB is none.
constexpr float least_gain = 1e-12F;
// The determinant of the normal equations over their squared trace is about one over their
// condition number. Below this the symbols lie on one line, as far as single precision can tell.
constexpr float least_conditioning = 1e-4F;

} // namespace

FlatChannel FlatChannel::inverse() const
{
    const float determinant = i.real() * q.imag() - q.real() * i.imag();
    const float scale = std::abs(determinant) > least_gain ? 1 / determinant : 0;
    return {scale * Complex(q.imag(), -i.imag()), scale * Complex(-q.real(), i.real())};
}

void Moments::add(Complex x, Complex y)
{
    *this += {y * x.real(),
              y * x.imag(),
              x.real() * x.real(),
              x.imag() * x.imag(),
              x.real() * x.imag(),
              power_of(y),
              1};
}

Moments& Moments::operator+=(const Moments& other)
{
    return *this = {y_i + other.y_i, y_q + other.y_q, ii + other.ii,      qq + other.qq,
                    iq + other.iq,   yy + other.yy,   count + other.count};
}

Moments Moments::operator-(const Moments& other) const
{
    return {y_i - other.y_i, y_q - other.y_q, ii - other.ii,      qq - other.qq,
            iq - other.iq,   yy - other.yy,   count - other.count};
}

std::optional<FlatChannel> Moments::fit() const
{
    const float determinant = ii * qq - iq * iq;
    if (!(determinant > least_conditioning * (ii + qq) * (ii + qq))) {
        return std::nullopt;
    }
    const FlatChannel channel{(qq * y_i - iq * y_q) / determinant,
                              (ii * y_q - iq * y_i) / determinant};
    const float power = power_of(channel.mu());
    return power > least_gain && std::isfinite(power) ? std::optional(channel) : std::nullopt;
}

FlatChannel Moments::fit_gain(const FlatChannel& shape, float prior) const
{
    const Complex gain = correlation(shape) / (energy(shape) + prior);
    return power_of(gain) > least_gain ? shape * gain : shape;
}

float Moments::error(const FlatChannel& channel) const
{
    const float rest = yy - 2 * correlation(channel).real() + energy(channel);
    return std::max(rest, least_error * yy) / std::max(count, 1.0F);
}

Complex Moments::correlation(const FlatChannel& channel) const
{
    return times(std::conj(channel.i), y_i) + times(std::conj(channel.q), y_q);
}

float Moments::energy(const FlatChannel& channel) const
{
    return power_of(channel.i) * ii + power_of(channel.q) * qq +
           2 * times(std::conj(channel.i), channel.q).real() * iq;
}

} // namespace gr::thz
