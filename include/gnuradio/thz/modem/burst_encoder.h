// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/body_code.h>
#include <gnuradio/thz/modem/header_code.h>
#include <gnuradio/thz/modem/packet_stages.h>

namespace gr::thz {

/// Bytes, or records, to the symbols of format 2's header and body. A step is one symbol, and each
/// packet is a frame.
class BurstEncoder final : public Packetizer {
public:
    /// The family im has a `mapper` from bits to its blocks. The others have `points`, by index.
    BurstEncoder(const format::Waveform& waveform, size_t payload_len, bool takes_records,
                 HeaderCode header, std::vector<Complex> points, std::shared_ptr<Kernel> mapper);

    /// The symbols for a payload of this length.
    static size_t frame_len(const format::Header& header);

private:
    size_t write_packet(const uint8_t* payload, size_t length, uint32_t sequence,
                        Outlet& out) override;

    const format::Waveform& d_waveform;
    HeaderCode d_header;
    BodyCode d_body;
    std::vector<Complex> d_points;
    std::shared_ptr<Kernel> d_mapper;
    std::vector<uint8_t> d_bits;
    std::vector<Complex> d_symbols;
};

} // namespace gr::thz
