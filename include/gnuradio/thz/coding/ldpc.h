// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::thz {

struct LdpcStructure;

/// One of the LDPC codes of IEEE 802.11n and 802.15.3d. It is cheap to copy, and threads may share
/// one. Bits are bytes, of which only the lowest bit counts.
class LdpcCode {
public:
    /// Throws std::invalid_argument unless the name is one of names(), such as "wifi-1944-1/2".
    explicit LdpcCode(const std::string& name);

    static std::vector<std::string> names();

    const std::string& name() const;
    size_t n() const; ///< The bits of a codeword.
    size_t k() const; ///< Its data bits, which come first.

    /// From k() bits to n(). `codeword` may be `data`. It allocates nothing.
    void encode(const uint8_t* data, uint8_t* codeword) const;

    const LdpcStructure& structure() const { return *d_structure; }

private:
    const LdpcStructure* d_structure;
};

struct LdpcResult {
    bool is_valid = false; ///< Every parity check holds, and no bit is left undecided.
    int iterations = 0;    ///< Zero if the input's signs were a codeword already.
};

/// A layered offset min-sum decoder with early stopping. Every SIMD target gives the same bits.
///
/// It allocates only when it is made, and keeps nothing from one codeword to the next. Each thread
/// needs its own.
class LdpcDecoder {
public:
    static constexpr int default_iterations = 20;

    explicit LdpcDecoder(const LdpcCode& code);
    LdpcDecoder(LdpcDecoder&&) noexcept;
    LdpcDecoder& operator=(LdpcDecoder&&) noexcept;
    ~LdpcDecoder();

    const LdpcCode& code() const { return d_code; }

    /// Decodes n() LLRs, log(P(1)/P(0)), to k() bits, which are a best guess if it fails.
    ///
    /// A punctured bit is 0 or NaN. A shortened bit is as sure as you like, up to infinity.
    /// `posterior`, unless null, gets n() LLRs on the input's scale, so that posterior − llrs is
    /// the extrinsic information. It may be `llrs`.
    LdpcResult decode(const float* llrs, uint8_t* data, int max_iterations = default_iterations,
                      float* posterior = nullptr);

private:
    struct Workspace;

    LdpcCode d_code;
    std::unique_ptr<Workspace> d_work;
};

} // namespace gr::thz
