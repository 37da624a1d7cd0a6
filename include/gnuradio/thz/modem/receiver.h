// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/chain.h>
#include <gnuradio/thz/core/side_channels.h>

namespace gr::thz {

/// A chain from a Synchronizer to a packet or burst decoder, which keeps the link's accounts.
///
/// The checksum is the judge of the lock, so the stages' own verdicts and warnings end here.
class ModemReceiver final : public Chain, public Naming {
public:
    explicit ModemReceiver(const std::vector<Link>& links);

    void end(Outlet& out) override;
    void abandon() override;

    Report status() const;
    const std::string* name_of(const std::string& field, uint64_t number) const override;

private:
    void relay(size_t place, const Report& report) override;
    void relay_warning(size_t place, std::string text) override;
    void count_packet(const Report& packet);

    size_t d_decoder_place;
    double d_snr_db = -30;
    double d_frequency_offset = 0;
    double d_clock_error_ppm = 0;
    Report d_figures; ///< What else the decoder has said of bursts, each as of the last that showed
                      ///< it.
    std::optional<uint32_t> d_next_sequence;
    uint64_t d_packets = 0;
    uint64_t d_damaged = 0;
    uint64_t d_missed = 0;
};

} // namespace gr::thz
