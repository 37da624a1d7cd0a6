// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/coherent.h>

#include <gnuradio/thz/core/qam_demapper.h>
#include <gnuradio/thz/core/simd.h>
#include <gnuradio/thz/modem/coherent_estimator.h>

#include <cmath>
#include <numeric>

namespace gr::thz {
namespace {

constexpr size_t most_attempts = 8;
// Feedback goes on while each attempt leaves at most this share of the last one's doubt.
constexpr double feedback_progress = 0.97;

/// Fills `soft`, and returns the mean squared error of the symbols.
double demap(const CoherentEstimator::Data& data, const QamDemapper& demapper,
             std::vector<float>& soft)
{
    soft.resize(data.count * demapper.bits());
    return demapper.soft_bits(data.symbols.data(), data.noise, data.phase_variances.data(),
                              data.count, soft.data());
}

} // namespace

class CoherentReceiver::Work {
public:
    /// Fills `means` and `variances` from `soft`, and returns the sum of the variances.
    double remap(const CoherentEstimator::Data& data, const QamDemapper& demapper)
    {
        means.resize(round_up(data.count, max_lanes));
        variances.resize(means.size());
        demapper.soft_symbols(soft.data(), data.count, means.data(), variances.data());
        return std::reduce(variances.data(), variances.data() + data.count, 0.0);
    }

    CoherentEstimator estimator;
    std::vector<float> header_soft;
    std::vector<float> soft;
    std::vector<Complex> means;
    std::vector<float> variances;
    Reception reception;
};

CoherentReceiver::CoherentReceiver() : d_work(std::make_unique<Work>()) {}

CoherentReceiver::~CoherentReceiver() = default;

const std::vector<float>& CoherentReceiver::soft_bits(const Complex* frame,
                                                      const std::vector<Complex>& known,
                                                      const Constellation& constellation)
{
    demap(d_work->estimator.start(frame, known), QamDemapper(constellation), d_work->header_soft);
    return d_work->header_soft;
}

const Reception& CoherentReceiver::receive(const Complex* frame, const std::vector<Complex>& known,
                                           const Constellation& constellation, SoftDecoder& decoder)
{
    Work& work = *d_work;
    Reception& reception = work.reception;
    const QamDemapper demapper(constellation);
    const CoherentEstimator::Data* data = &work.estimator.start(frame, known);
    double error = demap(*data, demapper, work.soft);
    reception.effective_snr = 1 / (error > 0 ? error : data->noise);

    double last_doubt = HUGE_VAL;
    for (reception.attempts = 1;; ++reception.attempts) {
        reception.is_decoded = decoder.decode(work.soft);
        if (reception.is_decoded || reception.attempts == most_attempts) {
            break;
        }
        decoder.posterior(work.soft);
        const double doubt = work.remap(*data, demapper);
        if (!(doubt < feedback_progress * last_doubt)) {
            break;
        }
        last_doubt = doubt;
        data = &work.estimator.refine(work.means.data(), work.variances.data());
        error = demap(*data, demapper, work.soft);
    }
    reception.evm = std::sqrt(error);
    reception.symbols.assign(data->symbols.data(), data->symbols.data() + data->count);
    return reception;
}

} // namespace gr::thz
