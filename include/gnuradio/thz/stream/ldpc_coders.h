// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC codes as gr-fec's coder objects. A frame is a whole number of codewords, at first one.
#pragma once

#include <gnuradio/thz/coding/ldpc_kernels.h>

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>

namespace gr::thz {

/// It fills a frame's last codeword up with zeros.
class LdpcFecEncoder : public fec::generic_encoder {
public:
    explicit LdpcFecEncoder(const LdpcCode& code);

    void generic_work(void* in, void* out) override;
    double rate() override;
    int get_input_size() override { return static_cast<int>(d_frame_bits); }
    int get_output_size() override;
    bool set_frame_size(unsigned bits) override;

private:
    LdpcCode d_code;
    size_t d_frame_bits;
};

class LdpcFecDecoder : public fec::generic_decoder {
public:
    LdpcFecDecoder(const LdpcCode& code, int max_iterations);

    void generic_work(void* in, void* out) override;
    double rate() override;
    int get_input_size() override;
    int get_output_size() override;
    bool set_frame_size(unsigned bits) override;
    /// The most that a codeword of the last frame took.
    float get_iterations() override { return static_cast<float>(d_iterations); }

    /// Any thread may ask.
    LdpcCounts counts() const;

private:
    void count(const LdpcResult& result);

    LdpcDecoder d_decoder;
    int d_max_iterations;
    size_t d_frame_bits;
    int d_iterations = 0;
    mutable std::mutex d_mutex;
    LdpcCounts d_counts;
};

} // namespace gr::thz
