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

// Both loops keep eight sums, two vectors' worth, to hide the latency of the multiply-adds.
// NOLINTBEGIN(readability-isolate-declaration)

/// out[n] = Σ taps[k]·in[n + last − k], where `last` is the last tap.
void filter_along(const std::vector<IqMatrix>& taps, const Run& in, size_t count, Run& out)
{
    const size_t lanes = hn::Lanes(df);
    for (size_t n = 0; n < count; n += 2 * lanes) {
        Floats a0 = hn::Zero(df), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
        size_t from = n + taps.size();
        for (const IqMatrix& tap : taps) {
            --from;
            const auto add = [&](size_t at, Floats& ii, Floats& iq, Floats& qi, Floats& qq)
                                 HWY_ATTR {
                                     const Floats i = hn::LoadU(df, &in.i[at]);
                                     const Floats q = hn::LoadU(df, &in.q[at]);
                                     ii = hn::MulAdd(splat(tap[0]), i, ii);
                                     iq = hn::MulAdd(splat(tap[1]), q, iq);
                                     qi = hn::MulAdd(splat(tap[2]), i, qi);
                                     qq = hn::MulAdd(splat(tap[3]), q, qq);
                                 };
            add(from, a0, a1, a2, a3);
            add(from + lanes, b0, b1, b2, b3);
        }
        hn::StoreU(hn::Add(a0, a1), df, &out.i[n]);
        hn::StoreU(hn::Add(a2, a3), df, &out.q[n]);
        hn::StoreU(hn::Add(b0, b1), df, &out.i[n + lanes]);
        hn::StoreU(hn::Add(b2, b3), df, &out.q[n + lanes]);
    }
}

/// sums[k] = Σ values[n]·in[first + n + last − k]ᵀ, where `last` is the last of the sums.
void correlate_along(const Run& values, size_t count, const Run& in, size_t first,
                     std::vector<IqMatrix>& sums)
{
    const size_t lanes = hn::Lanes(df);
    size_t from = first + sums.size();
    for (IqMatrix& sum : sums) {
        --from;
        Floats a0 = hn::Zero(df), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
        const auto add = [&](size_t n, Floats& ii, Floats& iq, Floats& qi, Floats& qq) HWY_ATTR {
            const Floats own_i = hn::LoadU(df, &values.i[n]);
            const Floats own_q = hn::LoadU(df, &values.q[n]);
            const Floats i = hn::LoadU(df, &in.i[from + n]);
            const Floats q = hn::LoadU(df, &in.q[from + n]);
            ii = hn::MulAdd(own_i, i, ii);
            iq = hn::MulAdd(own_i, q, iq);
            qi = hn::MulAdd(own_q, i, qi);
            qq = hn::MulAdd(own_q, q, qq);
        };
        for (size_t n = 0; n < count; n += 2 * lanes) {
            add(n, a0, a1, a2, a3);
            add(n + lanes, b0, b1, b2, b3);
        }
        sum = {sum_of(hn::Add(a0, b0)), sum_of(hn::Add(a1, b1)), sum_of(hn::Add(a2, b2)),
               sum_of(hn::Add(a3, b3))};
    }
}

// NOLINTEND(readability-isolate-declaration)

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(filter_along);
HWY_EXPORT(correlate_along);

using Number = std::complex<double>;

void add_filtered(const std::vector<IqMatrix>& taps, const Complex* samples, size_t count,
                  Complex* sums)
{
    constexpr size_t cached = 1024;
    Run in;
    Run out;
    in.reset(cached + taps.size());
    out.reset(cached);
    for (size_t first = 0; first < count; first += cached) {
        const size_t some = std::min(cached, count - first);
        for (size_t n = 0; n < some + taps.size() - 1; ++n) {
            in.set(n, samples[first + n]);
        }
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
        d_input.reset(rows + d_taps.size());
        for (size_t row = 0; row < rows; ++row) {
            d_input.set(row + lead(), signals.get(row));
        }
    }
    if (is_alone) {
        d_work.reset(rows);
        HWY_DYNAMIC_DISPATCH(filter_along)(d_taps, d_input, rows, d_work);
        for (size_t row = 0; row < rows; ++row) {
            signals.set(row, 0, d_work.get(row));
        }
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

void WidelyLinearLayer::normal_equations(const Signals& errors, size_t first, size_t count,
                                         Eigen::MatrixXd& curvature, Eigen::VectorXd& slope)
{
    const size_t taps = d_taps.size();
    const auto correlate = [&](const auto& value_at) {
        d_work.reset(d_decimation * count);
        for (size_t n = 0; n < count; ++n) {
            d_work.set(d_decimation * n, value_at(first + n));
        }
        HWY_DYNAMIC_DISPATCH(correlate_along)(d_work, d_decimation * count, d_input,
                                              d_decimation * first, d_sums);
    };
    const auto sample = [&](size_t row, size_t tap) {
        return d_input.get(d_decimation * row + taps - 1 - tap);
    };
    const auto input = [&](size_t row, size_t tap) {
        const Complex value = sample(row, tap);
        return Eigen::Vector2d(value.real(), value.imag());
    };
    const auto size = static_cast<Eigen::Index>(parameter_count());

    correlate([&](size_t row) { return errors.get(row); });
    slope = Eigen::VectorXf::Map(d_sums.front().data(), size).cast<double>();

    // The sums of one diagonal differ only by the rows at either end.
    curvature.setZero(size, size);
    for (size_t phase = 0; phase < d_decimation; ++phase) {
        correlate([&](size_t row) { return sample(row, phase); });
        for (size_t start = phase; start < taps; ++start) {
            Eigen::Matrix2d sum = Eigen::Matrix2f::Map(d_sums[start].data()).cast<double>();
            for (size_t late = start, early = phase; late < taps;
                 late += d_decimation, early += d_decimation) {
                if (early > phase) {
                    sum += input(first, late) * input(first, early).transpose() -
                           input(first + count, late) * input(first + count, early).transpose();
                }
                for (const Eigen::Index output : {0, 2}) {
                    curvature.block<2, 2>(static_cast<Eigen::Index>(4 * late) + output,
                                          static_cast<Eigen::Index>(4 * early) + output) = sum;
                }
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
