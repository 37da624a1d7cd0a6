// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <deque>

namespace gr::thz {

/// Turns the PDUs at its message port "pdus" into the modem's records.
///
/// GNU Radio ends a source as soon as its messages' sender has ended and it returns no item. Stock
/// sources also return none while their output is too full for a PDU, and so drop their queue. This
/// one fills any room.
class RecordSource final : public gr::block {
public:
    RecordSource(const std::string& name, size_t payload_len);

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    void take(const pmt::pmt_t& message);

    size_t d_payload_len;
    std::deque<pmt::pmt_t> d_payloads;
    std::vector<uint8_t> d_record;
    size_t d_sent = 0; ///< Of that record.
};

} // namespace gr::thz
