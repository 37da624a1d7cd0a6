// librtlsdr with one dongle that has an R820T tuner, as far as SoapyRTLSDR calls it.
#include "bench.h"

#include <rtl-sdr.h>

#include <cerrno>
#include <cstring>

using namespace bench;

namespace {

constexpr const char* serial_number = "stand-in";
constexpr int usb_error = -4;
// In tenths of a decibel.
constexpr int gains[] = {0,   9,   14,  27,  37,  77,  87,  125, 144, 157, 166, 197, 207, 229, 254,
                         280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};

} // namespace

struct rtlsdr_dev {
    double rate = 2048000;
    uint32_t bandwidth = 0; // Follows the rate.
    uint32_t frequency = 0;
    int correction = 0;
    int gain = 0;
    std::atomic<bool> is_stopping = false;
    std::atomic<bool> is_gone = false;

    int set(const char* name, double value) const
    {
        if (is_gone) {
            return usb_error;
        }
        log(name, value);
        log("bandwidth", bandwidth ? bandwidth : rate);
        log("narrow_bandwidth", bandwidth && is_narrow(bandwidth, rate));
        log("least_gain", gain == 0);
        return 0;
    }
};

uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }

int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    std::strcpy(maker, "Realtek");
    std::strcpy(product, "RTL2838UHIDIR");
    std::strcpy(serial, serial_number);
    return 0;
}

int rtlsdr_get_index_by_serial(const char* serial)
{
    return std::strcmp(serial, serial_number) == 0 ? 0 : -3;
}

int rtlsdr_open(rtlsdr_dev_t** device, uint32_t)
{
    if (fails("OPEN")) {
        return usb_error;
    }
    *device = new rtlsdr_dev;
    return 0;
}

int rtlsdr_close(rtlsdr_dev_t* device)
{
    delete device;
    return 0;
}

int rtlsdr_set_sample_rate(rtlsdr_dev_t* device, uint32_t rate)
{
    if (rate <= 225000 || (rate > 300000 && rate <= 900000) || rate > 3200000) {
        return -EINVAL;
    }
    // The resampler divides the crystal by a number with 20 fractional bits.
    constexpr double crystal = 28.8e6 * (1 << 20);
    device->rate = crystal / std::floor(crystal / rate);
    return device->set("rate", device->rate);
}

uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t* device) { return device->rate; }

int rtlsdr_set_center_freq(rtlsdr_dev_t* device, uint32_t frequency)
{
    const bool locks = frequency >= 24e6 && frequency <= 1766e6;
    device->frequency = locks ? frequency : 0;
    return locks ? device->set("frequency", frequency) : -1;
}

uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t* device) { return device->frequency; }

int rtlsdr_set_freq_correction(rtlsdr_dev_t* device, int ppm)
{
    if (ppm == device->correction) {
        return -2;
    }
    device->correction = ppm;
    return device->set("correction", ppm);
}

int rtlsdr_get_freq_correction(rtlsdr_dev_t* device) { return device->correction; }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* list)
{
    if (list) {
        std::copy(std::begin(gains), std::end(gains), list);
    }
    return std::size(gains);
}

int rtlsdr_set_tuner_gain(rtlsdr_dev_t* device, int gain)
{
    // The tuner steps up until it has enough, and leaves its AGC to do so.
    device->gain = *std::lower_bound(gains, std::end(gains) - 1, gain);
    device->set("agc", 0);
    return device->set("gain", device->gain / 10.0);
}

int rtlsdr_get_tuner_gain(rtlsdr_dev_t* device) { return device->gain; }

int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t* device, int is_manual)
{
    // Going to manual also takes the gain to its least.
    return is_manual ? rtlsdr_set_tuner_gain(device, 0) : device->set("agc", 1);
}

int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t* device, uint32_t bandwidth)
{
    device->bandwidth = bandwidth;
    return device->set("bandwidth", bandwidth);
}

int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t*, int) { return -2; } // The R820T has none.
int rtlsdr_set_agc_mode(rtlsdr_dev_t* device, int on) { return device->set("digital_agc", on); }
int rtlsdr_set_bias_tee(rtlsdr_dev_t* device, int on) { return device->set("bias_tee", on); }
int rtlsdr_set_testmode(rtlsdr_dev_t* device, int on) { return device->set("test_mode", on); }

int rtlsdr_set_direct_sampling(rtlsdr_dev_t* device, int mode)
{
    return device->set("direct_sampling", mode);
}

int rtlsdr_reset_buffer(rtlsdr_dev_t* device)
{
    // The last call that the module makes in the thread that starts the stream.
    fails("START");
    device->is_stopping = false;
    return 0;
}

int rtlsdr_read_async(rtlsdr_dev_t* device, rtlsdr_read_async_cb_t callback, void* context,
                      uint32_t, uint32_t length)
{
    if (device->is_gone || fails("START")) {
        return usb_error;
    }
    length = length > 0 && length % 512 == 0 ? length : 262144;
    device->set("streaming", 1);
    // The module's first read discards what came before it, so the air waits for a late reader.
    wait_until(now() + std::min(number("TOLERANCE"), 0.5), device->is_stopping);
    device->is_gone = !receive_bytes(device->rate, length / 2, 128, device->is_stopping,
                                     [=](uint8_t* bytes) { callback(bytes, length, context); });
    log("streaming", 0);
    return device->is_gone ? usb_error : 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t* device)
{
    fails("STOP");
    device->is_stopping = true;
    return 0;
}
