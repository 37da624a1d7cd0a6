// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/demodulators.h>
#include <gnuradio/thz/modem/header_code.h>
#include <gnuradio/thz/sync/header_reader.h>

namespace gr::thz {

/// A synchroniser's frames of format 2 to the payloads, or records, of the packets whose checksum
/// holds. A step is one byte. A side output has the equalised data symbols of every body.
///
/// It reports each frame on "packet", as PacketDecoder does, and adds what it knows of "waveform",
/// "evm_db" and "best_waveform". Tags end here.
class BurstDecoder final : public Stage, public HeaderReader {
public:
    BurstDecoder(HeaderCode header, std::shared_ptr<BurstDemodulator> demodulator,
                 bool gives_records);

    size_t header_len() const { return format::header_len(d_demodulator->family()); }
    size_t read_header(const Complex* frame) override;
    bool was_confirmed() const override { return d_was_confirmed; }

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) override;
    void end_frame(Outlet& out) override;
    /// A stream that no synchroniser has cut is one frame.
    void end(Outlet& out) override;
    void abandon() override;

private:
    void decode_body(const format::Header& header, Report& packet, Outlet& out);

    HeaderCode d_header_code;
    BodyCode d_body_code;
    std::shared_ptr<BurstDemodulator> d_demodulator;
    bool d_gives_records;
    std::optional<format::Header> d_header;
    size_t d_body_len = 0;
    bool d_was_confirmed = false;
    bool d_warned = false;
    std::vector<Complex> d_frame;
};

} // namespace gr::thz
