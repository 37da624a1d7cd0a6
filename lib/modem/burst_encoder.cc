// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/modem/burst_encoder.h>

namespace gr::thz {

BurstEncoder::BurstEncoder(const format::Waveform& waveform, size_t payload_len, bool takes_records,
                           HeaderCode header, std::vector<Complex> points,
                           std::shared_ptr<Kernel> mapper)
    : Packetizer({ItemType::complex}, payload_len, takes_records,
                 frame_len({&waveform, payload_len})),
      d_waveform(waveform), d_header(std::move(header)), d_points(std::move(points)),
      d_mapper(std::move(mapper))
{
    const size_t units = waveform.unit_bits;
    require(waveform.family == format::Family::im
                ? d_mapper && d_mapper->room_to_finish(units) == format::body_len(waveform, units)
                : d_points.size() == (waveform.family == format::Family::qam ? 1U << units : 4U),
            "the mapping must suit the waveform");
}

size_t BurstEncoder::frame_len(const format::Header& header)
{
    return format::header_len(header.waveform->family) +
           format::body_len(*header.waveform, BodyCode::air_bits_for(header));
}

size_t BurstEncoder::write_packet(const uint8_t* payload, size_t length, uint32_t sequence,
                                  Outlet& out)
{
    const format::Header header{&d_waveform, length};
    d_body.start(header);
    d_bits.resize(std::max(d_body.air_bits(), format::header_bits));
    d_symbols.clear();
    format::lay_out_header(d_waveform.family, d_symbols);
    d_header.encode(header, d_bits.data());
    format::fill_header(d_bits.data(), d_symbols.data());

    const size_t body = d_symbols.size();
    format::lay_out_body(d_waveform, d_body.air_bits(), d_symbols);
    d_body.encode(payload, sequence, d_bits.data());
    if (d_waveform.family == format::Family::im) {
        d_mapper->run({d_bits.data()}, d_body.air_bits(), {&d_symbols[body]});
    } else {
        const size_t symbol_bits = bits_for(d_points.size());
        const uint8_t* bits = d_bits.data();
        for (size_t n = body; n < d_symbols.size(); ++n) {
            if (d_symbols[n] == Complex{}) {
                d_symbols[n] = d_points[pack_bits(bits, symbol_bits)];
            }
        }
    }
    std::copy(d_symbols.begin(), d_symbols.end(),
              static_cast<Complex*>(out.room(d_symbols.size())[0]));
    return d_symbols.size();
}

} // namespace gr::thz
