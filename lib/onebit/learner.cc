// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/learner.h>

#include <gnuradio/thz/onebit/pilots.h>

namespace gr::thz {

Signature Learner::signature()
{
    std::vector<std::string> ports = pilot_report_ports();
    ports.insert(ports.end(), {"training", "training_error_rate"});
    return {{{ItemType::complex}}, {{ItemType::byte, 2}, {ItemType::real, 2}}, ports};
}

Learner::Learner(const Frame& frame, Settings settings)
    : d_frame(frame), d_demodulator(frame.samples_per_symbol(), settings.classifier),
      d_trainer(std::move(settings.trainer)), d_keeper(std::move(settings.keeper)),
      d_signs(frame.samples_per_symbol())
{
    require(settings.classifier->classes() == qpsk_symbols, "the receiver needs a QPSK classifier");
}

Learner::Outcome Learner::learn(uint64_t first, const Complex* signs, size_t count)
{
    if (first == 0) {
        d_signs.clear();
        d_recorded = 0;
    }
    if (!d_trainer || first != d_recorded) {
        return {};
    }
    d_signs.append(signs, count);
    d_recorded += count;
    return d_signs.symbols() == d_frame.known(Field::training).size() ? train() : Outcome{};
}

Learner::Outcome Learner::train()
{
    const SignRecord record(d_signs);
    Fit fit = d_trainer(Examples(record, d_frame.known(Field::training).data(), qpsk_symbols));

    const uint64_t errors = fit.left_out.errors;
    const uint64_t trials = fit.left_out.symbols;
    const double rate = static_cast<double>(errors) / std::max(static_cast<double>(trials), 1.0);
    Outcome outcome;
    outcome.reports = {
        {"training", {{"errors", errors}, {"trials", trials}, {"accepted", fit.learned()}}},
        {"training_error_rate", {{"training_error_rate", rate}}}};
    if (fit.learned()) {
        d_demodulator.set_classifier(std::make_shared<DenseNetwork>(fit.layers));
        if (std::string problem = d_keeper ? d_keeper(fit) : ""; !problem.empty()) {
            outcome.warnings.push_back(std::move(problem));
        }
        d_fit = std::move(fit);
    } else if (!std::exchange(d_warned, true)) {
        outcome.warnings.emplace_back(
            "the training field was not recognised: the signal is too weak, the transmitter has "
            "another frame, or the stream did not start with the first sample of a frame");
    }
    return outcome;
}

} // namespace gr::thz
