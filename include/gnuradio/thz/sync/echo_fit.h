// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// One term of a channel y[n] = Σ gain·x[n − delay].
struct Echo {
    ptrdiff_t delay;
    Complex gain;
};

/// Fits a channel with only the taps that the data support, by orthogonal least squares.
///
/// It starts with the tap of no delay. It then adds the one that explains most of what is left, for
/// as long as that is more than noise would explain. This is a Cholesky factorisation of the normal
/// equations with pivoting, which stops early.
class EchoFit {
public:
    struct Channel {
        std::vector<Echo> taps; ///< The first has no delay.
        double noise = 0;       ///< The power that they leave unexplained.
    };

    /// Delays go from −reach to reach.
    explicit EchoFit(size_t reach);

    /// `sent` has `reach` more symbols before its first and after its last. `count` is well above
    /// 2·reach. The result is valid until the next call.
    const Channel& fit(const Complex* sent, const Complex* received, size_t count);

private:
    using Wide = std::complex<double>;

    void correlate(const Complex* earliest, const Complex* received, size_t count);
    /// Takes a tap's column out of all the others.
    void eliminate(size_t tap);
    void solve();

    size_t d_reach;
    size_t d_size;
    // Tap k has the delay reach − k.
    std::vector<Wide> d_gram;       ///< Row by row.
    std::vector<Wide> d_overlaps;   ///< Of each column with what is not yet explained.
    std::vector<double> d_energies; ///< Of each column, less what the chosen ones explain of it.
    std::vector<size_t> d_chosen;
    std::vector<Wide> d_factor; ///< Cholesky's, with a row of d_size for each chosen tap.
    std::vector<Wide> d_sizes;  ///< Of the received symbols along each orthonormal column.
    Channel d_channel;
};

} // namespace gr::thz
