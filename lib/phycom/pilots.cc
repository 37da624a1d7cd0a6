// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/phycom/pilots.h>

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phycom/pilots.cc"
#include <hwy/foreach_target.h>

#include "core/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE {

/// Decides the symbols that fill whole vectors, by trying every point, and returns their count.
size_t decide_vectors(const std::vector<Complex>& points, Complex* symbols, size_t count)
{
    size_t n = 0;
    for (; n + hn::Lanes(df) <= count; n += hn::Lanes(df)) {
        Floats i;
        Floats q;
        load_pairs(symbols + n, i, q);
        Floats least = splat(INFINITY);
        Floats best_i = splat(points.front().real());
        Floats best_q = splat(points.front().imag());
        for (const Complex& point : points) {
            const Floats point_i = splat(point.real());
            const Floats point_q = splat(point.imag());
            const Floats distance = powers_of_pairs(hn::Sub(i, point_i), hn::Sub(q, point_q));
            const auto is_nearer = hn::Lt(distance, least);
            best_i = hn::IfThenElse(is_nearer, point_i, best_i);
            best_q = hn::IfThenElse(is_nearer, point_q, best_q);
            least = hn::Min(distance, least);
        }
        store_pairs(best_i, best_q, symbols + n);
    }
    return n;
}

} // namespace gr::thz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::thz {

HWY_EXPORT(decide_vectors);

// With more points, a look-up in the grid of a square QAM is quicker than trying them all.
constexpr size_t most_tried_points = 32;

PilotFrame::PilotFrame(size_t length, const std::vector<Complex>& pilots,
                       std::vector<size_t> positions, std::vector<Complex> points)
    : d_symbols(length), d_is_pilot(length), d_constellation(std::move(points))
{
    require(!pilots.empty() && pilots.size() == positions.size(), "each pilot needs a position");
    for (size_t pilot = 0; pilot < pilots.size(); ++pilot) {
        d_symbols.at(positions[pilot]) = pilots[pilot];
        d_is_pilot[positions[pilot]] = 1;
    }
    for (size_t position = 0; position < length; ++position) {
        (is_pilot(position) ? d_pilot_positions : d_data_positions).push_back(position);
    }
}

void PilotFrame::decide(std::vector<Complex>& symbols) const
{
    const std::vector<Complex>& points = d_constellation.points();
    size_t n = points.size() <= most_tried_points
                   ? HWY_DYNAMIC_DISPATCH(decide_vectors)(points, symbols.data(), symbols.size())
                   : 0;
    for (; n < symbols.size(); ++n) {
        symbols[n] = d_constellation.decide(symbols[n]);
    }
}

} // namespace gr::thz
#endif
