// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/side_channels.h>
#include <gnuradio/thz/modem/burst_decoder.h>
#include <gnuradio/thz/modem/packet_stages.h>

#include <cmath>

namespace gr::thz {
namespace {

// So far above its threshold, a waveform loses under one packet in a hundred.
constexpr double margin_db = 1;

/// The fastest waveform of PSK or QAM that bears this SNR, or else the most robust.
const format::Waveform& best_waveform(double snr_db)
{
    const auto bits_of = [](const format::Waveform& each) {
        const size_t data_shares = each.unit_bits * (each.rate_divisor - 1);
        return static_cast<double>(data_shares) / static_cast<double>(each.rate_divisor);
    };
    const format::Waveform* best = &format::waveforms().front();
    for (const format::Waveform& each : format::waveforms()) {
        if (each.family == format::Family::qam && each.threshold_db + margin_db <= snr_db &&
            bits_of(each) > bits_of(*best)) {
            best = &each;
        }
    }
    return *best;
}

} // namespace

BurstDecoder::BurstDecoder(HeaderCode header, std::shared_ptr<BurstDemodulator> demodulator,
                           bool gives_records)
    : Stage({{{ItemType::complex}},
             {{ItemType::byte}, {ItemType::complex, 0}},
             {"packet"},
             0,
             Tagging::none}),
      d_header_code(std::move(header)), d_demodulator(std::move(demodulator)),
      d_gives_records(gives_records)
{
}

size_t BurstDecoder::read_header(const Complex* frame)
{
    d_header = d_header_code.decode(d_demodulator->header_soft_bits(frame));
    if (d_header_code.was_foreign() && !std::exchange(d_warned, true)) {
        warn("a header names a version, waveform or length that format 2 does not have: "
             "its burst needs a newer gr-thz");
    }
    if (d_header && !d_demodulator->takes(*d_header->waveform)) {
        d_header.reset();
    }
    d_body_len =
        d_header ? format::body_len(*d_header->waveform, BodyCode::air_bits_for(*d_header)) : 0;
    return d_body_len;
}

void BurstDecoder::feed(const Inputs& in, size_t count, const Tags& /*tags*/, Outlet& /*out*/)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    d_frame.insert(d_frame.end(), samples, samples + count);
}

void BurstDecoder::end_frame(Outlet& out)
{
    const WithoutDenormals guard;
    Report packet{"packet", {}};
    d_was_confirmed = false;
    if (const std::optional<format::Header> header = d_header) {
        packet.add("waveform", uint64_t{header->waveform->number});
        if (d_frame.size() >= d_demodulator->frame_size(header_len() + d_body_len)) {
            decode_body(*header, packet, out);
        }
    } else if (d_demodulator->family() != format::Family::onebit && !d_header_code.was_foreign()) {
        // A header bears more noise than any body, so what earlier bursts showed no longer holds.
        packet.add("best_waveform", uint64_t{best_waveform(-HUGE_VAL).number});
    }
    abandon();
    report(packet);
}

void BurstDecoder::decode_body(const format::Header& header, Report& packet, Outlet& out)
{
    std::array<uint8_t, format::header_bits> header_bits{};
    d_header_code.encode(header, header_bits.data());
    d_body_code.start(header);
    const format::Waveform& waveform = *header.waveform;
    const Reception& reception =
        d_demodulator->receive(d_frame.data(), waveform, header_bits.data(), d_body_code);

    if (reception.evm > 0 && std::isfinite(reception.evm)) {
        const format::Waveform& best =
            waveform.family == format::Family::onebit
                ? waveform
                : best_waveform(10 * std::log10(reception.effective_snr));
        packet.add("evm_db", 20 * std::log10(reception.evm));
        packet.add("best_waveform", uint64_t{best.number});
    }
    d_was_confirmed = reception.is_decoded;
    if (reception.is_decoded) {
        deliver({PacketCodec::Verdict::good, d_body_code.sequence(), d_body_code.payload(),
                 header.payload_len},
                d_gives_records ? format::max_payload_len : 0, packet, out);
    }
    if (auto* side = dynamic_cast<SideOutlet*>(&out)) {
        side->append(1, reception.symbols.data(), reception.symbols.size());
    }
}

void BurstDecoder::end(Outlet& out)
{
    if (d_frame.size() >= d_demodulator->frame_size(header_len())) {
        read_header(d_frame.data());
        end_frame(out);
    }
    abandon();
}

void BurstDecoder::abandon()
{
    d_frame.clear();
    d_header.reset();
}

} // namespace gr::thz
