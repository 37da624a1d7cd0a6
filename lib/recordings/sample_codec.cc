// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/stage.h>
#include <gnuradio/thz/recordings/sample_codec.h>

#include <gnuradio/thz/adc/comparator.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

namespace gr::thz {
namespace {

// "+1.23456789e-01,": nine digits tell any float from the next.
constexpr size_t text_width = 16;
constexpr int text_decimals = 8;

template <typename T>
constexpr double full_scale = static_cast<double>(uint64_t{1} << (8 * sizeof(T) - 1));
template <typename T>
constexpr double zero_level = std::is_unsigned_v<T> ? full_scale<T> : 0.0;

/// Calls `use` with a value of the type that is stored.
template <typename Use>
void with_type(char kind, size_t bits, Use use)
{
    const auto either = [&](auto with_sign) {
        kind == 'i' ? use(with_sign) : use(std::make_unsigned_t<decltype(with_sign)>{});
    };
    if (kind == 'f') {
        bits == 32 ? use(float{}) : use(double{});
    } else if (bits <= 16) {
        bits == 8 ? either(int8_t{}) : either(int16_t{});
    } else {
        bits == 32 ? either(int32_t{}) : either(int64_t{});
    }
}

template <typename T>
size_t encode_as(const float* values, size_t count, uint8_t* bytes)
{
    size_t clipped = 0;
    for (size_t n = 0; n < count; ++n) {
        T stored{};
        if constexpr (std::is_floating_point_v<T>) {
            stored = values[n];
        } else {
            constexpr auto scale = static_cast<float>(full_scale<T>);
            const float level = std::isnan(values[n]) ? 0 : values[n] * scale;
            stored = static_cast<T>(std::rint(std::clamp(level, -scale, scale - 1)) +
                                    static_cast<float>(zero_level<T>));
        }
        clipped += std::is_floating_point_v<T> || std::abs(values[n]) <= 1 ? 0U : 1U;
        std::memcpy(bytes + n * sizeof(T), &stored, sizeof(T));
    }
    return clipped;
}

template <typename T, bool is_swapped>
void decode_as(const uint8_t* bytes, size_t count, float* values)
{
    using Exact = std::conditional_t<sizeof(T) <= 2, float, double>;
    for (size_t n = 0; n < count; ++n) {
        T stored{};
        std::memcpy(&stored, bytes + n * sizeof(T), sizeof(T));
        if constexpr (is_swapped) {
            std::reverse_copy(bytes + n * sizeof(T), bytes + (n + 1) * sizeof(T),
                              reinterpret_cast<uint8_t*>(&stored));
        }
        if constexpr (std::is_floating_point_v<T>) {
            values[n] = static_cast<float>(stored);
        } else {
            values[n] = static_cast<float>(
                (static_cast<Exact>(stored) - static_cast<Exact>(zero_level<T>)) /
                static_cast<Exact>(full_scale<T>));
        }
    }
}

void encode_text(float value, char separator, uint8_t* bytes)
{
    std::array<char, text_width> text{};
    text.fill(' ');
    text.front() = std::signbit(value) ? '-' : '+';
    std::to_chars(&text[1], &text.back(), std::abs(value), std::chars_format::scientific,
                  text_decimals);
    text.back() = separator;
    std::memcpy(bytes, text.data(), text_width);
}

} // namespace

SampleCodec::SampleCodec(char kind, size_t bits, bool is_swapped)
    : d_kind(kind), d_bits(bits), d_is_swapped(is_swapped)
{
    const bool is_wide = bits == 32 || bits == 64;
    const bool is_integer = (kind == 'i' || kind == 'u') && (is_wide || bits == 8 || bits == 16);
    require(is_integer || (kind == 'f' && is_wide) || (kind == 's' && bits == 1) ||
                (kind == 't' && bits == 8 * text_width),
            "no such type of sample");
}

size_t SampleCodec::encode(const float* values, size_t count, std::vector<uint8_t>& bytes) const
{
    require(!d_is_swapped && (d_bits <= 16 || d_kind == 'f' || d_kind == 't'),
            "this type of sample is only read");
    bytes.assign(bytes_for(count), 0);
    size_t clipped = 0;
    if (d_kind == 's') {
        pack_signs(values, count, bytes.data());
    } else if (d_kind == 't') {
        for (size_t n = 0; n < count; ++n) {
            encode_text(values[n], n % 2 == 0 ? ',' : '\n', &bytes[n * text_width]);
        }
    } else {
        with_type(d_kind, d_bits, [&](auto type) {
            clipped = encode_as<decltype(type)>(values, count, bytes.data());
        });
    }
    return clipped;
}

void SampleCodec::decode(const uint8_t* bytes, size_t count, float* values) const
{
    require(d_kind != 't', "text is only written");
    if (d_kind == 's') {
        unpack_signs(bytes, count, values);
        return;
    }
    with_type(d_kind, d_bits, [&](auto type) {
        d_is_swapped ? decode_as<decltype(type), true>(bytes, count, values)
                     : decode_as<decltype(type), false>(bytes, count, values);
    });
}

} // namespace gr::thz
