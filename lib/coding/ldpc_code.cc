// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/coding/ldpc.h>

#include "coding/ldpc_structure.h"

#include <algorithm>
#include <bitset>
#include <map>
#include <mutex>
#include <stdexcept>

namespace gr::thz {
namespace {

constexpr size_t max_bits = 1944;
constexpr size_t strip_bits = LdpcStructure::strip_bits;
using Row = std::bitset<max_bits>;

std::vector<Row> rows_of(const LdpcMatrix& matrix)
{
    std::vector<Row> rows;
    for (const std::vector<Circulant>& layer : matrix.layers) {
        for (size_t z = 0; z < matrix.size; ++z) {
            Row& row = rows.emplace_back();
            for (const Circulant& entry : layer) {
                row.flip(matrix.bit_at(entry.column, (z + entry.shift) % matrix.size));
            }
        }
    }
    return rows;
}

/// Gauss-Jordan elimination to [P | I], whose row r makes parity bit r a sum of data bits.
void reduce(std::vector<Row>& rows, size_t k)
{
    for (auto row = rows.begin(); row != rows.end(); ++row) {
        const size_t bit = k + static_cast<size_t>(row - rows.begin());
        const auto pivot = std::find_if(row, rows.end(), [bit](const Row& x) { return x[bit]; });
        if (pivot == rows.end()) {
            throw std::logic_error("the parity bits of an LDPC code are not its last");
        }
        std::iter_swap(row, pivot);
        for (Row& other : rows) {
            if (other[bit] && &other != &*row) {
                other ^= *row;
            }
        }
    }
}

LdpcStructure structure_of(const LdpcMatrix& matrix)
{
    const size_t k = matrix.bits() - matrix.checks();
    std::vector<Row> rows = rows_of(matrix);
    reduce(rows, k);
    LdpcStructure structure{matrix, {}};
    for (size_t parity = 0; parity < rows.size(); ++parity) {
        const size_t place = parity % strip_bits;
        if (place == 0) {
            structure.generator.emplace_back(k);
        }
        for (size_t bit = 0; bit < k; ++bit) {
            structure.generator.back()[bit][place / 64] |= uint64_t{rows[parity][bit]}
                                                           << place % 64;
        }
    }
    return structure;
}

/// Each is worked out when it is first asked for, which takes some milliseconds, and is kept.
const LdpcStructure& structure_named(const std::string& name)
{
    static std::mutex mutex;
    static std::map<std::string, LdpcStructure> known;
    const std::lock_guard lock(mutex);
    if (const auto found = known.find(name); found != known.end()) {
        return found->second;
    }
    for (const LdpcMatrix& matrix : ldpc_matrices()) {
        if (matrix.name == name) {
            return known.emplace(name, structure_of(matrix)).first->second;
        }
    }
    throw std::invalid_argument("no LDPC code is named " + name);
}

} // namespace

LdpcCode::LdpcCode(const std::string& name) : d_structure(&structure_named(name)) {}

std::vector<std::string> LdpcCode::names()
{
    std::vector<std::string> names;
    for (const LdpcMatrix& matrix : ldpc_matrices()) {
        names.push_back(matrix.name);
    }
    return names;
}

const std::string& LdpcCode::name() const { return d_structure->matrix.name; }

size_t LdpcCode::n() const { return d_structure->matrix.bits(); }

size_t LdpcCode::k() const { return n() - d_structure->matrix.checks(); }

void LdpcCode::encode(const uint8_t* data, uint8_t* codeword) const
{
    // The ones are listed first, since a branch on each bit would be mispredicted half the time.
    std::array<uint16_t, max_bits> ones;
    size_t weight = 0;
    size_t done = 0;
    for (const size_t data_bits = k(); done < data_bits; ++done) {
        const uint8_t bit = data[done] & 1U;
        codeword[done] = bit;
        ones[weight] = static_cast<uint16_t>(done);
        weight += bit;
    }
    for (const std::vector<LdpcStructure::Strip>& strips : d_structure->generator) {
        LdpcStructure::Strip sum{};
        for (size_t one = 0; one < weight; ++one) {
            for (size_t word = 0; word < sum.size(); ++word) {
                sum[word] ^= strips[ones[one]][word];
            }
        }
        const size_t count = std::min(strip_bits, n() - done);
        for (size_t bit = 0; bit < count; ++bit) {
            codeword[done++] = sum[bit / 64] >> bit % 64 & 1U;
        }
    }
}

} // namespace gr::thz
