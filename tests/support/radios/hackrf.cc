// libhackrf with one HackRF One, as far as SoapyHackRF calls it.
#include "bench.h"

#include <libhackrf/hackrf.h>

#include <cstring>
#include <deque>

using namespace bench;

namespace {

constexpr size_t transfer_samples = 131072;
constexpr int transfer_bytes = 2 * transfer_samples;
constexpr size_t transfers_in_flight = 4;
constexpr uint32_t filters[] = {1750000,  2500000,  3500000,  5000000,  5500000,  6000000,
                                7000000,  8000000,  9000000,  10000000, 12000000, 14000000,
                                15000000, 20000000, 24000000, 28000000};

} // namespace

struct hackrf_device {
    double rate = 10e6;
    double bandwidth = 7e6;
    double amplifier = 0;
    double lna = 0;
    double rx_vga = 0;
    double tx_vga = 0;
    bool is_transmitter = false;
    std::atomic<bool> is_streaming = false;
    std::atomic<bool> is_stopping = false;
    std::atomic<bool> is_gone = false;
    std::thread thread;

    int set(const char* name, double& setting, double value)
    {
        if (is_gone) {
            return HACKRF_ERROR_LIBUSB;
        }
        setting = value;
        log(name, value);
        const double gain = amplifier + (is_transmitter ? tx_vga : lna + rx_vga);
        log("gain", gain);
        log("least_gain", gain == 0);
        log("narrow_bandwidth", is_narrow(bandwidth, rate));
        return HACKRF_SUCCESS;
    }

    int start(bool transmits, const std::function<void()>& run)
    {
        if (is_gone || fails("START")) {
            return HACKRF_ERROR_LIBUSB;
        }
        if (thread.joinable()) {
            return HACKRF_ERROR_BUSY;
        }
        is_transmitter = transmits;
        set("rate", rate, rate);
        log("streaming", 1);
        is_stopping = false;
        is_streaming = true;
        thread = std::thread([this, run] {
            run();
            is_streaming = false;
        });
        return HACKRF_SUCCESS;
    }

    int stop()
    {
        if (thread.joinable()) {
            fails("STOP");
            is_stopping = true;
            thread.join();
            log("streaming", 0);
        }
        return is_gone ? HACKRF_ERROR_LIBUSB : HACKRF_SUCCESS;
    }

    Samples fetch(hackrf_sample_block_cb_fn callback, void* context)
    {
        std::vector<uint8_t> bytes(transfer_bytes);
        hackrf_transfer transfer{this,           bytes.data(), transfer_bytes,
                                 transfer_bytes, nullptr,      context};
        Samples samples(callback(&transfer) == 0 ? transfer_samples : 0);
        for (size_t i = 0; i < samples.size(); ++i) {
            samples[i] = Sample(int8_t(bytes[2 * i]), int8_t(bytes[2 * i + 1])) / 127.0F;
        }
        return samples;
    }

    void transmit(std::deque<Samples> flight, hackrf_sample_block_cb_fn callback, void* context)
    {
        AirWriter air(0);
        const double period = transfer_samples / rate;
        const double tolerance = number("TOLERANCE");
        // The module sends zeros when it runs dry. They are a gap if they cut a signal off.
        bool is_cut_off = false;
        size_t held_zeros = 0;
        int gaps = 0;
        double begin = now();
        for (int64_t carried = 0; !flight.front().empty(); carried += transfer_samples) {
            const std::string fault = stream_fault(carried);
            if (!fault.empty()) {
                is_gone = fault == "vanishes";
                wait_until(is_gone ? 0 : INFINITY, is_stopping);
                break;
            }
            Samples& samples = flight.front();
            const bool is_whole = wait_until(begin + period, is_stopping);
            const size_t count = std::clamp<double>((now() - begin) * rate, 0, samples.size());
            const Sample* const end = samples.data() + (is_whole ? samples.size() : count);
            if (is_cut_off && is_silent(samples.data(), end)) {
                held_zeros += count;
            } else {
                if (held_zeros > tolerance * rate) {
                    air.idle(held_zeros);
                    log("gaps", ++gaps);
                }
                held_zeros = 0;
                air.write(samples.data(), end - samples.data());
                is_cut_off = is_whole && !is_silent(end - 16, end);
            }
            if (!is_whole) {
                samples.erase(samples.begin(), samples.begin() + count);
                break;
            }
            flight.pop_front();
            flight.push_back(fetch(callback, context));
            begin += period;
            if (now() - begin > tolerance + transfers_in_flight * period) {
                air.idle((now() - begin) * rate);
                begin = now();
            }
        }
        air.idle(held_zeros);
        size_t dropped = 0;
        for (const Samples& samples : flight) {
            dropped += samples.size() - std::count(samples.begin(), samples.end(), Sample());
        }
        log("dropped", dropped);
    }
};

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }

hackrf_device_list_t* hackrf_device_list()
{
    auto* list = new hackrf_device_list_t{};
    list->devicecount = 1;
    return list;
}

void hackrf_device_list_free(hackrf_device_list_t* list) { delete list; }

int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device)
{
    *device = new hackrf_device;
    return HACKRF_SUCCESS;
}

int hackrf_open_by_serial(const char*, hackrf_device** device)
{
    return fails("OPEN") ? HACKRF_ERROR_LIBUSB : hackrf_device_list_open(nullptr, 0, device);
}

int hackrf_close(hackrf_device* device)
{
    device->stop();
    delete device;
    return HACKRF_SUCCESS;
}

const char* hackrf_error_name(hackrf_error error)
{
    return error == HACKRF_ERROR_INVALID_PARAM ? "invalid parameter(s)" : "USB error";
}

const char* hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }

int hackrf_board_id_read(hackrf_device*, uint8_t* value)
{
    *value = BOARD_ID_HACKRF_ONE;
    return HACKRF_SUCCESS;
}

int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length)
{
    std::snprintf(version, length, "stand-in");
    return HACKRF_SUCCESS;
}

int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers)
{
    *numbers = {{0, 0}, {0, 0, 0, 1}};
    return HACKRF_SUCCESS;
}

int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* status)
{
    // The board switches to CLKIN by itself, and 0x51 says that it finds no signal there.
    *status = number("UNLOCKED") ? 0x51 : 0x01;
    return HACKRF_SUCCESS;
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t bandwidth)
{
    return *(std::upper_bound(filters + 1, std::end(filters), bandwidth) - 1);
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t bandwidth)
{
    return *(std::lower_bound(filters + 1, std::end(filters), bandwidth) - 1);
}

int hackrf_set_baseband_filter_bandwidth(hackrf_device* device, uint32_t bandwidth)
{
    // The chip takes the next wider filter.
    return device->set("bandwidth", device->bandwidth,
                       *std::lower_bound(filters, std::end(filters) - 1, bandwidth));
}

int hackrf_set_sample_rate(hackrf_device* device, double rate)
{
    device->set("bandwidth", device->bandwidth, hackrf_compute_baseband_filter_bw(0.75 * rate));
    return device->set("rate", device->rate, rate);
}

int hackrf_set_freq(hackrf_device* device, uint64_t frequency)
{
    double unused = 0;
    return frequency > 7250000000 ? HACKRF_ERROR_LIBUSB
                                  : device->set("frequency", unused, frequency);
}

int hackrf_set_antenna_enable(hackrf_device* device, uint8_t is_on)
{
    double unused = 0;
    return device->set("bias_tee", unused, is_on);
}

int hackrf_set_amp_enable(hackrf_device* device, uint8_t is_on)
{
    return device->set("amplifier", device->amplifier, is_on ? 14 : 0);
}

int hackrf_set_lna_gain(hackrf_device* device, uint32_t gain)
{
    return gain > 40 ? HACKRF_ERROR_INVALID_PARAM : device->set("lna", device->lna, gain / 8 * 8);
}

int hackrf_set_vga_gain(hackrf_device* device, uint32_t gain)
{
    return gain > 62 ? HACKRF_ERROR_INVALID_PARAM
                     : device->set("rx_vga", device->rx_vga, gain / 2 * 2);
}

int hackrf_set_txvga_gain(hackrf_device* device, uint32_t gain)
{
    return gain > 47 ? HACKRF_ERROR_INVALID_PARAM : device->set("tx_vga", device->tx_vga, gain);
}

int hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    return device->start(false, [=] {
        device->is_gone = !receive_bytes(
            device->rate, transfer_samples, 0, device->is_stopping, [=](uint8_t* bytes) {
                hackrf_transfer transfer{device,         bytes,   transfer_bytes,
                                         transfer_bytes, context, nullptr};
                callback(&transfer);
            });
    });
}

int hackrf_start_tx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    // Filled before the caller can write anything, so a stream begins with silence and an
    // underflow.
    std::deque<Samples> flight(transfers_in_flight);
    std::generate(flight.begin(), flight.end(), [=] { return device->fetch(callback, context); });
    return device->start(true, [=] { device->transmit(flight, callback, context); });
}

int hackrf_stop_rx(hackrf_device* device) { return device->stop(); }
int hackrf_stop_tx(hackrf_device* device) { return device->stop(); }

int hackrf_is_streaming(hackrf_device* device)
{
    return device->is_streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
