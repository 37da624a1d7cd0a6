// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/packet.h>
#include <gnuradio/thz/stream/record_source.h>

#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::thz {

RecordSource::RecordSource(const std::string& name, size_t payload_len)
    : gr::block(name, gr::io_signature::make(0, 0, 0), gr::io_signature::make(1, 1, 1)),
      d_payload_len(payload_len)
{
    message_port_register_in(pmt::intern("pdus"));
    set_msg_handler(pmt::intern("pdus"), [this](const pmt::pmt_t& message) { take(message); });
}

void RecordSource::take(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
        d_logger->warn("a message that is no PDU of bytes was not sent");
    } else if (const size_t length = pmt::length(pmt::cdr(message)); length > d_payload_len) {
        d_logger->warn("a PDU of {} bytes was not sent: payload_len is {}", length, d_payload_len);
    } else {
        d_payloads.push_back(pmt::cdr(message));
    }
}

int RecordSource::general_work(int noutput_items, gr_vector_int& /*ninput_items*/,
                               gr_vector_const_void_star& /*input_items*/,
                               gr_vector_void_star& output_items)
{
    // The scheduler may have seen the sender's end before its last messages.
    while (const pmt::pmt_t message = delete_head_nowait(pmt::intern("pdus"))) {
        take(message);
    }
    auto* const out = static_cast<uint8_t*>(output_items[0]);
    const auto room = static_cast<size_t>(noutput_items);
    size_t written = 0;
    while (written < room && (d_sent < d_record.size() || !d_payloads.empty())) {
        if (d_sent == d_record.size()) {
            const std::vector<uint8_t> payload = pmt::u8vector_elements(d_payloads.front());
            d_payloads.pop_front();
            d_record.assign(record_header_len + d_payload_len, 0);
            d_record[0] = static_cast<uint8_t>(payload.size());
            d_record[1] = static_cast<uint8_t>(payload.size() >> 8U);
            std::copy(payload.begin(), payload.end(), &d_record[record_header_len]);
            d_sent = 0;
        }
        const size_t some = std::min(room - written, d_record.size() - d_sent);
        std::copy_n(&d_record[d_sent], some, out + written);
        d_sent += some;
        written += some;
    }
    return static_cast<int>(written);
}

} // namespace gr::thz
