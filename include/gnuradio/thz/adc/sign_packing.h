// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/adc/comparator.h>
#include <gnuradio/thz/core/kernel.h>

namespace gr::thz {

/// Complex samples in, their packed signs out. A frame starts a new byte.
class SignPacker final : public Kernel {
public:
    SignPacker();

    uint64_t steps_for(uint64_t items) const override { return items / samples_per_byte; }

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
    size_t finish(const Outputs& out) override;
    uint64_t final_steps(uint64_t items) const override { return packed_bytes(items); }

    std::array<Complex, samples_per_byte> d_partial;
};

/// Packed signs in, ±1±1j out.
class SignUnpacker final : public Kernel {
public:
    SignUnpacker() : Kernel({{{ItemType::byte}}, {{ItemType::complex, samples_per_byte}}}) {}

private:
    size_t consume(const Inputs& in, size_t count, const Outputs& out) override;
};

} // namespace gr::thz
