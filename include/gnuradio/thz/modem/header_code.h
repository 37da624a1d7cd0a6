// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/format.h>
#include <gnuradio/thz/modem/packet.h>

namespace gr::thz {

/// The header of format 2: its fields, CRC-16, convolutional code and scrambler.
class HeaderCode {
public:
    static constexpr size_t data_bits = 40;
    using Fields = std::array<uint8_t, 3>;

    /// `code` takes data_bits.
    explicit HeaderCode(std::shared_ptr<Code> code);

    /// The bytes that both CRCs cover.
    static Fields fields_of(const format::Header& header);

    /// Writes format::header_bits bits, in the order of the air.
    void encode(const format::Header& header, uint8_t* bits);
    /// From as many soft bits, positive for 1 and at any scale. Nothing comes of a header that is
    /// damaged, or that names what this version does not have.
    std::optional<format::Header> decode(const float* soft);
    /// Whether the last header that was decoded had a right CRC, but unknown contents.
    bool was_foreign() const { return d_was_foreign; }

private:
    std::shared_ptr<Code> d_code;
    bool d_was_foreign = false;
};

} // namespace gr::thz
