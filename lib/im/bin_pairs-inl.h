// SPDX-License-Identifier: GPL-3.0-or-later
// The MMSE filter of turbo_equalizer.h, with a pair of opposite bins in each lane.
// Highway includes this once for each target.
#if defined(GR_THZ_BIN_PAIRS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_THZ_BIN_PAIRS_INL_H
#undef GR_THZ_BIN_PAIRS_INL_H
#else
#define GR_THZ_BIN_PAIRS_INL_H
#endif

#include <gnuradio/thz/im/turbo_equalizer.h>

#include "im/split_samples-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::thz::HWY_NAMESPACE::im {

/// [X(k), conj X(−k)], or a column of M.
struct BinPair {
    Split own;
    Split opposite;
};

/// aᴴ·b
HWY_INLINE Split inner_product(const BinPair& a, const BinPair& b)
{
    return add_product(product(conjugate(a.own), b.own), conjugate(a.opposite), b.opposite);
}

HWY_INLINE Floats squared_size(const BinPair& a)
{
    return hn::Add(squared_size(a.own), squared_size(a.opposite));
}

/// M, by its columns.
struct PairChannel {
    BinPair left;
    BinPair right;

    /// M·x
    HWY_INLINE BinPair operator()(const BinPair& x) const
    {
        return {add_product(product(left.own, x.own), right.own, x.opposite),
                add_product(product(left.opposite, x.own), right.opposite, x.opposite)};
    }
};

/// By Horner's rule. For the few taps of a prefix that costs less than transforms do.
HWY_INLINE PairChannel channel_at(const std::vector<TurboEqualizer::TapMatrix>& taps, Split delay)
{
    auto tap = taps.rbegin();
    Split a = splat_split((*tap)[0]);
    Split b = splat_split((*tap)[1]);
    Split c = splat_split((*tap)[2]);
    Split d = splat_split((*tap)[3]);
    while (++tap != taps.rend()) {
        a = add_product(splat_split((*tap)[0]), a, delay);
        b = add_product(splat_split((*tap)[1]), b, delay);
        c = add_product(splat_split((*tap)[2]), c, delay);
        d = add_product(splat_split((*tap)[3]), d, delay);
    }
    return {{a, c}, {b, d}};
}

/// Fills the corrections, and returns g.
AxisPowers filter_bin_pairs(TurboEqualizer::Spectra& spectra, AxisPowers lambda)
{
    const size_t size = spectra.received.size() - 1;
    const SplitWriter corrections(spectra.corrections);
    const Floats mean_lambda = splat((lambda.i + lambda.q) / 2);
    const Split half_difference = splat_split((lambda.i - lambda.q) / 2);
    Floats diagonal = splat(0);
    Floats off_diagonal = splat(0);
    for (size_t bin = 0; 2 * bin <= size; bin += hn::Lanes(df)) {
        const auto pair_of = [&](const SplitSamples& spectrum) HWY_ATTR {
            const Split opposite = load_reversed(spectrum.begin() + (size - bin));
            return BinPair{load_split(spectrum.begin() + bin), conjugate(opposite)};
        };
        const PairChannel m = channel_at(spectra.taps, load_split(spectra.delays.begin() + bin));
        const BinPair received = pair_of(spectra.received);
        const BinPair predicted = m(pair_of(spectra.prior));
        const BinPair residual{minus(received.own, predicted.own),
                               minus(received.opposite, predicted.opposite)};
        const BinPair matched{inner_product(m.left, residual), inner_product(m.right, residual)};

        const Floats g11 = hn::Add(squared_size(m.left), mean_lambda);
        const Floats g22 = hn::Add(squared_size(m.right), mean_lambda);
        const Split g12 = plus(inner_product(m.left, m.right), half_difference);
        // Only rounding can take det G below its value for M = 0.
        const Floats determinant =
            hn::Max(hn::MulSub(g11, g22, squared_size(g12)), splat(lambda.i * lambda.q));
        // The size turns the sums into means, and scales the inverse transform.
        const Floats scale = hn::Div(splat(1 / static_cast<float>(size)), determinant);

        const Split own = minus(scaled(matched.own, g22), product(g12, matched.opposite));
        const Split opposite =
            minus(scaled(matched.opposite, g11), product(conjugate(g12), matched.own));
        corrections.store_reversed(conjugate(scaled(opposite, scale)), size - bin);
        corrections.store(scaled(own, scale), bin);

        const Floats weight = hn::Mul(scale, hn::LoadU(df, &spectra.shares[bin]));
        diagonal = hn::MulAdd(weight, hn::Add(g11, g22), diagonal);
        off_diagonal = hn::NegMulAdd(weight, hn::Add(g12.i, g12.i), off_diagonal);
    }
    return {sum_of(hn::Add(diagonal, off_diagonal)), sum_of(hn::Sub(diagonal, off_diagonal))};
}

} // namespace gr::thz::HWY_NAMESPACE::im
HWY_AFTER_NAMESPACE();

#endif
