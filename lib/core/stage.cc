// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/stage.h>

#include <algorithm>
#include <stdexcept>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace gr::thz {

#ifdef __SSE__
WithoutDenormals::WithoutDenormals() : d_before(_mm_getcsr())
{
    constexpr unsigned flush_results = 0x8000;
    constexpr unsigned flush_operands = 0x40;
    _mm_setcsr(d_before | flush_results | flush_operands);
}

WithoutDenormals::~WithoutDenormals() { _mm_setcsr(d_before); }
#else
// Other processors take denormals at full speed, or flush them in vector code anyway.
WithoutDenormals::WithoutDenormals() = default;
WithoutDenormals::~WithoutDenormals() = default;
#endif

void Report::add(const std::string& name, Value value)
{
    std::string free = name;
    const auto is_same = [&](const auto& field) { return field.first == free; };
    for (int number = 2; std::any_of(fields.begin(), fields.end(), is_same); ++number) {
        free = name + "_" + std::to_string(number);
    }
    fields.emplace_back(std::move(free), std::move(value));
}

size_t Port::item_bytes() const
{
    switch (type) {
    case ItemType::byte:
        return width;
    case ItemType::real:
        return width * sizeof(float);
    case ItemType::complex:
        break;
    }
    return width * sizeof(Complex);
}

Inputs advanced_by(Inputs in, const std::vector<Port>& ports, size_t items)
{
    for (size_t port = 0; port < ports.size(); ++port) {
        in[port] = static_cast<const char*>(in[port]) + items * ports[port].item_bytes();
    }
    return in;
}

void Stage::report(const Report& report) const
{
    if (d_listener) {
        d_listener(report);
    }
}

void Stage::set_locked(bool is_locked, const char* warning)
{
    if (std::exchange(d_locked, is_locked) == is_locked) {
        return;
    }
    report({"locked", {{"locked", is_locked}}});
    if (!is_locked && warning != nullptr) {
        warn(warning);
    }
}

void refuse(const char* constraint) { throw std::invalid_argument(constraint); }

} // namespace gr::thz
