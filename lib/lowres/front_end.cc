// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/lowres/front_end.h>

#include <gnuradio/thz/core/fourier.h>

#include <algorithm>
#include <cmath>

namespace gr::thz {

ArrayChannel::ArrayChannel(size_t branches, uint64_t seed)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex, 1, branches}}}), d_gains(branches, 1),
      d_gaussian(seed)
{
    require(branches > 0, "a channel needs a branch");
}

void ArrayChannel::set_gains(const std::vector<Complex>& gains)
{
    require(gains.size() == d_gains.size(), "each branch needs a gain");
    d_gains = gains;
}

void ArrayChannel::set_noise_power(double power)
{
    d_noise_deviation = static_cast<float>(std::sqrt(power / 2));
}

size_t ArrayChannel::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t width = d_gains.size();
    constexpr size_t piece_samples =
        2048; // 16 kB, which stay in the cache until the noise is added.
    const size_t piece_rows = piece_samples / width + 1;
    for (size_t done = 0; done < count; done += piece_rows) {
        const size_t rows = std::min(piece_rows, count - done);
        Complex* piece = static_cast<Complex*>(out[0]) + done * width;
        for (Complex* row = piece; row < piece + rows * width; row += width) {
            std::fill_n(row, width,
                        static_cast<const Complex*>(in[0])[done + (row - piece) / width]);
            multiply(row, d_gains.data(), width, row);
        }
        if (d_noise_deviation > 0) {
            d_gaussian.add_to(reinterpret_cast<float*>(piece), 2 * rows * width, d_noise_deviation);
        }
    }
    return count;
}

ArrayFrontEnd::ArrayFrontEnd(size_t branches, bool gain_control, uint64_t block_len, uint64_t seed)
    : Kernel({{{ItemType::complex, 1, branches}}, {{ItemType::complex, 1, branches}}}),
      d_gain_control(gain_control), d_block_len(block_len), d_gains(branches, 1), d_gaussian(seed)
{
    require(branches > 0 && block_len > 0, "a front end needs a branch and a block");
}

void ArrayFrontEnd::set_gains(const std::vector<Complex>& gains)
{
    require(gains.size() == d_gains.size(), "each branch needs a gain");
    d_gains = gains;
    d_block_left = 0;
}

void ArrayFrontEnd::set_estimate_error(double variance)
{
    d_error_variance = variance;
    d_block_left = 0;
}

void ArrayFrontEnd::estimate()
{
    double power = 0;
    for (const std::complex<double> gain : d_gains) {
        power += std::norm(gain) / static_cast<double>(d_gains.size());
    }
    d_weights = d_gains;
    d_gaussian.add_to(reinterpret_cast<float*>(d_weights.data()), 2 * d_weights.size(),
                      static_cast<float>(std::sqrt(d_error_variance * power / 2)));
    for (Complex& weight : d_weights) {
        const std::complex<double> gain = weight;
        const double size = d_gain_control ? std::norm(gain) : std::abs(gain);
        weight = size > 0 ? Complex(std::conj(gain) / size) : Complex();
    }
    d_block_left = d_block_len;
}

size_t ArrayFrontEnd::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t width = d_gains.size();
    for (size_t n = 0; n < count; ++n, --d_block_left) {
        if (d_block_left == 0) {
            estimate();
        }
        multiply(static_cast<const Complex*>(in[0]) + n * width, d_weights.data(), width,
                 static_cast<Complex*>(out[0]) + n * width);
    }
    return count;
}

} // namespace gr::thz
