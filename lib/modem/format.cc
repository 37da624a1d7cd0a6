// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/format.h>

#include <numeric>

namespace gr::thz::format {
namespace {

// Of 20,000 random words, this has the lowest sidelobes, mirror image and sum.
constexpr std::array<uint64_t, 4> preamble_bits = {0x67d5b112656a949c, 0xfbc97dd1eaa708df,
                                                   0xde797ce2ecfc0e03, 0x69ca8ac912ca9e68};
constexpr size_t register_len = 15;
constexpr unsigned first_scrambler_bits = 0b001011011100010;

constexpr size_t im_preamble_len = 2;
constexpr size_t im_block_len = 64;
constexpr size_t im_block_bits = 136;

Complex qpsk_point(uint64_t first, uint64_t second)
{
    const float size = header_point.real();
    return {(first & 1U) != 0 ? -size : size, (second & 1U) != 0 ? -size : size};
}

Complex pilot(size_t number)
{
    const std::vector<uint8_t>& bits = scrambler();
    return qpsk_point(bits[2 * number], bits[2 * number + 1]);
}

constexpr size_t with_pilots(size_t symbols, size_t group)
{
    return symbols + (symbols + group - 1) / group;
}

void lay_out_groups(size_t data_len, size_t group, std::vector<Complex>& symbols)
{
    const size_t first = symbols.size();
    const size_t length = with_pilots(data_len, group);
    symbols.resize(first + length);
    for (size_t n = 0; n < length - data_len; ++n) {
        symbols[first + std::min((n + 1) * (group + 1), length) - 1] = pilot(n);
    }
}

void lay_out_fields(size_t fields, std::vector<Complex>& symbols)
{
    for (size_t field = 0; field < fields; ++field) {
        for (size_t n = 0; n < field_pilots; ++n) {
            symbols.push_back(pilot(n));
        }
        symbols.resize(symbols.size() + field_len - field_pilots);
    }
}

} // namespace

const std::vector<Waveform>& waveforms()
{
    static const std::vector<Waveform> all = {
        {"qpsk-1/2", 0, Family::qam, 2, 2, 1.6},
        {"qpsk-2/3", 1, Family::qam, 2, 3, 3.5},
        {"qpsk-3/4", 2, Family::qam, 2, 4, 4.6},
        {"qpsk-5/6", 3, Family::qam, 2, 6, 5.8},
        {"16qam-1/2", 4, Family::qam, 4, 2, 6.9},
        {"16qam-2/3", 5, Family::qam, 4, 3, 9.5},
        {"16qam-3/4", 6, Family::qam, 4, 4, 10.7},
        {"16qam-5/6", 7, Family::qam, 4, 6, 12.2},
        {"64qam-1/2", 8, Family::qam, 6, 2, 11.5},
        {"64qam-2/3", 9, Family::qam, 6, 3, 14.5},
        {"64qam-3/4", 10, Family::qam, 6, 4, 16.0},
        {"64qam-5/6", 11, Family::qam, 6, 6, 17.7},
        {"256qam-1/2", 12, Family::qam, 8, 2, 15.6},
        {"256qam-2/3", 13, Family::qam, 8, 3, 19.3},
        {"256qam-3/4", 14, Family::qam, 8, 4, 21.1},
        {"256qam-5/6", 15, Family::qam, 8, 6, 23.2},
        {"im-1/2", 16, Family::im, im_block_bits, 2, 3.5},
        {"onebit-1/2", 17, Family::onebit, 2 * (field_len - field_pilots), 2, 3.8},
    };
    return all;
}

const Waveform* waveform_numbered(size_t number)
{
    return number < waveforms().size() ? &waveforms()[number] : nullptr;
}

const std::vector<Complex>& preamble()
{
    static const std::vector<Complex> symbols = [] {
        std::vector<Complex> made;
        for (const uint64_t bits : preamble_bits) {
            for (unsigned left = 64; left > 0; left -= 2) {
                made.push_back(qpsk_point(bits >> (left - 1), bits >> (left - 2)));
            }
        }
        return made;
    }();
    return symbols;
}

const std::vector<uint8_t>& scrambler()
{
    static const std::vector<uint8_t> bits = [] {
        std::vector<uint8_t> made((size_t{1} << register_len) - 1);
        for (size_t n = 0; n < made.size(); ++n) {
            made[n] = n < register_len ? first_scrambler_bits >> (register_len - 1 - n) & 1U
                                       : made[n - register_len + 1] ^ made[n - register_len];
        }
        return made;
    }();
    return bits;
}

size_t interleaver_stride(size_t count)
{
    // Steps of the golden section spread any run of bits most evenly.
    auto stride = static_cast<size_t>(uint64_t{count} * 381'966 / 1'000'000);
    while (std::gcd(stride, count) != 1) {
        ++stride;
    }
    return stride;
}

void lay_out_header(Family family, std::vector<Complex>& symbols)
{
    if (family == Family::onebit) {
        lay_out_fields(1, symbols);
    } else {
        lay_out_groups(header_bits, header_group, symbols);
    }
}

void lay_out_body(const Waveform& waveform, size_t air_bits, std::vector<Complex>& symbols)
{
    if (waveform.family == Family::qam) {
        lay_out_groups(air_bits / waveform.unit_bits, body_group, symbols);
    } else if (waveform.family == Family::onebit) {
        lay_out_fields(air_bits / waveform.unit_bits, symbols);
    } else {
        symbols.resize(symbols.size() + body_len(waveform, air_bits));
    }
}

void fill_header(const uint8_t* bits, Complex* first)
{
    for (size_t n = 0; n < header_bits; ++first) {
        if (*first == Complex{}) {
            *first = bits[n++] != 0 ? -header_point : header_point;
        }
    }
}

size_t header_len(Family family)
{
    return family == Family::onebit ? field_len : with_pilots(header_bits, header_group);
}

size_t body_len(const Waveform& waveform, size_t air_bits)
{
    const size_t units = air_bits / waveform.unit_bits;
    if (waveform.family == Family::qam) {
        return with_pilots(units, body_group);
    }
    return waveform.family == Family::im ? im_preamble_len + units * im_block_len
                                         : units * field_len;
}

} // namespace gr::thz::format
