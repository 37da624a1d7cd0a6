// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/receiver.h>

#include <algorithm>

namespace gr::thz {
namespace {

// A sequence number that is further ahead, or behind, is a transmitter that has started again.
constexpr uint32_t largest_gap = 1 << 20;

const Report::Value& field_of(const Report& report, const std::string& name)
{
    const auto is_named = [&](const auto& field) { return field.first == name; };
    const auto found = std::find_if(report.fields.begin(), report.fields.end(), is_named);
    require(found != report.fields.end(), "a stage of the modem lacks a figure");
    return found->second;
}

} // namespace

ModemReceiver::ModemReceiver(const std::vector<Link>& links)
    : Chain(links, {{{ItemType::complex}},
                    {{ItemType::byte}},
                    {"pdus", "status", "locked", "snr_db"},
                    0,
                    Tagging::none}),
      d_decoder_place(links.size() - 1)
{
}

void ModemReceiver::end(Outlet& out)
{
    Chain::end(out);
    d_next_sequence.reset();
}

void ModemReceiver::abandon()
{
    Chain::abandon();
    d_next_sequence.reset();
}

void ModemReceiver::relay(size_t place, const Report& report)
{
    if (place == d_decoder_place) {
        count_packet(report);
        Stage::report(status());
    } else if (place == 0 && report.port == "frame") {
        d_snr_db = std::get<double>(field_of(report, "snr_db"));
        d_frequency_offset = std::get<double>(field_of(report, "frequency_offset"));
        d_clock_error_ppm = std::get<double>(field_of(report, "clock_error_ppm"));
    } else if (place == 0 && locked() && !std::get<bool>(field_of(report, "locked"))) {
        set_locked(false, nullptr);
        Stage::report(status());
    }
}

void ModemReceiver::relay_warning(size_t place, std::string text)
{
    if (place == d_decoder_place) {
        warn(std::move(text));
    }
}

void ModemReceiver::count_packet(const Report& packet)
{
    set_locked(!packet.fields.empty(), nullptr);
    if (!locked()) {
        ++d_damaged;
        return;
    }
    const auto sequence = static_cast<uint32_t>(std::get<uint64_t>(field_of(packet, "sequence")));
    const uint32_t gap = sequence - d_next_sequence.value_or(sequence);
    ++d_packets;
    d_missed += gap < largest_gap ? gap : 0;
    d_next_sequence = sequence + 1;
    report({"pdus",
            {{"sequence", uint64_t{sequence}},
             {"snr_db", d_snr_db},
             {"payload", field_of(packet, "payload")}}});
}

Report ModemReceiver::status() const
{
    return {"status",
            {{"locked", locked()},
             {"snr_db", d_snr_db},
             {"frequency_offset", d_frequency_offset},
             {"clock_error_ppm", d_clock_error_ppm},
             {"packets", d_packets},
             {"damaged", d_damaged},
             {"missed", d_missed}}};
}

} // namespace gr::thz
