// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/demodulator.h>

#include <gnuradio/thz/neural/decision.h>

namespace gr::thz {

Demodulator::Demodulator(size_t samples_per_symbol, std::shared_ptr<Classifier> classifier)
    : Kernel(detector_signature(classifier->classes())),
      d_record(samples_per_symbol, Classifier::max_batch + SignRecord::max_context)
{
    set_classifier(std::move(classifier));
}

void Demodulator::set_classifier(std::shared_ptr<Classifier> classifier)
{
    const size_t symbols = classifier->inputs() / d_record.features();
    require(classifier->inputs() % d_record.features() == 0 && symbols % 2 == 1 &&
                symbols / 2 <= SignRecord::max_context,
            "a classifier must take a symbol and at most 16 neighbours on each side");
    require(!d_classifier || classifier->classes() == d_classifier->classes(),
            "a new classifier must have as many classes as the old one");
    d_context = symbols / 2;
    d_classifier = std::move(classifier);
}

size_t Demodulator::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    const size_t piece = d_classifier->batch() * d_record.samples_per_symbol();
    size_t steps = 0;
    for (size_t done = 0; done < count; done += piece) {
        d_record.append(samples + done, std::min(piece, count - done));
        steps += decide_all_but(d_context, advanced(out, steps));
    }
    return steps;
}

size_t Demodulator::finish(const Outputs& out)
{
    d_record.seal();
    const size_t steps = decide_all_but(0, out);
    d_record.clear();
    return steps;
}

size_t Demodulator::decide_all_but(size_t held, const Outputs& out)
{
    if (d_record.symbols() <= held) {
        return 0;
    }
    const size_t ready = d_record.symbols() - held;
    for (size_t first = 0; first < ready; first += d_classifier->batch()) {
        const size_t count = std::min(d_classifier->batch(), ready - first);
        d_record.windows(first, d_context, d_windows);
        decide(d_classifier->score(d_windows, count), count, advanced(out, first));
    }
    d_record.discard(ready);
    return ready;
}

} // namespace gr::thz
