// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/coding/ldpc.h>
#include <gnuradio/thz/modem/format.h>

namespace gr::thz {

/// The body of format 2: sequence number, payload and CRC-32, in LDPC codewords that are shortened,
/// punctured, interleaved and scrambled. It allocates only for a body larger than any before.
class BodyCode {
public:
    BodyCode();

    /// The bits on the air.
    static size_t air_bits_for(const format::Header& header);

    /// Starts on a packet. The other calls are about this one.
    void start(const format::Header& header);
    size_t air_bits() const { return d_places.size(); }

    /// Writes air_bits() bits, one to a byte.
    void encode(const uint8_t* payload, uint32_t sequence, uint8_t* bits);
    /// The same for the packet that was just decoded.
    void encode_again(uint8_t* bits);

    /// Takes air_bits() LLRs, log(P(1)/P(0)), in the order of the air, and says whether the CRC
    /// holds. It may be called again with better ones, and keeps the codewords that were valid.
    bool decode(const float* soft);
    /// After a decode() that failed: the posterior LLRs, in the same order. Those of a valid
    /// codeword are ±max_soft_bit.
    void posterior(float* soft);
    size_t codewords() const { return d_is_valid.size(); }
    size_t valid_codewords() const;

    /// After a decode() that succeeded.
    uint32_t sequence() const;
    const uint8_t* payload() const;

private:
    LdpcDecoder& decoder() { return d_decoders[d_code]; }
    void place_bits(size_t parity_bits);
    /// The data bits in the codewords before this one.
    size_t data_before(size_t codeword) const;
    uint32_t checksum() const;

    std::vector<LdpcDecoder> d_decoders; ///< One for each code.
    format::Header d_header{};
    size_t d_code = 0;
    std::vector<uint32_t> d_places; ///< Of each bit on the air, among the whole codewords' bits.
    std::vector<uint32_t> d_stream; ///< The same before the interleaver.
    std::vector<uint8_t> d_bytes;
    std::vector<uint8_t> d_data; ///< Their bits.
    /// These three hold whole codewords.
    std::vector<uint8_t> d_bits;
    std::vector<float> d_soft;
    std::vector<float> d_posterior;
    std::vector<uint8_t> d_is_valid;
};

} // namespace gr::thz
