// The queues between a host and its 12-bit converters, for the drivers of profiles.cc.
#pragma once

#include "bench.h"

#include <deque>
#include <mutex>

namespace bench {

constexpr int converter_steps = 2048;

/// Gathers samples into blocks, and puts each on the air when its time has passed.
///
/// A block's time is fixed when it is queued, so the air does not depend on when the thread runs.
class Transmitter {
public:
    Transmitter(const std::vector<size_t>& channels, double rate, size_t block, size_t depth)
        : d_rate(rate), d_block(block), d_depth(depth), d_held(channels.size()),
          d_air(channels.begin(), channels.end()), d_thread([this] {
              while (wait_until(now() + 0.002, d_is_stopping) && !d_is_stopping) {
                  radiate();
              }
          })
    {
    }

    ~Transmitter()
    {
        d_is_stopping = true;
        d_thread.join();
        radiate();
        d_queue.push_back({d_held, 0, 0, 0});
        size_t dropped = 0;
        for (const Block& block : d_queue) {
            const Samples& samples = block.channels[0];
            dropped += std::count_if(samples.begin() + block.sent, samples.end(),
                                     [](Sample sample) { return sample != Sample(); });
        }
        log("dropped", dropped);
    }

    size_t room_in_block() const { return d_block - d_held[0].size(); }

    /// When the queue can take another block.
    double time_of_room() const { return d_end - (d_depth - d_block) / d_rate; }

    /// When the last queued sample leaves.
    double time_of_end() const { return d_end; }

    /// For how long a burst that was not ended has had nothing to send.
    double starved() const { return d_is_in_burst ? now() - d_end : 0; }

    /// Takes at most `room_in_block()` samples from `offset` on.
    void write(const void* const* buffers, size_t offset, size_t count)
    {
        for (size_t channel = 0; channel < d_held.size(); ++channel) {
            const Sample* samples = static_cast<const Sample*>(buffers[channel]) + offset;
            for (size_t i = 0; i < count; ++i) {
                d_held[channel].emplace_back(convert(samples[i].real()),
                                             convert(samples[i].imag()));
            }
        }
        if (room_in_block() == 0) {
            queue();
        }
    }

    /// Fills the block up with zeros and sends it.
    void end_burst()
    {
        if (!d_held[0].empty()) {
            queue();
        }
        d_is_in_burst = false;
    }

private:
    struct Block {
        std::vector<Samples> channels;
        double begin;
        size_t silence_before;
        size_t sent;
    };

    /// The drivers cast to integers without a limit, so a value past full scale wraps round.
    float convert(float value)
    {
        if (!(std::abs(value) < 1)) {
            if (!d_has_wrapped) {
                log("wrapped", d_has_wrapped = true);
            }
            value = std::isfinite(value) ? value - 2 * std::floor((value + 1) / 2) : 0;
        }
        return static_cast<float>(static_cast<int>(value * converter_steps)) / converter_steps;
    }

    void queue()
    {
        const double time = now();
        double idle = d_end > 0 ? std::max(time - d_end, 0.0) : 0;
        if (d_is_in_burst && idle > d_tolerance) {
            log("gaps", ++d_gaps);
        } else if (d_is_in_burst && idle > 0) {
            log("forgiven", d_forgiven += idle);
            idle = 0;
        }
        Block block{std::vector<Samples>(d_held.size()), std::max(time, d_end),
                    static_cast<size_t>(idle * d_rate), 0};
        block.channels.swap(d_held);
        for (Samples& samples : block.channels) {
            samples.resize(d_block);
        }
        d_end = block.begin + d_block / d_rate;
        d_is_in_burst = true;
        const std::lock_guard lock(d_mutex);
        d_queue.push_back(std::move(block));
    }

    void radiate()
    {
        for (const double time = now();;) {
            std::unique_lock lock(d_mutex);
            if (d_queue.empty()) {
                return;
            }
            Block& block = d_queue.front();
            lock.unlock(); // A slow disk must not hold the writer up.
            const size_t due =
                std::clamp<double>((time - block.begin) * d_rate, block.sent, d_block);
            for (size_t channel = 0; channel < d_air.size(); ++channel) {
                d_air[channel].idle(block.silence_before);
                d_air[channel].write(block.channels[channel].data() + block.sent, due - block.sent);
            }
            block.silence_before = 0;
            block.sent = due;
            if (due < d_block) {
                return;
            }
            lock.lock();
            d_queue.pop_front();
        }
    }

    const double d_rate;
    const size_t d_block;
    const size_t d_depth;
    const double d_tolerance = number("TOLERANCE");
    std::vector<Samples> d_held;
    std::vector<AirWriter> d_air;
    std::deque<Block> d_queue;
    double d_end = 0;
    double d_forgiven = 0;
    int d_gaps = 0;
    bool d_is_in_burst = false;
    bool d_has_wrapped = false;
    std::mutex d_mutex;
    std::atomic<bool> d_is_stopping = false;
    std::thread d_thread;
};

/// Has the air ready a block at a time, and loses it if it is not read.
class Receiver {
public:
    Receiver(const std::vector<size_t>& channels, double rate, size_t block, size_t depth)
        : d_speed(rate * number("PACE")), d_block(block),
          d_depth(depth + number("TOLERANCE") * d_speed)
    {
        for (const size_t channel : channels) {
            d_air.emplace_back(channel, rate, converter_steps);
        }
    }

    /// Counts lost samples too, as a timestamp does.
    int64_t position() const { return d_position; }

    double time_of_samples() const
    {
        return d_begin + (d_position / d_block + 1) * d_block / d_speed;
    }

    /// Drops what the queue could not hold, and returns whether there was any.
    bool overflows()
    {
        int64_t lost = 0;
        if (d_position >= d_overflow_after) {
            d_overflow_after = INFINITY;
            lost = 5000;
        } else if (ready() > d_depth) {
            lost = ready();
        } else {
            return false;
        }
        for (AirReader& air : d_air) {
            air.skip(lost);
        }
        d_position += lost;
        log("lost", d_lost += lost);
        return true;
    }

    size_t read(void* const* buffers, size_t count, float offset)
    {
        count = std::clamp<int64_t>(ready(), 0, count);
        const auto convert = [](float value) {
            return static_cast<float>(digitise(value, converter_steps)) / converter_steps;
        };
        for (size_t channel = 0; channel < d_air.size(); ++channel) {
            auto* samples = static_cast<Sample*>(buffers[channel]);
            d_air[channel].read(samples, count);
            for (size_t i = 0; i < count; ++i) {
                samples[i] = {convert(samples[i].real() + offset), convert(samples[i].imag())};
            }
        }
        d_position += count;
        return count;
    }

private:
    int64_t ready() const
    {
        return static_cast<int64_t>((now() - d_begin) * d_speed) / d_block * d_block - d_position;
    }

    const double d_speed;
    const int64_t d_block;
    const double d_depth;
    const double d_begin = now();
    double d_overflow_after = number("OVERFLOW_AFTER");
    int64_t d_position = 0;
    int64_t d_lost = 0;
    std::vector<AirReader> d_air;
};

} // namespace bench
