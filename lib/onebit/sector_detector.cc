// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/sector_detector.h>

#include <gnuradio/thz/adc/comparator.h>
#include <gnuradio/thz/neural/decision.h>

namespace gr::thz {
namespace {

constexpr size_t batch_len = 256;

} // namespace

uint8_t sector_of(Complex sample)
{
    const float i = sample.real();
    const float q = sample.imag();
    return (is_high(i) ? 1 : 0) | (is_high(q) ? 2 : 0) | (is_high(i + q) == is_high(i - q) ? 4 : 0);
}

SectorDetector::SectorDetector(size_t samples_per_symbol, size_t classes,
                               std::vector<float> log_probabilities)
    : Kernel(detector_signature(classes)), d_samples_per_symbol(samples_per_symbol),
      d_log_probabilities(std::move(log_probabilities)), d_sums(classes),
      d_scores(classes, batch_len)
{
    require(samples_per_symbol > 0 &&
                d_log_probabilities.size() == samples_per_symbol * sector_count * classes,
            "the table needs an entry for each sample, sector and symbol");
}

size_t SectorDetector::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    const size_t classes = d_sums.size();
    size_t steps = 0;
    size_t scored = 0;
    for (size_t n = 0, within = items_taken() % d_samples_per_symbol; n < count; ++n) {
        const float* terms =
            &d_log_probabilities[(within * sector_count + sector_of(samples[n])) * classes];
        for (size_t symbol = 0; symbol < classes; ++symbol) {
            d_sums[symbol] = terms[symbol] + (within == 0 ? 0 : d_sums[symbol]);
        }
        if (++within == d_samples_per_symbol) {
            within = 0;
            for (size_t symbol = 0; symbol < classes; ++symbol) {
                d_scores.row(symbol)[scored] = d_sums[symbol];
            }
            ++scored;
        }
        if (scored == batch_len || n + 1 == count) {
            decide(d_scores, scored, advanced(out, steps));
            steps += std::exchange(scored, 0);
        }
    }
    return steps;
}

} // namespace gr::thz
