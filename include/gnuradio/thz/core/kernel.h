// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace gr::thz {

using Complex = std::complex<float>;

/// std::complex's own product checks for NaN, and its norm may take a square root.
inline Complex times(Complex a, Complex b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline float power_of(Complex value)
{
    return value.real() * value.real() + value.imag() * value.imag();
}

/// False for silence, overload and NaN.
inline bool is_usable_power(float power) { return power > 1e-30F && power < 1e30F; }

/// No soft bit is larger than this.
constexpr float max_soft_bit = 50.0F;

/// The bits that it takes to number so many classes.
constexpr size_t bits_for(size_t classes)
{
    size_t bits = 0;
    while (size_t{1} << bits < classes) {
        ++bits;
    }
    return bits;
}

enum class ItemType : uint8_t { byte, real, complex };

/// One input or output stream of a kernel.
struct Port {
    ItemType type;
    size_t per_step = 1; ///< Items that an output gets from each step.
    size_t width = 1;    ///< Values in one item: GNU Radio's vector length.

    size_t item_bytes() const;
    size_t step_bytes() const { return item_bytes() * per_step; }
};

enum class Tagging : uint8_t {
    follow, ///< The input's tags move to the matching items.
    bursts, ///< And each step is tagged as a burst, for a radio's sink.
    none,   ///< No output matches any input.
};

struct Signature {
    std::vector<Port> inputs; ///< All are read at the same rate.
    std::vector<Port> outputs;
    std::vector<std::string> report_ports = {};
    size_t required_outputs = 1; ///< The outputs after these may be null.
    Tagging tagging = Tagging::follow;
};

constexpr size_t max_ports = 4;
using Inputs = std::array<const void*, max_ports>;
using Outputs = std::array<void*, max_ports>;

/// Named estimates that leave a kernel beside its streams. A field of bytes makes it a packet.
struct Report {
    using Value = std::variant<double, bool, uint64_t, std::complex<double>, std::vector<uint8_t>,
                               std::vector<float>, std::vector<Complex>>;

    std::string port;
    std::vector<std::pair<std::string, Value>> fields;

    /// A name that is taken gets "_2", "_3" and so on.
    void add(const std::string& name, Value value);
};

/// A mutex that its holder cannot take again ahead of a thread that is waiting. With a plain one,
/// a block that is never idle keeps a setter out for seconds.
class FairMutex {
public:
    void lock()
    {
        const std::lock_guard next(d_queue);
        d_mutex.lock();
    }
    void unlock() { d_mutex.unlock(); }

private:
    std::mutex d_queue;
    std::mutex d_mutex;
};

/// An algorithm on a stream: its state and its inner loop.
///
/// Denormal numbers count as zero while it works, since some processors are very slow on them.
///
/// A kernel takes any number of items and writes whole *steps*, such as a sample, a symbol or a
/// frame. What it writes must not depend on how the input was cut. It does no locking of its own:
/// whoever shares one between threads holds mutex() for every call.
class Kernel {
public:
    using Listener = std::function<void(const Report&)>;

    explicit Kernel(Signature signature) : d_signature(std::move(signature)) {}
    Kernel(const Kernel&) = delete;
    Kernel& operator=(const Kernel&) = delete;
    virtual ~Kernel() = default;

    const Signature& signature() const { return d_signature; }
    FairMutex& mutex() const { return d_mutex; }

    /// Takes `count` items from each input and returns the steps written.
    /// The outputs must have room for room_to_push(count) steps.
    size_t push(const Inputs& in, size_t count, const Outputs& out);

    /// Ends the stream and returns the steps written, at most room_to_finish(0). The next push
    /// starts a new stream, with the same generators and learned state.
    size_t flush(const Outputs& out);

    /// A whole stream: push() and flush().
    size_t run(const Inputs& in, size_t count, const Outputs& out)
    {
        const size_t steps = push(in, count, out);
        return steps + flush(advanced(out, steps));
    }

    /// The stream has stopped, and may or may not go on.
    virtual void pause() {}

    /// Ends a stream that was cut short, and throws away what it still held.
    void abandon();

    size_t room_to_push(size_t count) const { return steps_for(d_items + count) - d_steps; }
    /// Room for push(count) and the flush() after it.
    size_t room_to_finish(size_t count) const { return final_steps(d_items + count) - d_steps; }

    /// The number of steps that come before input item `items` of a stream. That is the most that
    /// so many items can produce, and it is where a tag on that item belongs.
    virtual uint64_t steps_for(uint64_t items) const { return items; }

    uint64_t items_taken() const { return d_items; }   ///< Since this stream began.
    uint64_t steps_written() const { return d_steps; } ///< Since this stream began.

    /// `out`, moved on by so many steps.
    Outputs advanced(Outputs out, size_t steps) const;

    void set_listener(Listener listener) { d_listener = std::move(listener); }
    std::vector<std::string> take_warnings() { return std::exchange(d_warnings, {}); }

protected:
    /// The work of push(). items_taken() and steps_written() do not yet include this call.
    virtual size_t consume(const Inputs& in, size_t count, const Outputs& out) = 0;
    /// The work of flush().
    virtual size_t finish(const Outputs& /*out*/) { return 0; }
    /// All the steps of a stream of this length, padding included.
    virtual uint64_t final_steps(uint64_t items) const { return steps_for(items); }

    void report(const Report& report) const;
    void warn(std::string text) { d_warnings.push_back(std::move(text)); }

private:
    Signature d_signature;
    mutable FairMutex d_mutex;
    Listener d_listener;
    std::vector<std::string> d_warnings;
    uint64_t d_items = 0;
    uint64_t d_steps = 0;
};

/// Throws std::invalid_argument, which Python sees as ValueError, unless the condition holds.
void require(bool condition, const char* constraint);

} // namespace gr::thz
