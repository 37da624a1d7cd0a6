// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/kernel.h>

#include <stdexcept>

namespace gr::thz {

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
    const size_t steps = consume(in, count, out);
    d_items += count;
    d_steps += steps;
    return steps;
}

size_t Kernel::flush(const Outputs& out)
{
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
