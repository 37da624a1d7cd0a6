// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/kernel.h>

#include <algorithm>
#include <stdexcept>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace gr::thz {
namespace {

/// Other processors than x86 take denormals at full speed, or flush them in vector code anyway.
class WithoutDenormals {
#ifdef __SSE__
public:
    WithoutDenormals() { _mm_setcsr(d_before | flush_results | flush_operands); }
    ~WithoutDenormals() { _mm_setcsr(d_before); }

private:
    static constexpr unsigned flush_results = 0x8000;
    static constexpr unsigned flush_operands = 0x40;
    unsigned d_before = _mm_getcsr();
#endif
};

} // namespace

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

size_t Kernel::push(const Inputs& in, size_t count, const Outputs& out)
{
    [[maybe_unused]] const WithoutDenormals guard;
    const size_t steps = consume(in, count, out);
    d_items += count;
    d_steps += steps;
    return steps;
}

size_t Kernel::flush(const Outputs& out)
{
    [[maybe_unused]] const WithoutDenormals guard;
    const size_t steps = finish(out);
    d_items = 0;
    d_steps = 0;
    return steps;
}

void Kernel::abandon()
{
    if (d_items > 0) {
        std::vector<char> unwanted(room_to_finish(0) * d_signature.outputs.front().step_bytes());
        flush({unwanted.data()});
    }
}

Outputs Kernel::advanced(Outputs out, size_t steps) const
{
    for (size_t port = 0; port < d_signature.outputs.size(); ++port) {
        if (out[port] != nullptr) {
            out[port] =
                static_cast<char*>(out[port]) + steps * d_signature.outputs[port].step_bytes();
        }
    }
    return out;
}

void Kernel::report(const Report& report) const
{
    if (d_listener) {
        d_listener(report);
    }
}

void require(bool condition, const char* constraint)
{
    if (!condition) {
        throw std::invalid_argument(constraint);
    }
}

} // namespace gr::thz
