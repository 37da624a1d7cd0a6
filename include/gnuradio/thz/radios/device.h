// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace gr::thz {

/// One direction of a radio, on some of its channels. Whatever fails throws the driver's message.
///
/// A setting is made on every channel, and read from the first. The numbers are "rate",
/// "frequency", "gain" and "bandwidth"; the choices "antenna" and "clock"; and the modes "agc" and
/// "dc_removal".
class Device {
public:
    using Ranges = std::vector<std::pair<double, double>>;
    using Sample = std::complex<float>;

    struct Transfer {
        size_t count = 0;
        bool is_broken = false; ///< An overflow or an underflow came before these samples.
    };

    virtual ~Device() = default;

    virtual Ranges ranges(const std::string& number) const = 0;
    virtual double value(const std::string& number) const = 0;
    virtual void set(const std::string& number, double value) = 0;
    virtual std::vector<std::string> options(const std::string& choice) const = 0;
    virtual std::string chosen(const std::string& choice) const = 0;
    virtual void choose(const std::string& choice, const std::string& name) = 0;
    virtual bool has(const std::string& mode) const = 0;
    virtual void enable(const std::string& mode, bool is_on) = 0;
    /// What the driver says of itself: "driver", "hardware", "ref_locked" if it knows, and more.
    virtual std::map<std::string, std::string> facts() const = 0;

    virtual size_t channels() const = 0;
    /// Sets the stream up, and returns the samples in one of the driver's buffers.
    virtual size_t open_stream() = 0;
    virtual void activate() = 0;
    virtual void deactivate() = 0;
    /// These wait for at most a tenth of a second.
    virtual Transfer read(void* const* buffers, size_t count) = 0;
    virtual Transfer write(const Sample* samples, size_t count, bool ends_burst) = 0;
};

/// Opens a device through SoapySDR, the library under gr-soapy.
///
/// gr-soapy's own blocks cannot serve. They only print an overflow, ignore a stream that does not
/// start, go on for ever after an error, and always open the channels from 0 on.
std::shared_ptr<Device> open_soapy(const std::string& address, bool transmits,
                                   const std::vector<size_t>& channels);

} // namespace gr::thz
