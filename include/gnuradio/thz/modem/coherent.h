// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/constellation.h>

#include <memory>

namespace gr::thz {

/// The channel code, as a receiver sees it. Soft bits are log(P(1) / P(0)) of the bits on the air:
/// those of each data symbol in turn, most significant first, padding included.
class SoftDecoder {
public:
    virtual ~SoftDecoder() = default;

    /// Whether the packet's CRC holds. It may be called again with better soft bits of the same
    /// packet, and may keep the codewords that it has solved.
    virtual bool decode(const std::vector<float>& soft) = 0;
    /// After a decode() that failed, replaces the soft bits that it was given by what it now
    /// believes of each, on the same scale. Bits that are certain, such as padding and those of a
    /// solved codeword, get ±max_soft_bit.
    virtual void posterior(std::vector<float>& soft) = 0;
};

/// What became of a frame.
struct Reception {
    bool is_decoded = false;
    size_t attempts = 0;          ///< The calls of the decoder.
    std::vector<Complex> symbols; ///< The data symbols, equalised.
    double evm = 0;               ///< Their rms error, over the constellation's rms.
    /// The Es/N0, as a ratio, of white noise that would do as much harm as this link's noise, phase
    /// walk, echoes and distortion. A waveform that needs less on white noise suits the link.
    double effective_snr = 0;
};

/// Turns one synchronised frame of PSK or QAM into a packet. Frames do not depend on each other.
///
/// `frame` has one sample for each entry of `known`, from the preamble's first symbol on, at about
/// the preamble's gain and phase. `known` has the symbols that were sent, and zero for each data
/// symbol. It starts with at least 64 known ones. The constellation is BPSK on the real axis or
/// square QAM in which each bit belongs to one axis. It and the known symbols have a power of 1.
class CoherentReceiver {
public:
    CoherentReceiver();
    ~CoherentReceiver();

    /// The soft bits of the data symbols, without a decoder's help. This serves a header, for which
    /// `known` ends with the header's last symbol. They are valid until the next call.
    const std::vector<float>& soft_bits(const Complex* frame, const std::vector<Complex>& known,
                                        const Constellation& constellation);

    /// Decodes a body, for which the header counts as known. Valid until the next call.
    const Reception& receive(const Complex* frame, const std::vector<Complex>& known,
                             const Constellation& constellation, SoftDecoder& decoder);

private:
    class Work;
    std::unique_ptr<Work> d_work;
};

} // namespace gr::thz
