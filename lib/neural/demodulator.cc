// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/neural/demodulator.h>

#include <gnuradio/thz/adc/comparator.h>
#include <gnuradio/thz/neural/decision.h>

namespace gr::thz {

Demodulator::Demodulator(size_t samples_per_symbol, std::shared_ptr<Classifier> classifier,
                         bool is_packed)
    : Kernel(detector_signature(classifier->classes(),
                                is_packed ? ItemType::byte : ItemType::complex)),
      d_samples_per_item(is_packed ? samples_per_byte : 1), d_signs(samples_per_symbol)
{
    set_classifier(std::move(classifier));
}

void Demodulator::set_classifier(std::shared_ptr<Classifier> classifier)
{
    const size_t symbol_len = d_signs.samples_per_symbol();
    const size_t symbols = classifier->inputs() / (2 * symbol_len);
    require(classifier->inputs() % (2 * symbol_len) == 0 && symbols % 2 == 1 &&
                symbols / 2 <= SignQueue::max_context,
            "a classifier must take a symbol and at most 16 neighbours on each side");
    require(!d_classifier || classifier->classes() == d_classifier->classes(),
            "a new classifier must have as many classes as the old one");
    const auto* network = dynamic_cast<const DenseNetwork*>(classifier.get());
    if (network != nullptr && SignTable::suits(network->layers().front(), symbol_len)) {
        d_table = SignTable(network->layers().front(), symbol_len);
    } else {
        d_record = SignRecord(symbol_len, classifier->batch());
        d_table.reset();
    }
    d_context = symbols / 2;
    d_classifier = std::move(classifier);
}

size_t Demodulator::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t piece = Classifier::max_batch * d_signs.samples_per_symbol() / d_samples_per_item;
    size_t steps = 0;
    for (size_t done = 0; done < count; done += piece) {
        const size_t take = std::min(piece, count - done);
        if (d_samples_per_item == 1) {
            d_signs.append(static_cast<const Complex*>(in[0]) + done, take);
        } else {
            d_signs.append(static_cast<const uint8_t*>(in[0]) + done, take);
        }
        steps += decide_all_but(d_context, advanced(out, steps));
    }
    return steps;
}

size_t Demodulator::finish(const Outputs& out)
{
    const size_t steps = decide_all_but(0, out);
    d_signs.clear();
    return steps;
}

size_t Demodulator::decide_all_but(size_t held, const Outputs& out)
{
    if (d_signs.symbols() <= held) {
        return 0;
    }
    const size_t ready = d_signs.symbols() - held;
    for (size_t first = 0; first < ready; first += d_classifier->batch()) {
        const size_t count = std::min(d_classifier->batch(), ready - first);
        decide(score(first, count), count, advanced(out, first));
    }
    d_signs.discard(ready);
    return ready;
}

Planes& Demodulator::score(size_t first, size_t count)
{
    if (d_table) {
        auto& network = static_cast<DenseNetwork&>(*d_classifier);
        d_table->weighted_sums(d_signs, first, count, network.output(0));
        return network.score_from_sums(count);
    }
    SignRecord& record = d_record.value(); // NOLINT(bugprone-unchecked-optional-access)
    record.assign(d_signs, first, count);
    record.windows(0, d_context, d_windows);
    return d_classifier->score(d_windows, count);
}

} // namespace gr::thz
