// What the stand-ins share: the test's options, the log and the air. See __init__.py.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <string>
#include <thread>
#include <vector>

namespace bench {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;

inline std::string option(const std::string& name)
{
    const char* value = std::getenv(("THZ_STAND_IN_" + name).c_str());
    return value ? value : "";
}

inline double number(const std::string& name) { return std::atof(option(name).c_str()); }

inline double now()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

inline void sleep_until(double time)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
}

/// Returns false if the time has not come when `is_stopping` is set.
inline bool wait_until(double time, const std::atomic<bool>& is_stopping)
{
    while (now() < time && !is_stopping) {
        sleep_until(std::min(time, now() + 0.005));
    }
    return now() >= time;
}

inline std::FILE* open_file(const std::string& name, const char* mode)
{
    const std::string path = option("FOLDER") + "/" + name;
    std::FILE* file = std::fopen(path.c_str(), mode);
    if (!file) {
        std::perror(path.c_str());
        std::abort();
    }
    return file;
}

inline void log(const std::string& name, const std::string& value)
{
    std::FILE* file = open_file("log", "a");
    std::fprintf(file, "%s %s\n", name.c_str(), value.c_str());
    std::fclose(file);
}

inline void log(const std::string& name, double value) { log(name, std::to_string(value)); }

/// HackRF's own choice of filter is three quarters of the rate.
inline bool is_narrow(double bandwidth, double rate) { return bandwidth < 0.75 * rate; }

[[noreturn]] inline void hang(const std::string& step)
{
    log("hanging", step);
    for (;;) {
        sleep_until(now() + 1);
    }
}

/// Whether the test wants this step to fail. Never returns if it wants it to hang.
inline bool fails(const std::string& step)
{
    if (option(step) == "hangs") {
        hang(step);
    }
    return !option(step).empty();
}

/// What is wrong with a stream that has carried this many samples, if anything.
inline std::string stream_fault(int64_t samples)
{
    return samples >= number("AFTER") ? option("STREAM") : "";
}

inline bool is_silent(const Sample* begin, const Sample* end)
{
    return std::all_of(begin, end, [](Sample sample) { return sample == Sample(); });
}

/// The code that a converter with `steps` on each side of zero gives.
inline int digitise(float value, int steps)
{
    const float code = std::clamp<float>(value * steps, -steps, steps - 1);
    return static_cast<int>(code + steps + 0.5F) - steps;
}

/// Appends to one channel's air, and shortens long silences.
class AirWriter {
public:
    static constexpr size_t longest_silence = 1 << 17;

    explicit AirWriter(size_t channel) : d_name("air" + std::to_string(channel) + ".cf32") {}

    void write(const Sample* samples, size_t count)
    {
        if (is_silent(samples, samples + count)) {
            idle(count);
        } else {
            d_silence = 0;
            append(samples, count);
        }
    }

    void idle(size_t count)
    {
        const Samples zeros(std::min(count, longest_silence - d_silence));
        d_silence += zeros.size();
        append(zeros.data(), zeros.size());
    }

private:
    void append(const Sample* samples, size_t count) const
    {
        if (count > 0) {
            std::FILE* file = open_file(d_name, "ab");
            std::fwrite(samples, sizeof(Sample), count, file);
            std::fclose(file);
        }
    }

    std::string d_name;
    size_t d_silence = 0;
};

/// Plays one channel's air, and then noise.
///
/// If the file grows, it plays on after the tolerance, so as to stay behind a live transmitter.
class AirReader {
public:
    AirReader(size_t channel, double rate, int steps)
        : d_name("air" + std::to_string(channel) + ".cf32"), d_noise(1.5F / steps),
          d_lag(rate * std::min(number("TOLERANCE"), 1.0)), d_random(channel + 1)
    {
    }

    void read(Sample* samples, size_t count)
    {
        std::FILE* file = open_file(d_name, "rb");
        std::fseek(file, 0, SEEK_END);
        const size_t left = std::max<long>(std::ftell(file) / sizeof(Sample) - d_position, 0);
        size_t got = 0;
        if (d_wait <= 0) {
            std::fseek(file, d_position * sizeof(Sample), SEEK_SET);
            got = std::fread(samples, sizeof(Sample), std::min(count, left), file);
            d_position += got;
            d_wait = got < count ? d_lag : 0;
        } else if (left > 0) {
            d_wait -= count;
        }
        std::fclose(file);
        noise(samples + got, count - got);
    }

    void skip(size_t count)
    {
        Samples lost(1 << 16);
        for (size_t done = 0; done < count; done += lost.size()) {
            read(lost.data(), std::min(lost.size(), count - done));
        }
    }

    void noise(Sample* samples, size_t count)
    {
        std::generate_n(samples, count, [this] { return Sample{uniform(), uniform()} * d_noise; });
    }

private:
    float uniform()
    {
        d_random = d_random * 6364136223846793005U + 1442695040888963407U;
        return static_cast<int32_t>(d_random >> 32) * 0x1p-31F;
    }

    std::string d_name;
    float d_noise;
    double d_lag;
    uint64_t d_random;
    long d_position = 0;
    double d_wait = 0;
};

/// Hands buffers of 8-bit I and Q to a USB library's callback at the sample rate.
///
/// `zero` is the code of no signal. Returns true when stopped, and false if the radio vanishes.
inline bool receive_bytes(double rate, size_t count, int zero, const std::atomic<bool>& is_stopping,
                          const std::function<void(uint8_t*)>& deliver)
{
    constexpr int steps = 128;
    constexpr int flood = 90; // Six times what the Soapy modules queue.
    AirReader air(0, rate, steps);
    Samples samples(count);
    std::vector<uint8_t> bytes(2 * count);
    const float offset = number("DC");
    const auto convert = [&] {
        for (size_t i = 0; i < count; ++i) {
            bytes[2 * i] = zero + digitise(samples[i].real() + offset, steps);
            bytes[2 * i + 1] = zero + digitise(samples[i].imag(), steps);
        }
    };
    const double period = count / rate / number("PACE");
    double overflow_after = number("OVERFLOW_AFTER");
    double due = now() + period;
    for (int64_t carried = 0; wait_until(due, is_stopping) && !is_stopping; carried += count) {
        const std::string fault = stream_fault(carried);
        if (!fault.empty()) {
            if (fault == "stalls") {
                wait_until(INFINITY, is_stopping);
            }
            return fault == "stalls";
        }
        // Catching up in a rush would flood the module's queue, so the air waits instead.
        const double late = now() - due;
        if (late > period) {
            due += late;
            air.skip(std::max(late - 4 * period - number("TOLERANCE"), 0.0) / period * count);
        }
        air.read(samples.data(), count);
        if (carried >= overflow_after) {
            // Only the module can report an overflow, and only when its queue is full.
            overflow_after = INFINITY;
            air.noise(samples.data(), count);
            convert();
            for (int i = 0; i < flood; ++i) {
                deliver(bytes.data());
            }
        } else {
            convert();
            deliver(bytes.data());
        }
        due += period;
    }
    return true;
}

} // namespace bench
