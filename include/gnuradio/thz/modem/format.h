// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

/// The numbers and sequences of format 2, as docs/modem-format.md gives them.
namespace gr::thz::format {

constexpr unsigned version = 2;
constexpr size_t max_payload_len = 4096;
constexpr size_t preamble_len = 128;

/// The header has so many coded bits, one to a symbol. See header_symbol().
constexpr size_t header_bits = 92;
/// The header's symbols come in groups of so many, and a pilot follows each, also a short last one.
constexpr size_t header_group = 7;
/// Likewise for the data symbols of a PSK or QAM body.
constexpr size_t body_group = 11;

constexpr size_t with_pilots(size_t symbols, size_t group)
{
    return symbols + (symbols + group - 1) / group;
}
constexpr size_t header_len = with_pilots(header_bits, header_group);
/// The symbols before the body.
constexpr size_t lead_len = preamble_len + header_len;

enum class Family : uint8_t { qam, im, onebit };

struct Waveform {
    std::string name;
    uint8_t number; ///< In the header.
    Family family;
    size_t symbol_bits;  ///< Of a data symbol, if the family is qam.
    size_t rate_divisor; ///< The code's rate is 1 − 1/this.
};

/// All, by rising number.
const std::vector<Waveform>& waveforms();
/// Null if there is none.
const Waveform* waveform_numbered(size_t number);

/// What a burst says of itself.
struct Header {
    const Waveform* waveform;
    size_t payload_len;
};

/// The points for so many bits, by index, with a mean power of 1. The first half of an index's
/// bits, most significant first, is the Gray code of I's level from the lowest up, and the second
/// half that of Q's.
std::vector<Complex> qam_points(size_t bits);

const std::vector<Complex>& preamble();
/// The QPSK pilot with this number. The header's count from 0, and so do the body's.
Complex pilot(size_t number);
/// What the header's symbol with this number is for a 1, and minus what it is for a 0: π/2-BPSK on
/// the points of QPSK. Pilots do not count.
Complex header_symbol(size_t number);
/// The scrambler's bits, one to a byte. They repeat from here on.
const std::vector<uint8_t>& scrambler();

} // namespace gr::thz::format
