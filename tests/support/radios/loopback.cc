// A SoapySDR driver whose air is a file: the transmitter appends to it, and the receiver follows
// it.
//
//   driver=thz_loopback,path=FILE[,overflow_at=N]
//
// Every fifth call times out. At sample N the receiver reports an overflow
// and loses 5,000 samples. Settings are logged to FILE.log.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <fstream>
#include <thread>

namespace {

using SoapySDR::Kwargs;
constexpr long sample_bytes = 8;

class Loopback : public SoapySDR::Device {
public:
    explicit Loopback(const Kwargs& arguments)
        : d_path(arguments.at("path")), d_log(d_path + ".log", std::ios::app),

          d_overflow_at(arguments.count("overflow_at") ? std::stol(arguments.at("overflow_at"))
                                                       : -1)
    {
        d_log.precision(15);
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e8}}; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }
    void setSampleRate(int, size_t, double rate) override { d_log << "rate " << rate << std::endl; }
    void setGain(int, size_t, double gain) override { d_log << "gain " << gain << std::endl; }
    void setFrequency(int, size_t, double frequency, const Kwargs&) override
    {
        d_log << "frequency " << frequency << std::endl;
    }

    SoapySDR::Stream* setupStream(int, const std::string&, const std::vector<size_t>&,
                                  const Kwargs&) override
    {
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                    long) override
    {
        if (++d_calls % 5 == 0) {
            return SOAPY_SDR_TIMEOUT;
        }
        std::ofstream(d_path, std::ios::app | std::ios::binary)
            .write(static_cast<const char*>(buffers[0]), static_cast<long>(count) * sample_bytes);
        return static_cast<int>(count);
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                   long) override
    {
        if (d_overflow_at >= 0 && d_position >= d_overflow_at) {
            d_overflow_at = -1;
            d_position += 5000;
            return SOAPY_SDR_OVERFLOW;
        }
        std::ifstream air(d_path, std::ios::binary);
        air.seekg(d_position * sample_bytes)
            .read(static_cast<char*>(buffers[0]), static_cast<long>(count) * sample_bytes);
        const long got = air.gcount() / sample_bytes;
        if (got == 0 || ++d_calls % 5 == 0) {
            std::this_thread::sleep_for(std::chrono::milliseconds(got == 0 ? 10 : 0));
            return SOAPY_SDR_TIMEOUT;
        }
        d_position += got;
        return static_cast<int>(got);
    }

private:
    std::string d_path;
    std::ofstream d_log;
    long d_overflow_at;
    long d_position = 0;
    long d_calls = 0;
};

const SoapySDR::Registry registry(
    "thz_loopback",
    [](const Kwargs& arguments) {
        return arguments.count("path") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
    },
    [](const Kwargs& arguments) -> SoapySDR::Device* {
        if (arguments.count("path") == 0) {
            throw std::runtime_error("no such loopback");
        }
        return new Loopback(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
