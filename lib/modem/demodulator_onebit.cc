// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/demodulators.h>

#include <cmath>

namespace gr::thz {
namespace {

using format::Family;

// Without noise all soft bits are alike. They then count as having this variance, at a mean of 1.
constexpr float least_variance = 1e-4F;

class OnebitDemodulator final : public BurstDemodulator {
public:
    OnebitDemodulator(size_t symbol_len, std::shared_ptr<Kernel> estimator,
                      std::shared_ptr<Kernel> detector)
        : d_symbol_len(symbol_len), d_estimator(std::move(estimator)),
          d_detector(std::move(detector))
    {
    }

    size_t frame_size(size_t symbols) const override { return symbols * d_symbol_len; }
    Family family() const override { return Family::onebit; }
    bool takes(const format::Waveform& waveform) const override
    {
        return waveform.family == Family::onebit;
    }

    const float* header_soft_bits(const Complex* frame) override
    {
        detect(frame, format::field_len);
        d_soft.clear();
        for (size_t n = format::field_pilots; n < format::field_len; ++n) {
            d_soft.push_back(d_scores[2 * n] + d_scores[2 * n + 1]);
        }
        return d_soft.data();
    }

    const Reception& receive(const Complex* frame, const format::Waveform& waveform,
                             const uint8_t* header_bits, BodyCode& code) override
    {
        d_known.clear();
        format::lay_out_header(Family::onebit, d_known);
        format::fill_header(header_bits, d_known.data());
        format::lay_out_body(waveform, code.air_bits(), d_known);
        detect(frame, d_known.size());

        const auto [mean, variance] = calibrate();
        const float to_symbol = mean > 0 ? -format::header_point.real() / mean : 0;
        const float to_llr = 2 * mean / variance;
        d_soft.clear();
        d_reception.symbols.clear();
        for (size_t n = 0; n < d_known.size(); ++n) {
            if (d_known[n] == Complex{}) {
                const Complex score(d_scores[2 * n + 1], d_scores[2 * n]);
                d_reception.symbols.push_back(to_symbol * score);
                d_soft.push_back(to_llr * score.imag());
                d_soft.push_back(to_llr * score.real());
            }
        }
        d_reception.is_decoded = code.decode(d_soft.data());
        d_reception.evm = mean > 0 ? std::sqrt(variance) / mean : 0;
        d_reception.effective_snr = mean * mean / variance;
        return d_reception;
    }

private:
    void detect(const Complex* frame, size_t symbols)
    {
        d_signs.resize(symbols * d_symbol_len);
        d_indices.resize(symbols);
        d_scores.resize(2 * symbols);
        d_estimator->run({frame}, d_signs.size(), {d_signs.data()});
        d_estimator->take_warnings();
        d_detector->run({d_signs.data()}, d_signs.size(), {d_indices.data(), d_scores.data()});
    }

    /// The mean and the variance of the known symbols' scores, signed so that right is positive. A
    /// detector knows nothing of the SNR, and these make LLRs of its scores.
    std::pair<float, float> calibrate() const
    {
        double sum = 0;
        double squares = 0;
        double count = 0;
        for (size_t n = 0; n < d_known.size(); ++n) {
            if (d_known[n] != Complex{}) {
                const float q = d_known[n].imag() < 0 ? d_scores[2 * n] : -d_scores[2 * n];
                const float i = d_known[n].real() < 0 ? d_scores[2 * n + 1] : -d_scores[2 * n + 1];
                sum += q + i;
                squares += q * q + i * i;
                count += 2;
            }
        }
        const auto mean = static_cast<float>(sum / count);
        const auto variance = static_cast<float>(squares / count - sum * sum / (count * count));
        return {mean, std::max({variance, least_variance * mean * mean, 1e-20F})};
    }

    size_t d_symbol_len;
    std::shared_ptr<Kernel> d_estimator;
    std::shared_ptr<Kernel> d_detector;
    Reception d_reception;
    std::vector<Complex> d_known;
    std::vector<Complex> d_signs;
    std::vector<uint8_t> d_indices;
    std::vector<float> d_scores;
    std::vector<float> d_soft;
};

} // namespace

std::shared_ptr<BurstDemodulator> onebit_demodulator(size_t symbol_len,
                                                     std::shared_ptr<Kernel> estimator,
                                                     std::shared_ptr<Kernel> detector)
{
    return std::make_shared<OnebitDemodulator>(symbol_len, std::move(estimator),
                                               std::move(detector));
}

} // namespace gr::thz
