// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/adc/quantizer.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "adc/quantizer.cc"
#include <hwy/foreach_target.h>

#include "core/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

template <class Tag>
HWY_INLINE void quantize_at(Tag d, const float* values, const float* offsets, size_t n, float step,
                            float top, float* out)
{
    auto x = hn::LoadU(d, values + n);
    if (offsets != nullptr) {
        x = hn::Sub(x, hn::LoadU(d, offsets + n));
    }
    const auto steps = hn::Floor(hn::Div(hn::Abs(x), hn::Set(d, step)));
    const auto limited = hn::IfThenElse(hn::Lt(steps, hn::Set(d, top)), steps, hn::Set(d, top));
    const auto size = hn::Mul(hn::Add(limited, hn::Set(d, 0.5F)), hn::Set(d, step));
    hn::StoreU(hn::IfThenElse(hn::Ge(x, hn::Zero(d)), size, hn::Neg(size)), d, out + n);
}

void quantize(const float* values, const float* offsets, size_t count, float step, float top,
              float* out)
{
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        quantize_at(df, values, offsets, n, step, top, out);
    }
    for (; n < count; ++n) {
        quantize_at(hn::CappedTag<float, 1>(), values, offsets, n, step, top, out);
    }
}

void sum_rows(const QuantizerLaw& law, float per_step, float half, const Complex* samples,
              size_t rows, size_t width, uint32_t* sums)
{
    const auto cells = [&](Floats x) HWY_ATTR {
        // Not fused, so that it rounds as QuantizerLaw::cell does.
        const Floats position = hn::Add(hn::Mul(x, splat(per_step)), splat(half));
        const Floats inside = hn::IfThenElseZero(hn::Ge(position, splat(1.0F)), position);
        return hn::BitCast(du, hn::ConvertTo(di, hn::Min(inside, splat(2 * half - 1))));
    };
    const size_t whole = width / hn::Lanes(df) * hn::Lanes(df);
    for (size_t row = 0; row < rows; ++row, samples += width) {
        Words both = hn::Zero(du);
        for (size_t n = 0; n < whole; n += hn::Lanes(df)) {
            Floats i;
            Floats q;
            hn::LoadInterleaved2(df, reinterpret_cast<const float*>(samples + n), i, q);
            both = hn::Add(both, hn::Or(cells(i), hn::ShiftLeft<16>(cells(q))));
        }
        size_t sum = whole > 0 ? hn::GetLane(hn::SumOfLanes(du, both)) : 0;
        for (size_t n = whole; n < width; ++n) {
            sum += law.cell(samples[n].real()) + (law.cell(samples[n].imag()) << 16);
        }
        sums[row] = static_cast<uint32_t>(sum);
    }
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(quantize);
HWY_EXPORT(sum_rows);

QuantizerLaw::QuantizerLaw(unsigned bits, double step)
    : d_cells(size_t{1} << std::min(bits, 12U)), d_step(step),
      d_per_step(static_cast<float>(1 / step)), d_half(static_cast<float>(d_cells) / 2)
{
    require(bits >= 1 && bits <= 12 && step > 0, "a quantiser needs 1 to 12 bits and a step");
}

double QuantizerLaw::edge(size_t cell) const
{
    if (cell == 0 || cell == d_cells) {
        return cell == 0 ? -HUGE_VAL : HUGE_VAL;
    }
    return (static_cast<double>(cell) - d_half) * d_step;
}

void QuantizerLaw::apply(const float* values, const float* offsets, size_t count, float* out) const
{
    HWY_DYNAMIC_DISPATCH(quantize)(values, offsets, count, static_cast<float>(d_step), d_half - 1,
                                   out);
}

void QuantizerLaw::sum_cells(const Complex* samples, size_t rows, size_t width,
                             uint32_t* sums) const
{
    HWY_DYNAMIC_DISPATCH(sum_rows)(*this, d_per_step, d_half, samples, rows, width, sums);
}

Quantizer::Quantizer(QuantizerLaw law, size_t branches, uint64_t seed)
    : Kernel({{{ItemType::complex, 1, branches}}, {{ItemType::complex, 1, branches}}}), d_law(law),
      d_row_len(2 * std::max<size_t>(branches, 1)), d_piece_len(round_up(2048, d_row_len)),
      d_gaussian(seed)
{
    require(branches > 0, "a quantiser needs a branch");
}

void Quantizer::set_dither_power(double power)
{
    d_dither_deviation = static_cast<float>(std::sqrt(power / 2));
}

void Quantizer::set_offsets(const std::vector<double>& offsets)
{
    require(offsets.empty() || 2 * offsets.size() == d_row_len, "each branch needs an offset");
    d_offsets.resize(offsets.empty() ? 0 : d_piece_len);
    for (size_t n = 0; n < d_offsets.size(); ++n) {
        d_offsets[n] = static_cast<float>(offsets[n % d_row_len / 2]);
    }
}

size_t Quantizer::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const float* offsets = d_offsets.empty() ? nullptr : d_offsets.data();
    for (size_t done = 0, total = count * d_row_len; done < total; done += d_piece_len) {
        const size_t piece = std::min(d_piece_len, total - done);
        const float* values = static_cast<const float*>(in[0]) + done;
        float* levels = static_cast<float*>(out[0]) + done;
        if (d_dither_deviation > 0) {
            std::copy_n(values, piece, levels);
            d_gaussian.add_to(levels, piece, d_dither_deviation);
            values = levels;
        }
        d_law.apply(values, offsets, piece, levels);
    }
    return count;
}

} // namespace gr::thz
#endif
