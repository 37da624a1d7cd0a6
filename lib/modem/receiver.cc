// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/modem/format.h>
#include <gnuradio/thz/modem/receiver.h>

#include <algorithm>

namespace gr::thz {
namespace {

// A sequence number that is further ahead, or behind, is a transmitter that has started again.
constexpr uint32_t largest_gap = 1 << 20;

template <typename AnyReport>
auto* find_field(AnyReport& report, const std::string& name)
{
    const auto is_named = [&](const auto& field) { return field.first == name; };
    const auto found = std::find_if(report.fields.begin(), report.fields.end(), is_named);
    return found == report.fields.end() ? nullptr : &found->second;
}

const Report::Value& field_of(const Report& report, const std::string& name)
{
    const Report::Value* found = find_field(report, name);
    require(found != nullptr, "a stage of the modem lacks a figure");
    return *found;
}

} // namespace

ModemReceiver::ModemReceiver(const std::vector<Link>& links)
    : Chain(links, {{{ItemType::complex}},
                    links.back().first->signature().outputs,
                    {"pdus", "status", "locked", "snr_db", "evm_db"},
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
    Report pdu{"pdus", {}};
    for (const auto& [name, value] : packet.fields) {
        if (name == "sequence" || name == "payload") {
            continue;
        }
        pdu.add(name, value);
        if (Report::Value* kept = find_field(d_figures, name)) {
            *kept = value;
        } else {
            d_figures.add(name, value);
        }
    }
    set_locked(find_field(packet, "payload") != nullptr, nullptr);
    if (!locked()) {
        ++d_damaged;
        return;
    }
    const auto sequence = static_cast<uint32_t>(std::get<uint64_t>(field_of(packet, "sequence")));
    const uint32_t gap = sequence - d_next_sequence.value_or(sequence);
    ++d_packets;
    d_missed += gap < largest_gap ? gap : 0;
    d_next_sequence = sequence + 1;
    pdu.add("sequence", uint64_t{sequence});
    pdu.add("snr_db", d_snr_db);
    pdu.add("payload", field_of(packet, "payload"));
    report(pdu);
}

Report ModemReceiver::status() const
{
    Report status{"status",
                  {{"locked", locked()},
                   {"snr_db", d_snr_db},
                   {"frequency_offset", d_frequency_offset},
                   {"clock_error_ppm", d_clock_error_ppm},
                   {"packets", d_packets},
                   {"damaged", d_damaged},
                   {"missed", d_missed}}};
    status.fields.insert(status.fields.end(), d_figures.fields.begin(), d_figures.fields.end());
    return status;
}

const std::string* ModemReceiver::name_of(const std::string& field, uint64_t number) const
{
    const format::Waveform* waveform = format::waveform_numbered(number);
    const bool is_named = field == "waveform" || field == "best_waveform";
    return is_named && waveform != nullptr ? &waveform->name : nullptr;
}

} // namespace gr::thz
