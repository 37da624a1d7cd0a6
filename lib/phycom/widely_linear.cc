// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/widely_linear.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phycom/widely_linear.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

// Both loops keep as many sums as sixteen registers allow. That hides the latency of the
// multiply-adds, and each value that is loaded serves several of them.

/// out[n] = Σ taps[k]·in[n + last − k], where `last` is the last tap.
void filter_along(const std::vector<IqMatrix>& taps, const Run& in, size_t count, Run& out)
{
    struct Sum {
        Floats i;
        Floats q;
    };
    constexpr size_t vectors = Run::padding / max_lanes;
    const size_t lanes = hn::Lanes(df);
    for (size_t n = 0; n < count; n += vectors * lanes) {
        std::array<Sum, vectors> sums;
        sums.fill({hn::Zero(df), hn::Zero(df)});
        size_t from = n + taps.size();
        for (const IqMatrix& tap : taps) {
            --from;
            for (size_t k = 0; k < vectors; ++k) {
                const Floats i = hn::LoadU(df, &in.i[from + k * lanes]);
                const Floats q = hn::LoadU(df, &in.q[from + k * lanes]);
                sums[k].i = hn::MulAdd(splat(tap[1]), q, hn::MulAdd(splat(tap[0]), i, sums[k].i));
                sums[k].q = hn::MulAdd(splat(tap[3]), q, hn::MulAdd(splat(tap[2]), i, sums[k].q));
            }
        }
        for (size_t k = 0; k < vectors; ++k) {
            hn::StoreU(sums[k].i, df, &out.i[n + k * lanes]);
            hn::StoreU(sums[k].q, df, &out.q[n + k * lanes]);
        }
    }
}

/// sums[k] += Σ values[n]·in[first + n + last − k]ᵀ, where `last` is the last of the sums.
void correlate_along(const Run& values, size_t count, const Run& in, size_t first,
                     std::vector<IqMatrix>& sums)
{
    struct Products {
        Floats ii;
        Floats iq;
        Floats qi;
        Floats qq;
    };
    constexpr size_t lags = 3;
    for (size_t done = 0; done < sums.size(); done += lags) {
        std::array<Products, lags> products;
        products.fill({hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df)});
        for (size_t n = 0; n < count; n += hn::Lanes(df)) {
            const Floats own_i = hn::LoadU(df, &values.i[n]);
            const Floats own_q = hn::LoadU(df, &values.q[n]);
            for (size_t lag = 0; lag < lags; ++lag) {
                const Floats i = hn::LoadU(df, &in.i[first + done + n + lag]);
                const Floats q = hn::LoadU(df, &in.q[first + done + n + lag]);
                const auto [ii, iq, qi, qq] = products[lag];
                products[lag] = {hn::MulAdd(own_i, i, ii), hn::MulAdd(own_i, q, iq),
                                 hn::MulAdd(own_q, i, qi), hn::MulAdd(own_q, q, qq)};
            }
        }
        for (size_t lag = 0; lag < lags; ++lag) {
            if (done + lag < sums.size()) {
                const auto [ii, iq, qi, qq] = products[lag];
                IqMatrix& sum = sums[sums.size() - 1 - done - lag];
                sum = {sum[0] + sum_of(ii), sum[1] + sum_of(iq), sum[2] + sum_of(qi),
                       sum[3] + sum_of(qq)};
            }
        }
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(filter_along);
HWY_EXPORT(correlate_along);

using Number = std::complex<double>;

// Two runs of so many samples fit the first-level cache.
constexpr size_t cached_samples = 1024;

void add_filtered(const std::vector<IqMatrix>& taps, const Complex* samples, size_t count,
                  Complex* sums)
{
    Run in;
    Run out;
    in.resize(cached_samples + taps.size());
    out.resize(cached_samples);
    for (size_t first = 0; first < count; first += cached_samples) {
        const size_t some = std::min(cached_samples, count - first);
        in.write(0, some + taps.size() - 1, samples + first);
        HWY_DYNAMIC_DISPATCH(filter_along)(taps, in, some, out);
        for (size_t n = 0; n < some; ++n) {
            sums[first + n] += out.get(n);
        }
    }
}

WidelyLinearLayer::WidelyLinearLayer(const std::vector<double>& matrices, size_t delay,
                                     bool takes_delay, size_t decimation)
    : Layer(matrices, matrices.size()), d_delay(delay), d_takes_delay(takes_delay),
      d_decimation(decimation), d_taps(matrices.size() / 4), d_sums(d_taps.size())
{
    require(matrices.size() % 4 == 0 && delay < d_taps.size(), "the delay must be that of a tap");
    require(decimation > 0 && decimation <= d_taps.size(),
            "there must be a tap for each sample of a symbol");
}

Reach WidelyLinearLayer::delays() const
{
    return d_takes_delay ? Reach{lead() / d_decimation, d_delay / d_decimation} : Reach{};
}

Reach WidelyLinearLayer::reach(bool /*with_any_values*/) const
{
    return {round_up(lead(), d_decimation) / d_decimation, d_delay / d_decimation};
}

void WidelyLinearLayer::apply(Signals& signals, bool derive)
{
    for (size_t index = 0; index < parameter_count(); ++index) {
        d_taps[index / 4][index % 4] = static_cast<float>(value(index));
    }
    const size_t rows = signals.rows();
    const bool is_alone = signals.columns() == 1 && d_taps.size() > 1;
    if (is_alone || derive) {
        d_input.resize(rows + d_taps.size());
        d_input.zero(0, lead());
        signals.read(d_input, lead());
        d_input.zero(lead() + rows, d_delay + 1);
    }
    if (is_alone) {
        d_work.resize(rows);
        HWY_DYNAMIC_DISPATCH(filter_along)(d_taps, d_input, rows, d_work);
        signals.write(d_work);
    } else {
        signals.filter(d_taps, d_delay);
    }
    signals.decimate(d_decimation);
    const size_t first = signals.add_columns(derive ? parameter_count() : 0);
    for (size_t row = 0; derive && row < signals.rows(); ++row) {
        for (size_t tap = 0; tap < d_taps.size(); ++tap) {
            const Complex input = d_input.get(d_decimation * row + d_taps.size() - 1 - tap);
            const size_t column = first + 4 * tap;
            signals.set(row, column, {input.real(), 0});
            signals.set(row, column + 1, {input.imag(), 0});
            signals.set(row, column + 2, {0, input.real()});
            signals.set(row, column + 3, {0, input.imag()});
        }
    }
}

void WidelyLinearLayer::correlate(const std::vector<Complex>& values, size_t first)
{
    std::fill(d_sums.begin(), d_sums.end(), IqMatrix{});
    for (size_t done = 0; done < values.size(); done += cached_samples) {
        const size_t some = std::min(cached_samples, values.size() - done);
        const size_t span = d_decimation * some;
        d_piece.resize(span);
        if (d_decimation == 1) {
            d_piece.write(0, some, &values[done]);
        } else {
            d_piece.zero(0, span);
            for (size_t n = 0; n < some; ++n) {
                d_piece.set(d_decimation * n, values[done + n]);
            }
        }
        HWY_DYNAMIC_DISPATCH(correlate_along)(d_piece, span, d_input, d_decimation * (first + done),
                                              d_sums);
    }
}

void WidelyLinearLayer::slope(size_t first, const std::vector<Complex>& errors,
                              Eigen::VectorXd& vector)
{
    correlate(errors, first);
    const auto size = static_cast<Eigen::Index>(parameter_count());
    vector = Eigen::VectorXf::Map(d_sums.front().data(), size).cast<double>();
}

void WidelyLinearLayer::curvature(size_t first, size_t count, Eigen::MatrixXd& matrix)
{
    const size_t taps = d_taps.size();
    const auto sample = [&](size_t row, size_t tap) {
        return d_input.get(d_decimation * row + taps - 1 - tap);
    };
    const auto input = [&](size_t row, size_t tap) {
        const Complex value = sample(row, tap);
        return Eigen::Vector2d(value.real(), value.imag());
    };
    const auto size = static_cast<Eigen::Index>(2 * taps);
    matrix.setZero(size, size);
    d_samples.resize(count);
    for (size_t phase = 0; phase < d_decimation; ++phase) {
        for (size_t n = 0; n < count; ++n) {
            d_samples[n] = sample(first + n, phase);
        }
        correlate(d_samples, first);
        // The sums of one diagonal differ only by the rows at either end.
        for (size_t start = phase; start < taps; ++start) {
            Eigen::Matrix2d sum = Eigen::Matrix2f::Map(d_sums[start].data()).cast<double>();
            for (size_t late = start, early = phase; late < taps;
                 late += d_decimation, early += d_decimation) {
                if (early > phase) {
                    sum += input(first, late) * input(first, early).transpose() -
                           input(first + count, late) * input(first + count, early).transpose();
                }
                matrix.block<2, 2>(static_cast<Eigen::Index>(2 * late),
                                   static_cast<Eigen::Index>(2 * early)) = sum;
            }
        }
    }
}

void WidelyLinearLayer::describe(Report& report) const
{
    std::vector<Complex> direct;
    std::vector<Complex> image;
    double direct_power = 0;
    double image_power = 0;
    for (size_t index = 0; index < parameter_count(); index += 4) {
        const Number of_i(value(index), value(index + 2));
        const Number of_q(-value(index + 3), value(index + 1)); // Times j.
        direct.emplace_back((of_i - of_q) / 2.0);
        image.emplace_back((of_i + of_q) / 2.0);
        direct_power += std::norm(of_i - of_q);
        image_power += std::norm(of_i + of_q);
    }
    report.add("image_rejection_db",
               10 * std::log10(std::clamp(direct_power / image_power, 1e-12, 1e12)));
    if (d_taps.size() > 1) {
        report.add("direct_taps", std::move(direct));
        report.add("image_taps", std::move(image));
        return;
    }
    // A single tap is the inverse of a mixer.
    const double determinant = (direct_power - image_power) / 4;
    report.add("mixer", std::vector{Complex(std::conj(Number(direct[0])) / determinant),
                                    Complex(-Number(image[0]) / determinant)});
}

void WidelyLinearLayer::absorb(Hint& hint)
{
    if (d_takes_delay) {
        const Reach most = delays();
        const int delay =
            std::clamp(hint.delay, -static_cast<int>(most.before), static_cast<int>(most.after));
        const auto centre = values().begin() + static_cast<ptrdiff_t>(4 * d_delay);
        if (delay != 0) {
            std::swap_ranges(centre, centre + 4,
                             centre - static_cast<ptrdiff_t>(4 * d_decimation) * delay);
        }
        hint.delay -= delay;
    }
    const double sign = std::exchange(hint.is_conjugate, false) ? -1 : 1;
    const Number gain = std::exchange(hint.gain, 1);
    for (size_t index = 0; index < parameter_count(); index += 4) {
        for (const size_t at : {index, index + 1}) {
            const Number column = Number(value(at), sign * value(at + 2)) / gain;
            values()[at] = column.real();
            values()[at + 2] = column.imag();
        }
    }
}

} // namespace gr::thz
#endif
