// SoapySDR drivers that behave as SoapyPlutoSDR does on an ADALM-Pluto, SoapyLMS7 on a LimeSDR-USB,
// and SoapyBladeRF on a bladeRF 2.0 micro.
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <memory>
#include <stdexcept>

namespace {

using namespace bench;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using Names = std::vector<std::string>;
using Channels = std::vector<size_t>;
constexpr int tx = SOAPY_SDR_TX;
constexpr int rx = SOAPY_SDR_RX;

bool holds(const Range& range, double value)
{
    return value >= range.minimum() && value <= range.maximum();
}

double clamp(const Range& range, double value)
{
    return std::clamp(value, range.minimum(), range.maximum());
}

double round_down(double value, double step) { return std::floor(value / step) * step; }

struct Port {
    std::string antenna;
    double gain;
    double bandwidth;
    bool has_agc_on = false;
    bool removes_dc = false;
    double shift = 0; // Of the digital mixer.
};

/// In samples.
struct Queue {
    size_t mtu;
    size_t block;
    size_t depth;
};

struct Stream {
    int direction;
    Channels channels;
    Queue queue;
    std::unique_ptr<Transmitter> transmitter;
    std::unique_ptr<Receiver> receiver;
    std::atomic<int64_t> carried = 0;
    std::mutex mutex; // Status may be read in another thread.
    std::deque<double> burst_ends;
    bool has_mishap = false;
    double reported_end = 0;
};

Stream& stream_of(SoapySDR::Stream* handle) { return *reinterpret_cast<Stream*>(handle); }

/// What the three have in common. Channels share an oscillator, and directions a sample clock.
class Radio : public SoapySDR::Device {
public:
    size_t getNumChannels(int) const override { return d_ports[rx].size(); }
    bool getFullDuplex(int, size_t) const override { return true; }
    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    double getSampleRate(int, size_t) const override { return d_rate; }

    std::string getAntenna(int direction, size_t channel) const override
    {
        return port(direction, channel).antenna;
    }
    double getGain(int direction, size_t channel) const override
    {
        return port(direction, channel).gain;
    }
    double getBandwidth(int direction, size_t channel) const override
    {
        return port(direction, channel).bandwidth;
    }
    double getFrequency(int direction, size_t channel, const std::string& name) const override
    {
        return name == "BB" ? port(direction, channel).shift : d_oscillator[direction];
    }

    // The overall gain stands for its stages, which are not modelled.
    using Device::getGainRange;
    using Device::setGain;
    double getGain(int direction, size_t channel, const std::string&) const override
    {
        return getGain(direction, channel);
    }
    void setGain(int direction, size_t channel, const std::string&, double gain) override
    {
        setGain(direction, channel, gain);
    }
    Range getGainRange(int direction, size_t channel, const std::string&) const override
    {
        return getGainRange(direction, channel);
    }

    SoapySDR::Stream* setupStream(int direction, const std::string& format, const Channels& asked,
                                  const Kwargs& arguments) override
    {
        const Channels channels = asked.empty() ? Channels{0} : asked;
        if (fails("SETUP")) {
            throw std::runtime_error("Unable to create buffer!");
        }
        if (format != SOAPY_SDR_CF32) {
            throw std::runtime_error("the stand-in streams only CF32");
        }
        if (*std::max_element(channels.begin(), channels.end()) >= getNumChannels(direction)) {
            throw std::runtime_error("setupStream invalid channel selection");
        }
        return reinterpret_cast<SoapySDR::Stream*>(
            new Stream{direction, channels, queue(direction, channels, arguments)});
    }

    void closeStream(SoapySDR::Stream* handle) override
    {
        delete &stream_of(handle);
        log("streaming", 0);
    }

    size_t getStreamMTU(SoapySDR::Stream* handle) const override
    {
        return stream_of(handle).queue.mtu;
    }

    int activateStream(SoapySDR::Stream* handle, int, long long, size_t) override
    {
        if (fails("START")) {
            return SOAPY_SDR_STREAM_ERROR;
        }
        Stream& stream = stream_of(handle);
        const auto [mtu, block, depth] = stream.queue;
        const std::lock_guard lock(stream.mutex);
        if (stream.direction == rx) {
            stream.receiver = std::make_unique<Receiver>(stream.channels, d_rate, block, depth);
        } else if (!stream.transmitter) {
            stream.transmitter =
                std::make_unique<Transmitter>(stream.channels, d_rate, block, depth);
        }
        publish(stream.direction);
        log("streaming", 1);
        return 0;
    }

    /// Sends what was held back, and returns without waiting for it to leave.
    int deactivateStream(SoapySDR::Stream* handle, int, long long) override
    {
        fails("STOP");
        Stream& stream = stream_of(handle);
        const std::lock_guard lock(stream.mutex);
        stream.receiver.reset();
        if (stream.transmitter) {
            stream.transmitter->end_burst();
        }
        return 0;
    }

protected:
    Radio(size_t channels, const Port& transmit, const Port& receive, double frequency, double rate)
        : d_ports{std::vector(channels, transmit), std::vector(channels, receive)},
          d_oscillator{frequency, frequency}, d_rate(rate)
    {
        if (fails("OPEN")) {
            throw std::runtime_error("Failed to make connection");
        }
    }

    virtual Queue queue(int direction, const Channels& channels, const Kwargs& arguments) = 0;
    virtual bool suits(const std::string& /*antenna*/, double /*frequency*/) const { return true; }

    const Port& port(int direction, size_t channel) const { return d_ports[direction].at(channel); }
    Port& port(int direction, size_t channel) { return d_ports[direction].at(channel); }

    /// Changes a setting of the hardware.
    template <typename Value>
    void set(int direction, Value& setting, const Value& value)
    {
        setting = value;
        publish(direction);
    }

    /// Throws or blocks if the test wants that by now, and otherwise names the fault.
    static std::string fault(const Stream& stream)
    {
        const std::string name = stream_fault(stream.carried);
        if (name == "throws") {
            throw std::runtime_error("the stand-in's stream broke");
        }
        if (name == "blocks") {
            hang("STREAM");
        }
        return name;
    }

    static double deadline(long microseconds) { return now() + microseconds * 1e-6; }

    static int time_out(double deadline)
    {
        sleep_until(deadline);
        return SOAPY_SDR_TIMEOUT;
    }

    static int write(Stream& stream, const void* const* buffers, size_t count, bool ends_burst,
                     double deadline)
    {
        Transmitter& transmitter = *stream.transmitter;
        size_t done = 0;
        while (done < count) {
            if (transmitter.time_of_room() > deadline) {
                const int code = time_out(deadline);
                return done > 0 ? done : code;
            }
            sleep_until(transmitter.time_of_room());
            const size_t part = std::min(count - done, transmitter.room_in_block());
            const std::lock_guard lock(stream.mutex);
            transmitter.write(buffers, done, part);
            done += part;
            stream.carried += part;
        }
        if (ends_burst) {
            const std::lock_guard lock(stream.mutex);
            transmitter.end_burst();
            stream.burst_ends.push_back(transmitter.time_of_end());
        }
        return done;
    }

    int read(Stream& stream, void* const* buffers, size_t count, double deadline)
    {
        Receiver& receiver = *stream.receiver;
        if (receiver.time_of_samples() > deadline) {
            return time_out(deadline);
        }
        sleep_until(receiver.time_of_samples() + 1e-6);
        const float offset = port(rx, stream.channels[0]).removes_dc ? 0 : number("DC");
        count = receiver.read(buffers, count, offset);
        stream.carried += count;
        return count;
    }

    void stamp(const Stream& stream, int& flags, long long& nanoseconds) const
    {
        flags = SOAPY_SDR_HAS_TIME;
        nanoseconds = std::llround(stream.receiver->position() * 1e9 / d_rate);
    }

    std::vector<Port> d_ports[2];
    double d_oscillator[2];
    double d_rate;

private:
    void publish(int direction) const
    {
        log("rate", d_rate);
        log("oscillator", d_oscillator[direction]);
        for (size_t channel = 0; channel < d_ports[direction].size(); ++channel) {
            const Port& now = port(direction, channel);
            const std::string suffix = channel > 0 ? "." + std::to_string(channel) : "";
            log("frequency" + suffix, d_oscillator[direction] + now.shift);
            log("antenna" + suffix, now.antenna);
            log("gain" + suffix, now.gain);
            log("bandwidth" + suffix, now.bandwidth);
            log("agc" + suffix, now.has_agc_on);
            log("dc_removal" + suffix, now.removes_dc);
            log("wrong_antenna" + suffix, !suits(now.antenna, d_oscillator[direction]));
            log("narrow_bandwidth" + suffix,
                is_narrow(now.bandwidth - 2 * std::abs(now.shift), d_rate));
            log("least_gain" + suffix,
                now.gain <= std::max(getGainRange(direction, channel).minimum(), 0.0));
        }
    }
};

/// Checks no result of its calls to the chip, reports no mishap, and ignores time-outs.
class Pluto : public Radio {
public:
    Pluto() : Radio(1, {"A", 79, 18e6}, {"A_BALANCED", 71, 18e6, true, true}, 2.45e9, 30.72e6) {}

    std::string getDriverKey() const override { return "PlutoSDR"; }
    std::string getHardwareKey() const override { return "ADALM-PLUTO"; }
    Names listAntennas(int direction, size_t) const override
    {
        return {port(direction, 0).antenna};
    }
    Names listGains(int, size_t) const override { return {"PGA"}; }
    bool hasDCOffsetMode(int, size_t) const override { return true; } // But it has no setter.
    bool hasGainMode(int direction, size_t) const override { return direction == rx; }
    bool getGainMode(int, size_t) const override { return d_was_asked_for_agc; }
    RangeList getSampleRateRange(int, size_t) const override { return {{25e6 / 384, 61.44e6}}; }

    Range getGainRange(int direction, size_t) const override
    {
        return {0, direction == rx ? 73.0 : 89.0};
    }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{70e6, 6e9}};
    }
    std::vector<double> listBandwidths(int, size_t) const override
    {
        return {0.2e6, 1e6, 2e6, 3e6, 4e6, 5e6, 6e6, 7e6, 8e6, 9e6, 10e6};
    }
    double getFrequency(int direction, size_t, const std::string&) const override
    {
        return d_is_gone ? 0 : d_oscillator[direction];
    }

    void setGainMode(int direction, size_t, bool is_automatic) override
    {
        d_was_asked_for_agc = is_automatic;
        if (direction == rx) {
            set(rx, port(rx, 0).has_agc_on, is_automatic);
        }
    }
    void setGain(int direction, size_t, double gain) override
    {
        if (holds(getGainRange(direction, 0), std::trunc(gain)) && !port(direction, 0).has_agc_on) {
            set(direction, port(direction, 0).gain, std::trunc(gain));
        }
    }
    void setFrequency(int direction, size_t, const std::string&, double frequency,
                      const Kwargs&) override
    {
        // The driver states the AD9364's range, and a Pluto comes with an AD9363.
        if (holds({325e6, 3.8e9}, frequency)) {
            set(direction, d_oscillator[direction], round_down(frequency, 2));
        }
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        if (holds(getSampleRateRange(direction, 0)[0], rate)) {
            set(direction, d_rate, std::floor(rate));
        }
    }
    void setBandwidth(int direction, size_t, double bandwidth) override
    {
        const Range filter(0.2e6, direction == rx ? 56e6 : 40e6);
        set(direction, port(direction, 0).bandwidth, clamp(filter, std::floor(bandwidth)));
    }

    int writeStream(SoapySDR::Stream* handle, const void* const* buffers, size_t count, int& flags,
                    long long, long timeout) override
    {
        Stream& stream = stream_of(handle);
        const std::string name = fault(stream);
        if (name == "vanishes") {
            // A failed push returns the log level SOAPY_SDR_ERROR, which reads as three samples.
            d_is_gone = true;
            const size_t room = stream.queue.block - stream.carried % stream.queue.block;
            stream.carried += std::min(count, room);
            return count >= room || (flags & SOAPY_SDR_END_BURST) ? 3 : count;
        }
        if (!name.empty() || !stream.transmitter) {
            return time_out(deadline(timeout));
        }
        const size_t part = std::min(count, stream.transmitter->room_in_block());
        return write(stream, buffers, part, (flags & SOAPY_SDR_END_BURST) && part == count,
                     INFINITY);
    }

    int readStream(SoapySDR::Stream* handle, void* const* buffers, size_t count, int&, long long&,
                   long timeout) override
    {
        Stream& stream = stream_of(handle);
        const std::string name = fault(stream);
        if (!name.empty()) {
            d_is_gone = name == "vanishes";
            return time_out(d_is_gone ? now() : deadline(timeout));
        }
        if (!stream.receiver) {
            return 0;
        }
        stream.receiver->overflows();
        return read(stream, buffers, std::min(count, stream.queue.mtu), INFINITY);
    }

private:
    Queue queue(int direction, const Channels&, const Kwargs&) override
    {
        constexpr size_t kernel_buffers = 4;
        const size_t block = direction == tx ? 4096 : std::exp2(std::ceil(std::log2(d_rate / 60)));
        return {block, block, kernel_buffers * block};
    }

    bool d_was_asked_for_agc = false;
    std::atomic<bool> d_is_gone = false;
};

/// A radio with a phase-locked loop for a reference, whose lock its driver does not read.
class ReferencedRadio : public Radio {
public:
    using Radio::Radio;
    std::string getClockSource() const override { return d_source; }
    double getReferenceClockRate() const override { return d_reference; }
    bool hasHardwareTime(const std::string& what) const override { return what.empty(); }

    void setClockSource(const std::string& source) override
    {
        d_source = source == listClockSources().back() ? source : "internal";
        log("clock_source", d_source);
    }
    void setReferenceClockRate(double rate) override { log("reference", d_reference = rate); }

private:
    std::string d_source = "internal";
    double d_reference = 10e6;
};

/// Queues seconds of samples, and reports mishaps only as status and in timestamps.
class Lime : public ReferencedRadio {
public:
    Lime() : ReferencedRadio(2, {"BAND1", 0, 5e6}, {"LNAL", 32, 5e6, false, true}, 1.2e9, 10e6) {}

    std::string getDriverKey() const override { return "FX3"; }
    std::string getHardwareKey() const override { return "LimeSDR-USB"; }
    Names listClockSources() const override { return {"internal", "external"}; }
    Names listSensors() const override { return {"clock_locked", "lms7_temp"}; }
    Names listSensors(int, size_t) const override { return {"lo_locked"}; }
    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    RangeList getFrequencyRange(int, size_t) const override { return {{0, 3.8e9}}; }
    RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 65e6}}; }
    bool hasDCOffsetMode(int direction, size_t) const override { return direction == rx; }
    std::string readSensor(int, size_t, const std::string&) const override { return "true"; }

    std::string readSensor(const std::string& name) const override
    {
        if (name == "clock_locked") {
            return number("UNLOCKED") ? "false" : "true";
        }
        return name == "lms7_temp" ? "40.0" : throw std::runtime_error("unknown sensor name");
    }
    Names listAntennas(int direction, size_t) const override
    {
        return direction == tx ? Names{"NONE", "BAND1", "BAND2"}
                               : Names{"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"};
    }
    Names listGains(int direction, size_t) const override
    {
        return direction == tx ? Names{"PAD", "IAMP"} : Names{"TIA", "LNA", "PGA"};
    }
    Range getGainRange(int direction, size_t) const override
    {
        return {-12, direction == tx ? 64.0 : 61.0};
    }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return {name == "RF" ? Range(30e6, 3.8e9) : Range(-4 * d_rate, 4 * d_rate)};
    }
    RangeList getBandwidthRange(int direction, size_t) const override
    {
        return direction == tx ? RangeList{{5e6, 40e6}, {50e6, 130e6}}
                               : RangeList{{1.4001e6, 130e6}};
    }
    double getBandwidth(int direction, size_t channel) const override
    {
        return d_asked_bandwidth[direction][channel];
    }
    bool getDCOffsetMode(int direction, size_t channel) const override
    {
        return port(direction, channel).removes_dc;
    }

    void setDCOffsetMode(int direction, size_t channel, bool is_automatic) override
    {
        set(direction, port(direction, channel).removes_dc, is_automatic && direction == rx);
    }
    void setAntenna(int direction, size_t channel, const std::string& name) override
    {
        const Names names = listAntennas(direction, channel);
        if (std::find(names.begin(), names.end(), name) == names.end()) {
            throw std::runtime_error("SoapyLMS7::setAntenna(" + name + ") - unknown antenna name");
        }
        set(direction, port(direction, channel).antenna, name);
    }
    void setGain(int direction, size_t channel, double gain) override
    {
        set(direction, port(direction, channel).gain,
            clamp(getGainRange(direction, channel), std::round(gain)));
    }
    /// Ignores its arguments, OFFSET among them.
    void setFrequency(int direction, size_t channel, double frequency, const Kwargs&) override
    {
        const double oscillator = std::max(frequency, 30e6);
        setFrequency(direction, channel, "RF", oscillator, {});
        setFrequency(direction, channel, "BB", frequency - oscillator, {});
    }
    void setFrequency(int direction, size_t channel, const std::string& name, double frequency,
                      const Kwargs&) override
    {
        if (!holds(getFrequencyRange(direction, channel, name)[0], frequency)) {
            throw std::runtime_error("SoapyLMS7::setFrequency() failed");
        }
        if (name == "RF") {
            set(direction, d_oscillator[direction], round_down(frequency, synthesiser_step / 4));
        } else {
            set(direction, port(direction, channel).shift, frequency);
        }
    }
    void setSampleRate(int direction, size_t channel, double rate) override
    {
        if (!holds({1e5, 61.44e6}, rate)) {
            throw std::runtime_error("SoapyLMS7::setSampleRate() failed");
        }
        if (getBandwidth(direction, channel) < 0) {
            filter(direction, channel, rate);
        }
        set(direction, d_rate, round_down(rate, synthesiser_step / 1024));
    }
    void setBandwidth(int direction, size_t channel, double bandwidth) override
    {
        if (bandwidth != 0) {
            filter(direction, channel, bandwidth);
            d_asked_bandwidth[direction][channel] = bandwidth;
        }
    }

    int deactivateStream(SoapySDR::Stream* handle, int, long long) override
    {
        fails("STOP");
        Stream& stream = stream_of(handle);
        const std::lock_guard lock(stream.mutex);
        stream.transmitter.reset();
        stream.receiver.reset();
        return 0;
    }

    int writeStream(SoapySDR::Stream* handle, const void* const* buffers, size_t count, int& flags,
                    long long, long timeout) override
    {
        Stream& stream = stream_of(handle);
        if (!fault(stream).empty() || !stream.transmitter) {
            return time_out(deadline(timeout));
        }
        note_underflow(stream);
        return count == 0
                   ? SOAPY_SDR_TIMEOUT
                   : write(stream, buffers, count, flags & SOAPY_SDR_END_BURST, deadline(timeout));
    }

    int readStream(SoapySDR::Stream* handle, void* const* buffers, size_t count, int& flags,
                   long long& nanoseconds, long timeout) override
    {
        Stream& stream = stream_of(handle);
        if (!fault(stream).empty() || !stream.receiver) {
            return time_out(deadline(timeout));
        }
        if (stream.receiver->overflows()) {
            const std::lock_guard lock(stream.mutex);
            stream.has_mishap = true;
        }
        stamp(stream, flags, nanoseconds);
        return read(stream, buffers, count, deadline(timeout));
    }

    int readStreamStatus(SoapySDR::Stream* handle, size_t&, int& flags, long long&,
                         long timeout) override
    {
        Stream& stream = stream_of(handle);
        flags = 0;
        for (const double end = deadline(timeout);; sleep_until(end)) {
            note_underflow(stream);
            const std::lock_guard lock(stream.mutex);
            if (stream.has_mishap) {
                stream.has_mishap = false;
                return stream.direction == tx ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_OVERFLOW;
            }
            if (now() >= end) {
                return SOAPY_SDR_TIMEOUT;
            }
        }
    }

private:
    static constexpr double synthesiser_step = 30.72e6 / (1 << 20);

    /// LimeSuite's thread counts an underflow only once it has waited half a second for samples.
    static void note_underflow(Stream& stream)
    {
        const std::lock_guard lock(stream.mutex);
        const Transmitter* transmitter = stream.transmitter.get();
        if (transmitter && transmitter->starved() > std::max(0.5, number("TOLERANCE")) &&
            stream.reported_end != transmitter->time_of_end()) {
            stream.reported_end = transmitter->time_of_end();
            stream.has_mishap = true;
        }
    }

    void filter(int direction, size_t channel, double bandwidth)
    {
        const Range range(getBandwidthRange(direction, channel)[0].minimum(), 130e6);
        set(direction, port(direction, channel).bandwidth, clamp(range, bandwidth));
    }

    bool suits(const std::string& antenna, double frequency) const override
    {
        const bool is_low = antenna == "BAND1" || antenna == "LNAL";
        const bool is_high = antenna == "BAND2" || antenna == "LNAH";
        return antenna == "LNAW" || (is_low && frequency <= 2e9) || (is_high && frequency >= 1.5e9);
    }

    Queue queue(int, const Channels& channels, const Kwargs& arguments) override
    {
        constexpr size_t packet = 1020;
        size_t batch = 1;
        while (2 * batch < (d_rate / 1e6 + 5) / 2 * channels.size()) {
            batch *= 2;
        }
        const auto asked = arguments.find("bufferLength");
        const size_t length = asked == arguments.end() ? 0 : std::stoul(asked->second);
        size_t packets = length == 0 ? 8192 : 64;
        while (packets < length / packet) {
            packets *= 2;
        }
        const size_t block = packet * batch / channels.size();
        return {block, block, packets * packet};
    }

    double d_asked_bandwidth[2][2] = {{-1, -1}, {-1, -1}};
};

/// Throws at a frequency or a rate that it lacks, and clamps the rest. Reports no underflow.
class BladeRf : public ReferencedRadio {
public:
    BladeRf() : ReferencedRadio(2, {"TX", 56, 18e6}, {"RX", 60, 18e6, true}, 2.4e9, 4e6) {}

    std::string getDriverKey() const override { return "bladeRF"; }
    std::string getHardwareKey() const override { return "bladerf2"; }
    Names listClockSources() const override { return {"internal", "ref_in"}; }
    Names listSensors() const override { return {"RFIC_TEMP"}; }
    std::string readSensor(const std::string&) const override { return "40.0"; }
    Names listAntennas(int direction, size_t) const override
    {
        return {port(direction, 0).antenna};
    }
    Names listGains(int direction, size_t) const override
    {
        return {direction == tx ? "dsa" : "full"};
    }
    bool hasGainMode(int direction, size_t) const override { return direction == rx; }
    RangeList getSampleRateRange(int, size_t) const override { return {{520834, 61.44e6}}; }
    RangeList getBandwidthRange(int, size_t) const override { return {{0.2e6, 56e6}}; }

    bool getGainMode(int direction, size_t channel) const override
    {
        return port(direction, channel).has_agc_on;
    }
    Range getGainRange(int direction, size_t) const override
    {
        const double frequency = d_oscillator[rx];
        return direction == tx ? Range(-23.75, 66)
                               : Range(frequency < 1.3e9 ? -16
                                       : frequency < 4e9 ? -15
                                                         : -12,
                                       60);
    }
    RangeList getFrequencyRange(int direction, size_t, const std::string&) const override
    {
        return {{direction == tx ? 47e6 : 70e6, 6e9}};
    }

    void setGainMode(int direction, size_t channel, bool is_automatic) override
    {
        set(direction, port(direction, channel).has_agc_on, is_automatic && direction == rx);
    }
    void setGain(int direction, size_t channel, double gain) override
    {
        if (!port(direction, channel).has_agc_on) {
            set(direction, port(direction, channel).gain,
                std::trunc(clamp(getGainRange(direction, channel), gain)));
        }
    }
    void setFrequency(int direction, size_t channel, const std::string& name, double frequency,
                      const Kwargs&) override
    {
        if (name == "BB") {
            return;
        }
        if (!holds(getFrequencyRange(direction, channel, name)[0], frequency)) {
            throw std::runtime_error("setFrequency(RF) Provided parameter is out of range");
        }
        set(direction, d_oscillator[direction], round_down(frequency, 2));
    }
    void setSampleRate(int direction, size_t channel, double rate) override
    {
        if (!holds(getSampleRateRange(direction, channel)[0], rate)) {
            throw std::runtime_error("setSampleRate() Provided parameter is out of range");
        }
        set(direction, d_rate, std::floor(rate));
    }
    void setBandwidth(int direction, size_t channel, double bandwidth) override
    {
        // One filter setting serves both channels.
        const double width = clamp(getBandwidthRange(direction, channel)[0], std::floor(bandwidth));
        port(direction, 1).bandwidth = width;
        set(direction, port(direction, 0).bandwidth, width);
    }

    int writeStream(SoapySDR::Stream* handle, const void* const* buffers, size_t count, int& flags,
                    long long, long timeout) override
    {
        Stream& stream = stream_of(handle);
        const std::string name = fault(stream);
        if (!name.empty() || !stream.transmitter) {
            return name == "vanishes" ? SOAPY_SDR_STREAM_ERROR : time_out(deadline(timeout));
        }
        if (count > stream.queue.mtu) {
            flags &= ~SOAPY_SDR_END_BURST;
        }
        return write(stream, buffers, std::min(count, stream.queue.mtu),
                     flags & SOAPY_SDR_END_BURST, patience(timeout));
    }

    int readStream(SoapySDR::Stream* handle, void* const* buffers, size_t count, int& flags,
                   long long& nanoseconds, long timeout) override
    {
        Stream& stream = stream_of(handle);
        const std::string name = fault(stream);
        if (!name.empty() || !stream.receiver) {
            return name == "vanishes" ? SOAPY_SDR_STREAM_ERROR : time_out(deadline(timeout));
        }
        stamp(stream, flags, nanoseconds);
        return stream.receiver->overflows()
                   ? SOAPY_SDR_OVERFLOW
                   : read(stream, buffers, std::min(count, stream.queue.mtu), patience(timeout));
    }

    /// Tells when the end of a burst has left.
    int readStreamStatus(SoapySDR::Stream* handle, size_t&, int& flags, long long&,
                         long timeout) override
    {
        Stream& stream = stream_of(handle);
        if (stream.direction == rx) {
            return SOAPY_SDR_NOT_SUPPORTED;
        }
        for (const double end = deadline(timeout);; sleep_until(std::min(end, now() + 1e-3))) {
            const std::lock_guard lock(stream.mutex);
            if (!stream.burst_ends.empty() && stream.burst_ends.front() < now()) {
                stream.burst_ends.pop_front();
                flags = SOAPY_SDR_END_BURST | SOAPY_SDR_HAS_TIME;
                return 0;
            }
            if (now() >= end) {
                return SOAPY_SDR_TIMEOUT;
            }
        }
    }

private:
    /// libbladeRF counts whole milliseconds, and takes none to mean for ever.
    static double patience(long timeout) { return timeout < 1000 ? INFINITY : deadline(timeout); }

    Queue queue(int, const Channels& channels, const Kwargs& arguments) override
    {
        if (channels != Channels{0} && channels != Channels{0, 1}) {
            throw std::runtime_error("setupStream invalid channel selection");
        }
        const auto argument = [&](const char* key, size_t usual) {
            const size_t value = arguments.count(key) ? std::stoul(arguments.at(key)) : 0;
            return value > 0 ? value : usual;
        };
        const size_t length = (argument("buflen", 4096) + 1023) / 1024 * 1024;
        const size_t block = length / channels.size();
        return {length, block, std::max<size_t>(argument("buffers", 32), 2) * block};
    }
};

SoapySDR::Device* make(const Kwargs&)
{
    const std::string driver = option("DRIVER");
    if (driver == "plutosdr") {
        return new Pluto;
    }
    if (driver == "lime") {
        return new Lime;
    }
    return new BladeRf;
}

SoapySDR::KwargsList find(const Kwargs&) { return {{{"serial", "stand-in"}}}; }

const SoapySDR::Registry registry(option("DRIVER"), find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
