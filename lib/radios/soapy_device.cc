// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/radios/device.h>

#include <stdexcept>

#ifndef GR_THZ_HAS_SOAPY

std::shared_ptr<gr::thz::Device> gr::thz::open_soapy(const std::string& /*address*/,
                                                     bool /*transmits*/,
                                                     const std::vector<size_t>& /*channels*/)
{
    throw std::runtime_error("gr-thz was built without SoapySDR: install its headers, and build "
                             "again in a new folder");
}

#else

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>
#include <set>

namespace gr::thz {
namespace {

constexpr long wait_us = 100'000;
constexpr double reference_hz = 10e6;
// A transport loses whole packets, which are longer than this. Less is the rounding of a time.
constexpr double least_lost = 64;
// SoapyPlutoSDR gives the error of a radio that has vanished as a positive number, which looks like
// so many samples. No radio takes so few for so many writes in a row.
constexpr size_t crumb_len = 16;
constexpr size_t most_crumbs = 1000;

struct Unmake {
    void operator()(SoapySDR::Device* device) const { SoapySDR::Device::unmake(device); }
};

/// SoapySDR gives one handle to all who open the same radio, and a half-duplex driver then lets
/// each direction silence the other.
class HalfDuplexClaim {
public:
    explicit HalfDuplexClaim(const void* device) : d_device(device)
    {
        const std::lock_guard lock(mutex);
        if (d_device != nullptr && !claimed.insert(d_device).second) {
            throw std::invalid_argument("the device is half duplex, and another block has it open");
        }
    }
    HalfDuplexClaim(const HalfDuplexClaim&) = delete;
    HalfDuplexClaim& operator=(const HalfDuplexClaim&) = delete;
    ~HalfDuplexClaim()
    {
        const std::lock_guard lock(mutex);
        claimed.erase(d_device);
    }

private:
    static inline std::mutex mutex;
    static inline std::set<const void*> claimed;
    const void* d_device;
};

class SoapyDevice final : public Device {
public:
    SoapyDevice(const std::string& address, bool transmits, std::vector<size_t> channels)
        : d_way(transmits ? SOAPY_SDR_TX : SOAPY_SDR_RX), d_channels(std::move(channels)),
          d_first(d_channels.at(0)), d_soapy(opened(address)),
          d_claim(d_soapy->getFullDuplex(d_way, d_first) ? nullptr : d_soapy.get())
    {
        const SoapySDR::Kwargs arguments = SoapySDR::KwargsFromString(address);
        for (const SoapySDR::ArgInfo& setting : d_soapy->getSettingInfo()) {
            if (const auto given = arguments.find(setting.key); given != arguments.end()) {
                d_soapy->writeSetting(given->first, given->second);
            }
        }
    }
    SoapyDevice(const SoapyDevice&) = delete;
    SoapyDevice& operator=(const SoapyDevice&) = delete;

    ~SoapyDevice() override
    {
        try {
            if (d_stream != nullptr) {
                d_soapy->closeStream(d_stream);
            }
        } catch (const std::exception&) { // NOLINT(bugprone-empty-catch): it has vanished.
        }
    }

    Ranges ranges(const std::string& number) const override
    {
        SoapySDR::RangeList listed;
        if (number == "rate") {
            listed = d_soapy->getSampleRateRange(d_way, d_first);
        } else if (number == "frequency") {
            listed = d_soapy->getFrequencyRange(d_way, d_first);
        } else if (number == "gain") {
            listed = {d_soapy->getGainRange(d_way, d_first)};
        } else {
            listed = d_soapy->getBandwidthRange(d_way, d_first);
        }
        Ranges found;
        for (const SoapySDR::Range& range : listed) {
            found.emplace_back(range.minimum(), range.maximum());
        }
        return found;
    }

    double value(const std::string& number) const override
    {
        if (number == "rate") {
            return d_soapy->getSampleRate(d_way, d_first);
        }
        if (number == "frequency") {
            return d_soapy->getFrequency(d_way, d_first);
        }
        return number == "gain" ? d_soapy->getGain(d_way, d_first)
                                : d_soapy->getBandwidth(d_way, d_first);
    }

    void set(const std::string& number, double value) override
    {
        for (const size_t channel : d_channels) {
            if (number == "rate") {
                d_soapy->setSampleRate(d_way, channel, value);
            } else if (number == "frequency") {
                d_soapy->setFrequency(d_way, channel, value);
            } else if (number == "gain") {
                d_soapy->setGain(d_way, channel, value);
            } else {
                d_soapy->setBandwidth(d_way, channel, value);
            }
        }
    }

    std::vector<std::string> options(const std::string& choice) const override
    {
        return choice == "clock" ? d_soapy->listClockSources()
                                 : d_soapy->listAntennas(d_way, d_first);
    }

    std::string chosen(const std::string& choice) const override
    {
        return choice == "clock" ? d_soapy->getClockSource() : d_soapy->getAntenna(d_way, d_first);
    }

    void choose(const std::string& choice, const std::string& name) override
    {
        if (choice == "clock") {
            if (name != "internal") {
                d_soapy->setReferenceClockRate(reference_hz);
            }
            d_soapy->setClockSource(name);
            return;
        }
        for (const size_t channel : d_channels) {
            d_soapy->setAntenna(d_way, channel, name);
        }
    }

    bool has(const std::string& mode) const override
    {
        return mode == "agc" ? d_soapy->hasGainMode(d_way, d_first)
                             : d_soapy->hasDCOffsetMode(d_way, d_first);
    }

    void enable(const std::string& mode, bool is_on) override
    {
        for (const size_t channel : d_channels) {
            if (mode == "agc") {
                d_soapy->setGainMode(d_way, channel, is_on);
            } else {
                d_soapy->setDCOffsetMode(d_way, channel, is_on);
            }
        }
    }

    std::map<std::string, std::string> facts() const override
    {
        SoapySDR::Kwargs found = d_soapy->getHardwareInfo();
        found["driver"] = d_soapy->getDriverKey();
        found["hardware"] = d_soapy->getHardwareKey();
        const std::vector<std::string> sensors = d_soapy->listSensors();
        if (std::count(sensors.begin(), sensors.end(), "ref_locked") > 0) {
            found["ref_locked"] = d_soapy->readSensor("ref_locked");
        }
        return found;
    }

    size_t channels() const override { return d_channels.size(); }

    size_t open_stream() override
    {
        d_stream = d_soapy->setupStream(d_way, SOAPY_SDR_CF32, d_channels);
        if (d_stream == nullptr) {
            throw std::runtime_error("the driver gave no stream");
        }
        d_buffer_len = std::max<size_t>(d_soapy->getStreamMTU(d_stream), 1);
        return d_buffer_len;
    }

    void activate() override
    {
        d_due_ns.reset();
        d_rate = value("rate");
        d_is_lime = d_soapy->getHardwareKey().rfind("Lime", 0) == 0;
        // A driver whose stream needs no starting may say that it cannot start one.
        const int result = d_soapy->activateStream(d_stream);
        if (result != 0 && result != SOAPY_SDR_NOT_SUPPORTED) {
            throw std::runtime_error(SoapySDR::errToStr(result));
        }
    }

    void deactivate() override { d_soapy->deactivateStream(d_stream); }

    Transfer read(void* const* buffers, size_t count) override
    {
        int flags = 0;
        long long time_ns = 0;
        Transfer done = outcome(d_soapy->readStream(
            d_stream, buffers, std::min(count, d_buffer_len), flags, time_ns, wait_us));
        // LimeSuite shows an overflow only by the time of the samples. That of others cannot be
        // trusted: SoapyRTLSDR's runs twice too fast.
        if (done.count > 0 && (flags & SOAPY_SDR_HAS_TIME) != 0 && d_is_lime && d_rate > 0) {
            const double late = static_cast<double>(time_ns - d_due_ns.value_or(time_ns)) * 1e-9;
            done.is_broken = late * d_rate > least_lost;
            d_due_ns = time_ns + std::llround(1e9 * static_cast<double>(done.count) / d_rate);
        } else if (done.count > 0) {
            d_due_ns.reset();
        }
        return done;
    }

    Transfer write(const Sample* samples, size_t count, bool ends_burst) override
    {
        const void* buffer = samples;
        int flags = ends_burst && count <= d_buffer_len ? SOAPY_SDR_END_BURST : 0;
        Transfer done = outcome(d_soapy->writeStream(
            d_stream, &buffer, std::min(count, d_buffer_len), flags, 0, wait_us));
        const bool is_crumb = done.count > 0 && done.count < std::min(count, crumb_len);
        d_crumbs = is_crumb ? d_crumbs + 1 : 0;
        if (d_crumbs > most_crumbs) {
            throw std::runtime_error("the driver takes only " + std::to_string(done.count) +
                                     " samples at a time, as it does when the device is gone");
        }
        if (d_has_status) {
            size_t mask = 0;
            long long time_ns = 0;
            const int status = d_soapy->readStreamStatus(d_stream, mask, flags, time_ns, 0);
            done.is_broken = done.is_broken || status == SOAPY_SDR_UNDERFLOW;
            d_has_status = status != SOAPY_SDR_NOT_SUPPORTED;
        }
        return done;
    }

private:
    std::unique_ptr<SoapySDR::Device, Unmake> opened(const std::string& address) const
    {
        std::unique_ptr<SoapySDR::Device, Unmake> device(SoapySDR::Device::make(address));
        const size_t count = device->getNumChannels(d_way);
        if (count == 0) {
            throw std::invalid_argument(d_way == SOAPY_SDR_TX ? "the device cannot transmit"
                                                              : "the device cannot receive");
        }
        if (const size_t last = *std::max_element(d_channels.begin(), d_channels.end());
            last >= count) {
            throw std::invalid_argument("channel must be from 0 to " + std::to_string(count - 1) +
                                        " on this device, got " + std::to_string(last));
        }
        return device;
    }

    static Transfer outcome(int result)
    {
        if (result >= 0 || result == SOAPY_SDR_TIMEOUT) {
            return {static_cast<size_t>(std::max(result, 0)), false};
        }
        if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_UNDERFLOW ||
            result == SOAPY_SDR_CORRUPTION) {
            return {0, true};
        }
        throw std::runtime_error(SoapySDR::errToStr(result));
    }

    int d_way;
    std::vector<size_t> d_channels;
    size_t d_first;
    std::unique_ptr<SoapySDR::Device, Unmake> d_soapy;
    HalfDuplexClaim d_claim;
    SoapySDR::Stream* d_stream = nullptr;
    size_t d_buffer_len = 1;
    bool d_has_status = true;
    size_t d_crumbs = 0;
    double d_rate = 0;
    bool d_is_lime = false;
    std::optional<long long> d_due_ns; ///< The time of the next sample.
};

} // namespace

std::shared_ptr<Device> open_soapy(const std::string& address, bool transmits,
                                   const std::vector<size_t>& channels)
{
    return std::make_shared<SoapyDevice>(address, transmits, channels);
}

} // namespace gr::thz

#endif
