// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/modem/body_code.h>
#include <gnuradio/thz/modem/coherent.h>

namespace gr::thz {

/// The receiver of one family of format 2, from a synchroniser's frames to the codes.
///
/// A frame of the families qam and im has a sample for each symbol from the preamble on. One of the
/// family onebit has all the samples of each symbol from the header on.
class BurstDemodulator {
public:
    virtual ~BurstDemodulator() = default;

    /// The samples in a frame that has so many symbols after its preamble.
    virtual size_t frame_size(size_t symbols) const = 0;
    /// The family whose header it reads.
    virtual format::Family family() const = 0;
    virtual bool takes(const format::Waveform& waveform) const = 0;

    /// format::header_bits soft bits, which are valid until the next call.
    virtual const float* header_soft_bits(const Complex* frame) = 0;
    /// Decodes the body into `code`, which has been started on it. An EVM of zero is not known.
    /// Valid until the next call.
    virtual const Reception& receive(const Complex* frame, const format::Waveform& waveform,
                                     const uint8_t* header_bits, BodyCode& code) = 0;
};

/// For PSK and QAM, with `constellations` of 2, 4, 6 and 8 bits, and for im-1/2 with its family's
/// `im_receiver` and `im_mapper`.
std::shared_ptr<BurstDemodulator>
coherent_demodulator(const std::vector<std::vector<Complex>>& constellations,
                     std::shared_ptr<Kernel> im_receiver, std::shared_ptr<Kernel> im_mapper);

/// For onebit-1/2. The `estimator` turns samples into signs, and the `detector` those into the soft
/// bits of Q and of I for each symbol, at any scale.
std::shared_ptr<BurstDemodulator> onebit_demodulator(size_t symbol_len,
                                                     std::shared_ptr<Kernel> estimator,
                                                     std::shared_ptr<Kernel> detector);

} // namespace gr::thz
