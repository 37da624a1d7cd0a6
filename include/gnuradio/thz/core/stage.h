// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <any>
#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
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

/// One input or output stream of a stage.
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

/// Named estimates that leave a stage beside its streams. A field of bytes makes it a packet.
/// A field that has the name of a report port also leaves there by itself.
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

/// The key of the tag on a frame's first item.
inline const std::string frame_key = "thz_frame";
/// The key of the tag on the first item after some that a radio has lost.
inline const std::string overflow_key = "thz_overflow";

/// A mark on an item. A stage's own holds a Report. Any other value is only carried.
struct Tag {
    uint64_t offset;
    std::string key;
    std::any value;
};
using Tags = std::vector<Tag>;

/// Where a stage writes: GNU Radio's buffers, arrays, or the next stage of a chain.
class Outlet {
public:
    virtual ~Outlet() = default;

    /// Room for so many steps, until the next commit. An output that nobody wants is null.
    virtual Outputs room(size_t steps) = 0;
    /// Marks a step of the next commit. The offset counts from its first, and must not decrease.
    virtual void tag(Tag tag) = 0;
    virtual void commit(size_t steps) = 0;
    /// The next step, whenever it comes, opens a frame. What is held for the last one may leave.
    virtual void end_frame() {}
};

/// An algorithm on a stream, as a flowgraph, an array or a chain drives it.
///
/// It takes any number of items and writes whole *steps*, such as a sample, a symbol or a frame.
/// What it writes must not depend on how the input was cut. It does no locking of its own: whoever
/// shares one between threads holds mutex() for every call.
///
/// Derive from Kernel if the number of items fixes the number of steps, and from this class if the
/// signal does.
class Stage {
public:
    using Listener = std::function<void(const Report&)>;

    explicit Stage(Signature signature) : d_signature(std::move(signature)) {}
    Stage(const Stage&) = delete;
    Stage& operator=(const Stage&) = delete;
    virtual ~Stage() = default;

    const Signature& signature() const { return d_signature; }
    FairMutex& mutex() const { return d_mutex; }

    /// Takes `count` items from each input. The tags are in order, and count from the first item.
    virtual void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) = 0;
    /// Ends the stream. The next feed starts a new one, with the same generators and learned state.
    virtual void end(Outlet& out) = 0;
    /// See Outlet::end_frame().
    virtual void end_frame(Outlet& /*out*/) {}
    /// Ends a stream that was cut short, and throws away what it still held.
    virtual void abandon() = 0;
    /// The stream has stopped, and may or may not go on.
    virtual void pause() {}

    /// How many of `available` items to feed for about so many steps: at least one.
    virtual size_t piece_for(size_t available, size_t /*steps*/) const { return available; }
    /// A guess at the steps from so many more items and the stream's end, to size a buffer.
    virtual size_t steps_to_expect(size_t /*count*/) const { return 0; }

    /// A tag with this key ends the stream and starts the next at its item.
    void set_frame_tag(std::optional<std::string> key) { d_frame_tag = std::move(key); }
    const std::optional<std::string>& frame_tag() const { return d_frame_tag; }

    /// Whether the known symbols were there when they were last due.
    bool locked() const { return d_locked.value_or(false); }

    void set_listener(Listener listener) { d_listener = std::move(listener); }
    std::vector<std::string> take_warnings() { return std::exchange(d_warnings, {}); }

protected:
    void report(const Report& report) const;
    void warn(std::string text) { d_warnings.push_back(std::move(text)); }
    /// Reports each change on the port "locked". With each loss, and with a first verdict that is
    /// negative, it gives `warning` unless that is null.
    void set_locked(bool is_locked, const char* warning);

private:
    Signature d_signature;
    mutable FairMutex d_mutex;
    Listener d_listener;
    std::vector<std::string> d_warnings;
    std::optional<std::string> d_frame_tag;
    std::optional<bool> d_locked;
};

/// While one exists, denormal numbers count as zero, since x86 processors are very slow on them.
class WithoutDenormals {
public:
    WithoutDenormals();
    WithoutDenormals(const WithoutDenormals&) = delete;
    WithoutDenormals& operator=(const WithoutDenormals&) = delete;
    ~WithoutDenormals();

private:
    [[maybe_unused]] unsigned d_before = 0;
};

/// `in`, moved on by so many items.
Inputs advanced_by(Inputs in, const std::vector<Port>& ports, size_t items);

/// Throws std::invalid_argument, which Python sees as ValueError.
[[noreturn]] void refuse(const char* constraint);

inline void require(bool condition, const char* constraint)
{
    if (!condition) {
        refuse(constraint);
    }
}

} // namespace gr::thz
