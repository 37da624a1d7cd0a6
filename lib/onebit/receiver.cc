// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/receiver.h>

namespace gr::thz {
namespace {

constexpr size_t piece_symbols = DenseNetwork::batch_len;
constexpr size_t most_decisions = piece_symbols + SignRecord::max_context;

/// Writes the two bits of each index and, if they are wanted, the soft bits.
void write_bits(const uint8_t* indices, const float* soft_bits, size_t count, const Outputs& out)
{
    auto* bits = static_cast<uint8_t*>(out[0]);
    for (size_t n = 0; n < count; ++n) {
        bits[2 * n] = indices[n] >> 1;
        bits[2 * n + 1] = indices[n] & 1U;
    }
    if (out[1] != nullptr) {
        std::copy_n(soft_bits, 2 * count, static_cast<float*>(out[1]));
    }
}

} // namespace

OnebitReceiver::OnebitReceiver(std::shared_ptr<PhaseEstimator> estimator,
                               Learner::Settings settings)
    : Kernel(Learner::signature()), d_estimator(std::move(estimator)),
      d_frame(d_estimator->frame()), d_learner(d_frame, std::move(settings)),
      d_signs(piece_symbols * d_frame.samples_per_symbol()), d_indices(most_decisions),
      d_soft_bits(2 * most_decisions)
{
    d_estimator->set_listener([this](const Report& message) { relay(message); });
}

void OnebitReceiver::relay(const Report& message)
{
    if (message.port == "locked") {
        set_locked(d_estimator->locked(), nullptr);
    } else {
        report(message);
    }
}

uint64_t OnebitReceiver::steps_for(uint64_t items) const
{
    return d_frame.data_before(items / d_frame.samples_per_symbol());
}

size_t OnebitReceiver::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t symbol_len = d_frame.samples_per_symbol();
    Demodulator& demodulator = d_learner.demodulator();
    size_t steps = 0;
    for (size_t done = 0, take = 0; done < count; done += take) {
        const uint64_t position = items_taken() + done;
        const Place place = d_frame.place(position / symbol_len);
        const uint64_t to_field_end = place.remaining * symbol_len - position % symbol_len;
        take = std::min<uint64_t>({count - done, d_signs.size(), to_field_end});

        d_estimator->push({static_cast<const Complex*>(in[0]) + done}, take, {d_signs.data()});
        const uint64_t first = demodulator.steps_written();
        const size_t decided = demodulator.push({d_signs.data()}, take, decision_buffers(out));
        steps += keep_data(first, decided, advanced(out, steps));

        for (std::string& text : d_estimator->take_warnings()) {
            warn(std::move(text));
        }
        if (place.field == Field::training) {
            const Learner::Outcome outcome = d_learner.learn(
                place.index * symbol_len + position % symbol_len, d_signs.data(), take);
            for (const Report& message : outcome.reports) {
                report(message);
            }
            for (const std::string& text : outcome.warnings) {
                warn(text);
            }
        }
    }
    return steps;
}

size_t OnebitReceiver::finish(const Outputs& out)
{
    d_estimator->flush({});
    Demodulator& demodulator = d_learner.demodulator();
    const uint64_t first = demodulator.steps_written();
    return keep_data(first, demodulator.flush(decision_buffers(out)), out);
}

Outputs OnebitReceiver::decision_buffers(const Outputs& out)
{
    return {d_indices.data(), out[1] != nullptr ? d_soft_bits.data() : nullptr};
}

size_t OnebitReceiver::keep_data(uint64_t first, size_t count, const Outputs& out) const
{
    size_t kept = 0;
    for (size_t done = 0, run = 0; done < count; done += run) {
        const Place place = d_frame.place(first + done);
        run = std::min<uint64_t>(count - done, place.remaining);
        if (place.field == Field::data) {
            write_bits(&d_indices[done], &d_soft_bits[2 * done], run, advanced(out, kept));
            kept += run;
        }
    }
    return kept;
}

SearchingReceiver::SearchingReceiver(Pilots pilots, bool rotate, Learner::Settings settings)
    : FrameFollower(Learner::signature(), std::move(pilots), rotate),
      d_learner(frame(), std::move(settings)), d_indices(frame().data_len() + 2),
      d_soft_bits(2 * d_indices.size())
{
}

void SearchingReceiver::write(const DataField& field, const Outputs& out)
{
    d_learner.demodulator().run(
        {field.signs.data()}, field.signs.size(),
        {d_indices.data(), out[1] != nullptr ? d_soft_bits.data() : nullptr});
    write_bits(&d_indices[1], &d_soft_bits[2], frame().data_len(), out);
}

void SearchingReceiver::learn(const Place& first, const Complex* signs, size_t symbols)
{
    const size_t symbol_len = frame().samples_per_symbol();
    const Learner::Outcome outcome =
        d_learner.learn(first.index * symbol_len, signs, symbols * symbol_len);
    for (const Report& message : outcome.reports) {
        report(message);
    }
    for (const std::string& text : outcome.warnings) {
        warn(text);
    }
}

} // namespace gr::thz
