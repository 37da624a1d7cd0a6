// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <memory>

namespace gr::thz {

/// An error-correcting code for blocks of one size. A bit is a byte.
class Code {
public:
    virtual ~Code() = default;

    virtual size_t data_bits() const = 0;
    virtual size_t coded_bits() const = 0;
    virtual void encode(const uint8_t* data, uint8_t* coded) = 0;
    /// Soft bits are positive for 1, at any scale.
    virtual void decode(const float* soft, uint8_t* data) = 0;
};

/// Format 1 of docs/modem-format.md: header, checks, code, interleaver and scrambler.
class PacketCodec {
public:
    static constexpr uint8_t version = 1;
    static constexpr size_t header_len = 12;
    static constexpr size_t overhead = header_len + 4;

    enum class Verdict : uint8_t { good, damaged, other_version };
    struct Packet {
        Verdict verdict;
        uint32_t sequence = 0;
        const uint8_t* payload = nullptr; ///< Until the next call.
        size_t length = 0;
    };

    /// Channel bit n is coded bit `order[n]`, plus `scrambler[n]`. A negative entry is no bit.
    PacketCodec(std::shared_ptr<Code> code, std::vector<int32_t> order,
                std::vector<uint8_t> scrambler);

    size_t payload_len() const { return d_bytes.size() - overhead; }
    size_t channel_bits() const { return d_order.size(); }

    void encode(const uint8_t* payload, size_t length, uint32_t sequence, uint8_t* bits);
    Packet decode(const float* soft);
    /// Checks the bytes that the code gave.
    static Packet parse(const std::vector<uint8_t>& bytes);

private:
    std::shared_ptr<Code> d_code;
    std::vector<int32_t> d_order;
    std::vector<uint8_t> d_scrambler;
    std::vector<uint8_t> d_bytes;
    std::vector<uint8_t> d_data;
    std::vector<uint8_t> d_coded;
    std::vector<float> d_soft;
};

/// In a stream of records, each packet is its length in two bytes, low first, and its padded
/// payload.
constexpr size_t record_header_len = 2;

} // namespace gr::thz
