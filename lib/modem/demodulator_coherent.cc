// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/demodulators.h>

#include <cmath>

namespace gr::thz {
namespace {

using format::Family;

/// The rms difference, which is never zero.
double error_of(const Complex* received, const Complex* sent, size_t count)
{
    double sum = 1e-12;
    for (size_t n = 0; n < count; ++n) {
        sum += power_of(received[n] - sent[n]);
    }
    return std::sqrt(sum / static_cast<double>(count));
}

class BodyDecoder final : public SoftDecoder {
public:
    explicit BodyDecoder(BodyCode& code) : d_code(code) {}

    bool decode(const std::vector<float>& soft) override { return d_code.decode(soft.data()); }
    void posterior(std::vector<float>& soft) override { d_code.posterior(soft.data()); }

private:
    BodyCode& d_code;
};

class CoherentDemodulator final : public BurstDemodulator {
public:
    CoherentDemodulator(const std::vector<std::vector<Complex>>& constellations,
                        std::shared_ptr<Kernel> im_receiver, std::shared_ptr<Kernel> im_mapper)
        : d_constellations(constellations.begin(), constellations.end()),
          d_im_receiver(std::move(im_receiver)), d_im_mapper(std::move(im_mapper)),
          d_lead(format::preamble())
    {
        require(d_constellations.size() == 4, "QPSK and three sizes of QAM are needed");
        format::lay_out_header(Family::qam, d_lead);
        turn_to_real_axis(d_lead.data(), d_turned_lead);
    }

    size_t frame_size(size_t symbols) const override { return format::preamble_len + symbols; }
    Family family() const override { return Family::qam; }
    bool takes(const format::Waveform& waveform) const override
    {
        return waveform.family != Family::onebit;
    }

    const float* header_soft_bits(const Complex* frame) override
    {
        turn_to_real_axis(frame, d_symbols);
        return d_receiver.soft_bits(d_symbols.data(), d_turned_lead, d_bpsk).data();
    }

    const Reception& receive(const Complex* frame, const format::Waveform& waveform,
                             const uint8_t* header_bits, BodyCode& code) override
    {
        if (waveform.family == Family::im) {
            return receive_im(frame, format::body_len(waveform, code.air_bits()), code);
        }
        d_symbols = d_lead;
        format::fill_header(header_bits, &d_symbols[format::preamble_len]);
        format::lay_out_body(waveform, code.air_bits(), d_symbols);
        BodyDecoder decoder(code);
        return d_receiver.receive(frame, d_symbols, d_constellations[waveform.unit_bits / 2 - 1],
                                  decoder);
    }

private:
    void turn_to_real_axis(const Complex* lead, std::vector<Complex>& turned) const
    {
        turned.resize(d_lead.size());
        std::transform(lead, lead + d_lead.size(), turned.begin(),
                       [](Complex value) { return times(value, std::conj(format::header_point)); });
    }

    const Reception& receive_im(const Complex* frame, size_t count, BodyCode& code)
    {
        std::vector<Complex>& symbols = d_im_reception.symbols;
        d_bits.resize(code.air_bits());
        d_soft.resize(code.air_bits());
        symbols.resize(d_im_receiver->room_to_finish(count) *
                       d_im_receiver->signature().outputs[2].per_step);
        d_im_receiver->run({frame + d_lead.size()}, count,
                           {d_bits.data(), d_soft.data(), symbols.data()});
        d_im_receiver->take_warnings();
        d_im_reception.is_decoded = code.decode(d_soft.data());
        // Against what was sent, since decisions hide most of the error at these SNRs. Of a damaged
        // packet only the preamble is known.
        if (d_im_reception.is_decoded) {
            code.encode_again(d_bits.data());
            d_symbols.resize(count);
            d_im_mapper->run({d_bits.data()}, d_bits.size(), {d_symbols.data()});
            const Complex* sent = &d_symbols[count - symbols.size()];
            d_im_reception.evm = error_of(symbols.data(), sent, symbols.size());
        } else {
            d_im_reception.evm = error_of(frame, d_lead.data(), format::preamble_len);
        }
        d_im_reception.effective_snr = 1 / (d_im_reception.evm * d_im_reception.evm);
        return d_im_reception;
    }

    std::vector<Constellation> d_constellations;
    Constellation d_bpsk{{1, -1}};
    CoherentReceiver d_receiver;
    std::shared_ptr<Kernel> d_im_receiver;
    std::shared_ptr<Kernel> d_im_mapper;
    Reception d_im_reception;
    std::vector<Complex> d_lead; ///< The preamble and the header's pilots.
    std::vector<Complex> d_turned_lead;
    std::vector<Complex> d_symbols;
    std::vector<uint8_t> d_bits;
    std::vector<float> d_soft;
};

} // namespace

std::shared_ptr<BurstDemodulator>
coherent_demodulator(const std::vector<std::vector<Complex>>& constellations,
                     std::shared_ptr<Kernel> im_receiver, std::shared_ptr<Kernel> im_mapper)
{
    return std::make_shared<CoherentDemodulator>(constellations, std::move(im_receiver),
                                                 std::move(im_mapper));
}

} // namespace gr::thz
