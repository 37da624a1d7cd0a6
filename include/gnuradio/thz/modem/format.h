// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

/// The numbers and sequences of format 2, as docs/modem-format.md gives them.
namespace gr::thz::format {

constexpr unsigned version = 2;
constexpr size_t max_payload_len = 4096;
constexpr size_t preamble_len = 128;

/// The header has so many coded bits, each a symbol of BPSK.
constexpr size_t header_bits = 92;
/// The header's symbols come in groups of so many, and a pilot follows each, also a short last one.
constexpr size_t header_group = 7;
/// Likewise for the data symbols of a PSK or QAM body. With fewer, 16qam-1/2 would carry less than
/// 1.7 bits a symbol.
constexpr size_t body_group = 11;

/// A one-bit burst has fields instead, which open with so many pilots. The header fills the first.
constexpr size_t field_pilots = 8;
constexpr size_t field_len = field_pilots + header_bits;

enum class Family : uint8_t { qam, im, onebit };

struct Waveform {
    std::string name;
    uint8_t number; ///< In the header.
    Family family;
    size_t unit_bits;    ///< Of a QAM symbol, a block of IM or a field. A body has whole ones.
    size_t rate_divisor; ///< The code's rate is 1 − 1/this.
    /// The Es/N0 in white noise at which one packet of 1,024 bytes in ten is lost.
    double threshold_db;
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

/// The header's symbol for a 0. That for a 1 is its negative.
constexpr Complex header_point{0.70710678F, 0.70710678F};

const std::vector<Complex>& preamble();
/// The scrambler's bits, one to a byte. They repeat from here on.
const std::vector<uint8_t>& scrambler();
/// Bit t on the air is bit t·stride mod count of the code's output.
size_t interleaver_stride(size_t count);

/// These add the pilots to `symbols`, and a zero for each symbol of data. A body of the family im
/// is all zeros, since its pilots move.
void lay_out_header(Family family, std::vector<Complex>& symbols);
void lay_out_body(const Waveform& waveform, size_t air_bits, std::vector<Complex>& symbols);
/// Replaces the zeros from `first` on by the header's symbols.
void fill_header(const uint8_t* bits, Complex* first);

size_t header_len(Family family);
size_t body_len(const Waveform& waveform, size_t air_bits);

} // namespace gr::thz::format
