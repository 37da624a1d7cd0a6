// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/stream/tag_json.h>

#include <array>
#include <charconv>
#include <cmath>

namespace gr::thz {
namespace {

constexpr int max_depth = 8;

std::string number(double value)
{
    if (std::isnan(value)) {
        return "\"nan\"";
    }
    std::array<char, 32> text{};
    // The exponent tells it from an integer.
    std::to_chars(text.data(), &text.back(), value, std::chars_format::scientific);
    return std::isinf(value) ? '"' + std::string(text.data()) + '"' : text.data();
}

std::string complex_number(std::complex<double> value)
{
    return "{\"re\":" + number(value.real()) + ",\"im\":" + number(value.imag()) + "}";
}

std::string quoted(const std::string& text)
{
    constexpr std::string_view digits = "0123456789abcdef";
    std::string json = "\"";
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (code < ' ' || letter == '"' || letter == '\\') {
            json += std::string("\\u00") + digits[code / 16] + digits[code % 16];
        } else {
            json += letter;
        }
    }
    return json + '"';
}

template <typename Item>
std::string list(size_t length, Item item)
{
    std::string json = "[";
    for (size_t n = 0; n < length; ++n) {
        json += (n > 0 ? "," : "") + item(n);
    }
    return json + "]";
}

std::string nested(const pmt::pmt_t& value, int depth);

/// PMT's dictionary is a list of pairs, and its own test lets any pair pass for one.
std::string object(pmt::pmt_t rest, int depth)
{
    std::string json;
    for (; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest)); rest = pmt::cdr(rest)) {
        if (const pmt::pmt_t key = pmt::caar(rest); pmt::is_symbol(key)) {
            json += (json.empty() ? "" : ",") + quoted(pmt::symbol_to_string(key)) + ":" +
                    nested(pmt::cdar(rest), depth);
        }
    }
    return pmt::is_null(rest) ? "{" + json + "}" : "null";
}

std::string nested(const pmt::pmt_t& value, int depth)
{
    if (pmt::is_bool(value)) {
        return pmt::to_bool(value) ? "true" : "false";
    }
    if (pmt::is_integer(value)) {
        return std::to_string(pmt::to_long(value));
    }
    if (pmt::is_uint64(value)) {
        return std::to_string(pmt::to_uint64(value));
    }
    if (pmt::is_real(value)) {
        return number(pmt::to_double(value));
    }
    if (pmt::is_complex(value)) {
        return complex_number(pmt::to_complex(value));
    }
    if (pmt::is_symbol(value)) {
        return quoted(pmt::symbol_to_string(value));
    }
    if (pmt::is_f32vector(value)) {
        return list(pmt::length(value),
                    [&](size_t n) { return number(pmt::f32vector_ref(value, n)); });
    }
    if (pmt::is_c32vector(value)) {
        return list(pmt::length(value),
                    [&](size_t n) { return complex_number(pmt::c32vector_ref(value, n)); });
    }
    if (depth == max_depth) {
        return "null";
    }
    if (pmt::is_tuple(value)) {
        return list(pmt::length(value),
                    [&](size_t n) { return nested(pmt::tuple_ref(value, n), depth + 1); });
    }
    return object(value, depth + 1);
}

} // namespace

std::string json_of(const pmt::pmt_t& value) { return nested(value, 0); }

} // namespace gr::thz
