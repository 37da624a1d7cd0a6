// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/receiver.h>

namespace gr::thz {
namespace {

constexpr size_t piece_symbols = DenseNetwork::batch_len;
constexpr size_t most_decisions = piece_symbols + SignRecord::max_context;

} // namespace

OnebitReceiver::OnebitReceiver(std::shared_ptr<PhaseEstimator> estimator,
                               const std::shared_ptr<Classifier>& classifier, Trainer trainer)
    : Kernel({{{ItemType::complex}},
              {{ItemType::byte, 2}, {ItemType::real, 2}},
              {"phase", "training"}}),
      d_estimator(std::move(estimator)), d_frame(d_estimator->frame()),
      d_demodulator(d_frame.samples_per_symbol(), classifier), d_trainer(std::move(trainer)),
      d_training(d_frame.samples_per_symbol(),
                 d_trainer ? d_frame.known(Field::training).size() : 0),
      d_signs(piece_symbols * d_frame.samples_per_symbol()), d_indices(most_decisions),
      d_soft_bits(2 * most_decisions)
{
    require(classifier->classes() == qpsk_symbols, "the receiver needs a QPSK classifier");
    d_estimator->set_listener([this](const Report& phase) { report(phase); });
}

uint64_t OnebitReceiver::steps_for(uint64_t items) const
{
    return d_frame.data_before(items / d_frame.samples_per_symbol());
}

size_t OnebitReceiver::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t symbol_len = d_frame.samples_per_symbol();
    size_t steps = 0;
    for (size_t done = 0, take = 0; done < count; done += take) {
        const uint64_t position = items_taken() + done;
        const Place place = d_frame.place(position / symbol_len);
        const uint64_t to_field_end = place.remaining * symbol_len - position % symbol_len;
        take = std::min<uint64_t>({count - done, d_signs.size(), to_field_end});

        d_estimator->push({static_cast<const Complex*>(in[0]) + done}, take, {d_signs.data()});
        const uint64_t first = d_demodulator.steps_written();
        const size_t decided = d_demodulator.push({d_signs.data()}, take, decision_buffers(out));
        steps += keep_data(first, decided, advanced(out, steps));

        if (place.field == Field::training && d_trainer) {
            d_training.append(d_signs.data(), take);
            if (take == to_field_end) {
                train();
            }
        }
    }
    return steps;
}

size_t OnebitReceiver::finish(const Outputs& out)
{
    d_estimator->flush({});
    d_training.clear();
    const uint64_t first = d_demodulator.steps_written();
    return keep_data(first, d_demodulator.flush(decision_buffers(out)), out);
}

Outputs OnebitReceiver::decision_buffers(const Outputs& out)
{
    return {d_indices.data(), out[1] != nullptr ? d_soft_bits.data() : nullptr};
}

size_t OnebitReceiver::keep_data(uint64_t first, size_t count, const Outputs& out) const
{
    auto* bits = static_cast<uint8_t*>(out[0]);
    auto* soft_bits = static_cast<float*>(out[1]);
    size_t kept = 0;
    for (size_t done = 0, run = 0; done < count; done += run) {
        const Place place = d_frame.place(first + done);
        run = std::min<uint64_t>(count - done, place.remaining);
        if (place.field != Field::data) {
            continue;
        }
        for (size_t n = 0; n < run; ++n) {
            bits[2 * (kept + n)] = d_indices[done + n] >> 1;
            bits[2 * (kept + n) + 1] = d_indices[done + n] & 1U;
        }
        if (soft_bits != nullptr) {
            std::copy_n(&d_soft_bits[2 * done], 2 * run, soft_bits + 2 * kept);
        }
        kept += run;
    }
    return kept;
}

void OnebitReceiver::train()
{
    d_training.seal();
    Fit fit = d_trainer(Examples(d_training, d_frame.known(Field::training).data(), qpsk_symbols));
    d_training.clear();

    report({"training",
            {{"errors", uint64_t{fit.left_out.errors}},
             {"trials", uint64_t{fit.left_out.symbols}},
             {"accepted", fit.learned()}}});
    if (fit.learned()) {
        d_demodulator.set_classifier(std::make_shared<DenseNetwork>(fit.layers));
        d_fit = std::move(fit);
    } else if (!std::exchange(d_warned, true)) {
        warn("the training field was not recognised: the signal is too weak, the transmitter has "
             "another frame, or the stream did not start with the first sample of a frame");
    }
}

} // namespace gr::thz
