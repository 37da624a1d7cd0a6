// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/constellation.h>
#include <gnuradio/thz/modem/body_code.h>
#include <gnuradio/thz/modem/header_code.h>

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cmath>

namespace gr::thz {
namespace {

namespace endian = boost::endian;

constexpr size_t sequence_len = 4;
constexpr size_t check_len = 4;
constexpr std::array<size_t, 3> code_lengths = {1944, 1296, 648};
constexpr std::array<size_t, 4> rate_divisors = {2, 3, 4, 6};
constexpr size_t block_columns = 24;
// Only codewords near the threshold take so many, and they gain 0.1 dB over 20.
constexpr int most_iterations = 40;

size_t divided_up(size_t a, size_t b) { return (a + b - 1) / b; }

size_t bytes_of(const format::Header& header)
{
    return sequence_len + header.payload_len + check_len;
}

struct Plan {
    size_t code_len;
    size_t codewords;
    size_t air_bits;
};

/// The longest of the codes that send the fewest bits. A code that loses more than a fifth of its
/// parity falls off quickly, so a packet that leaves its codewords too empty gets a lower rate.
Plan plan_for(const format::Header& header)
{
    const size_t data = 8 * bytes_of(header);
    const size_t divisor = header.waveform->rate_divisor;
    Plan best{0, 0, SIZE_MAX};
    for (const size_t length : code_lengths) {
        const size_t checks = length / divisor;
        const size_t codewords = divided_up(data, length - checks);
        const size_t parity =
            std::max(divided_up(data, divisor - 1), divided_up(4 * codewords * checks, 5));
        if (data + parity < best.air_bits) {
            best = {length, codewords, data + parity};
        }
    }
    const size_t unit = header.waveform->unit_bits;
    best.air_bits = divided_up(best.air_bits, unit) * unit;
    return best;
}

/// Calls use(n, scrambler's bit) for so many bits on the air.
template <typename Use>
void each_scrambled(size_t count, Use use)
{
    const std::vector<uint8_t>& scrambler = format::scrambler();
    for (size_t first = 0; first < count; first += scrambler.size()) {
        for (size_t n = 0, some = std::min(count - first, scrambler.size()); n < some; ++n) {
            use(first + n, scrambler[n]);
        }
    }
}

float sign_of(uint8_t flip) { return static_cast<float>(1 - 2 * flip); }

} // namespace

BodyCode::BodyCode()
{
    for (const size_t length : code_lengths) {
        for (const size_t divisor : rate_divisors) {
            d_decoders.emplace_back(LdpcCode("wifi-" + std::to_string(length) + "-" +
                                             std::to_string(divisor - 1) + "/" +
                                             std::to_string(divisor)));
        }
    }
}

size_t BodyCode::air_bits_for(const format::Header& header) { return plan_for(header).air_bits; }

void BodyCode::start(const format::Header& header)
{
    require(header.payload_len <= format::max_payload_len, "a payload is too long");
    if (header.waveform != d_header.waveform || header.payload_len != d_header.payload_len) {
        d_header = header;
        const Plan plan = plan_for(header);
        const auto is_planned = [&](const LdpcDecoder& each) {
            const LdpcCode& code = each.code();
            return code.n() == plan.code_len &&
                   code.n() - code.k() == code.n() / header.waveform->rate_divisor;
        };
        d_code = static_cast<size_t>(
            std::find_if(d_decoders.begin(), d_decoders.end(), is_planned) - d_decoders.begin());
        d_is_valid.resize(plan.codewords);
        d_bytes.resize(bytes_of(header));
        d_data.resize(8 * d_bytes.size());
        d_bits.resize(plan.codewords * plan.code_len);
        d_soft.resize(d_bits.size());
        d_posterior.resize(d_bits.size());
        place_bits(plan.air_bits - d_data.size());
    }
    std::fill(d_is_valid.begin(), d_is_valid.end(), 0);
}

size_t BodyCode::data_before(size_t codeword) const
{
    return codeword * d_data.size() / codewords();
}

void BodyCode::place_bits(size_t parity_bits)
{
    const LdpcCode& code = decoder().code();
    const size_t checks = code.n() - code.k();
    const size_t side = code.n() / block_columns;
    const size_t blocks = checks / side;
    d_stream.clear();
    for (size_t word = 0; word < codewords(); ++word) {
        const size_t first = word * code.n();
        for (size_t n = 0, data = data_before(word + 1) - data_before(word); n < data; ++n) {
            d_stream.push_back(static_cast<uint32_t>(first + n));
        }
        // Parity is counted along the chains of the code's dual diagonal, so that no two bits that
        // are left out share a check.
        const size_t sent =
            (word + 1) * parity_bits / codewords() - word * parity_bits / codewords();
        for (size_t n = 0; n < sent; ++n) {
            const size_t rank = n * checks / sent;
            d_stream.push_back(
                static_cast<uint32_t>(first + code.k() + rank % blocks * side + rank / blocks));
        }
    }
    const size_t count = d_stream.size();
    const size_t stride = format::interleaver_stride(count);
    d_places.resize(count);
    for (size_t n = 0, from = 0; n < count; ++n) {
        d_places[n] = d_stream[from];
        from += stride - (from + stride < count ? 0 : count);
    }
}

uint32_t BodyCode::checksum() const
{
    const HeaderCode::Fields fields = HeaderCode::fields_of(d_header);
    boost::crc_32_type crc;
    crc.process_bytes(fields.data(), fields.size());
    crc.process_bytes(d_bytes.data(), d_bytes.size() - check_len);
    return crc.checksum();
}

void BodyCode::encode(const uint8_t* payload, uint32_t sequence, uint8_t* bits)
{
    endian::store_little_u32(d_bytes.data(), sequence);
    std::copy_n(payload, d_header.payload_len, &d_bytes[sequence_len]);
    endian::store_little_u32(&d_bytes[d_bytes.size() - check_len], checksum());
    uint8_t* next = d_data.data();
    for (const uint8_t byte : d_bytes) {
        next = unpack_bits(byte, 8, next);
    }
    encode_again(bits);
}

void BodyCode::encode_again(uint8_t* bits)
{
    const LdpcCode& code = decoder().code();
    std::fill(d_bits.begin(), d_bits.end(), 0);
    for (size_t word = 0; word < codewords(); ++word) {
        uint8_t* codeword = &d_bits[word * code.n()];
        std::copy(d_data.data() + data_before(word), d_data.data() + data_before(word + 1),
                  codeword);
        code.encode(codeword, codeword);
    }
    const uint32_t* places = d_places.data();
    const uint8_t* coded = d_bits.data();
    each_scrambled(air_bits(), [=](size_t n, uint8_t flip) { bits[n] = coded[places[n]] ^ flip; });
}

bool BodyCode::decode(const float* soft)
{
    std::fill(d_soft.begin(), d_soft.end(), 0.0F);
    each_scrambled(air_bits(),
                   [&](size_t n, uint8_t flip) { d_soft[d_places[n]] += sign_of(flip) * soft[n]; });

    const LdpcCode& code = decoder().code();
    for (size_t word = 0; word < codewords(); ++word) {
        if (d_is_valid[word] != 0) {
            continue;
        }
        const size_t first = word * code.n();
        const size_t data = data_before(word + 1) - data_before(word);
        std::fill(&d_soft[first + data], &d_soft[first + code.k()], -INFINITY);
        const LdpcResult result =
            decoder().decode(&d_soft[first], &d_bits[first], most_iterations, &d_posterior[first]);
        d_is_valid[word] = static_cast<uint8_t>(result.is_valid);
        std::copy_n(&d_bits[first], data, &d_data[data_before(word)]);
    }

    const uint8_t* next = d_data.data();
    for (uint8_t& byte : d_bytes) {
        byte = static_cast<uint8_t>(pack_bits(next, 8));
    }
    if (endian::load_little_u32(&d_bytes[d_bytes.size() - check_len]) == checksum()) {
        return true;
    }
    if (valid_codewords() == codewords()) {
        // One of them is another codeword than was sent, and nothing says which.
        std::fill(d_is_valid.begin(), d_is_valid.end(), 0);
    }
    return false;
}

void BodyCode::posterior(float* soft)
{
    const size_t length = decoder().code().n();
    for (size_t word = 0; word < codewords(); ++word) {
        for (size_t n = word * length; d_is_valid[word] != 0 && n < (word + 1) * length; ++n) {
            d_posterior[n] = std::copysign(max_soft_bit, d_posterior[n]);
        }
    }
    each_scrambled(air_bits(), [&](size_t n, uint8_t flip) {
        soft[n] = sign_of(flip) * d_posterior[d_places[n]];
    });
}

size_t BodyCode::valid_codewords() const
{
    return static_cast<size_t>(std::count(d_is_valid.begin(), d_is_valid.end(), 1));
}

uint32_t BodyCode::sequence() const { return endian::load_little_u32(d_bytes.data()); }

const uint8_t* BodyCode::payload() const { return &d_bytes[sequence_len]; }

} // namespace gr::thz
