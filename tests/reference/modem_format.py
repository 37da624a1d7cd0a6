"""A transmitter of format 2 that follows docs/modem-format.md, and uses nothing of the module."""

import binascii
import functools
import math
import re
import struct
import zlib
from fractions import Fraction
from pathlib import Path

import numpy as np

TABLES = Path(__file__).parents[2] / "lib/coding/ldpc_tables.cc"
PREAMBLE = "67d5b112656a949cfbc97dd1eaa708dfde797ce2ecfc0e0369ca8ac912ca9e68"
UNITS = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8, "im": 136, "onebit": 184}
NAMES = [
    *(f"{kind}-{rate}" for kind in list(UNITS)[:4] for rate in ("1/2", "2/3", "3/4", "5/6")),
    "im-1/2",
    "onebit-1/2",
]


def bits_of(content):
    return np.unpackbits(np.frombuffer(content, np.uint8)).astype(int)


def value_of(rows):
    return rows @ (1 << np.arange(rows.shape[-1])[::-1])


def qpsk(a, b):
    return ((1 - 2 * a) + 1j * (1 - 2 * b)) / np.sqrt(2)


@functools.cache
def scrambler():
    bits = [int(digit) for digit in "001011011100010"]
    while len(bits) < 70_000:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits)


def pilots(count):
    return qpsk(*scrambler()[: 2 * count].reshape(-1, 2).T)


def mixed(bits):
    count = len(bits)
    stride = count * 381966 // 1000000
    while math.gcd(stride, count) != 1:
        stride += 1
    return bits[np.arange(count) * stride % count] ^ scrambler()[:count]


def with_pilots(symbols, group):
    after = [*range(group, len(symbols), group), len(symbols)]
    return np.insert(symbols, after, pilots(len(after)))


def in_fields(symbols):
    return np.concatenate([np.append(pilots(8), field) for field in symbols.reshape(-1, 92)])


def header_fields(number, length, version=2):
    return (version << 20 | number << 13 | length).to_bytes(3, "big")


def header_symbols(fields, is_onebit=False):
    u = bits_of(fields + struct.pack(">H", binascii.crc_hqx(fields, 0xFFFF)))
    taps = [1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]
    bits = mixed(np.column_stack([np.convolve(u, each) % 2 for each in taps]).ravel())
    return in_fields(qpsk(bits, bits)) if is_onebit else with_pilots(qpsk(bits, bits), 7)


@functools.cache
def solved_checks(n, rate):
    """For each parity bit, the data bits that it is the sum of, as the bits of an integer."""
    text = re.search(rf'"wifi-{n}-{rate}",(.*?)}}', TABLES.read_text(), re.S)[1]
    side, k, rows = n // 24, int(n * rate), []
    for line in "".join(re.findall('"(.*)"', text)).removesuffix(r"\n").split(r"\n"):
        squares = [(int(a), int(b)) for a, b in re.findall(r"(\d+):(\d+)", line)]
        rows += [sum(1 << c * side + (z + s) % side for c, s in squares) for z in range(side)]
    for place in range(n - k):  # Gauss–Jordan elimination.
        bit = 1 << k + place
        pivot = rows.pop(next(i for i in range(place, n - k) if rows[i] & bit))
        rows = [row ^ pivot if row & bit else row for row in rows]
        rows.insert(place, pivot)
    return rows


def body_bits(data, rate, unit):
    def plan(n):
        count = math.ceil(len(data) / (n * rate))
        least = math.ceil(4 * count * n * (1 - rate) / 5)
        return max(math.ceil(len(data) * (1 - rate) / rate), least), -n, count

    parity, n, count = min(map(plan, (1944, 1296, 648)))
    parity, n = parity + -(len(data) + parity) % unit, -n
    side, m = n // 24, int(n * (1 - rate))
    parts = []
    for i in range(count):
        own = data[i * len(data) // count : (i + 1) * len(data) // count]
        word = int("".join(map(str, own[::-1])), 2)
        checks = np.array([(row & word).bit_count() % 2 for row in solved_checks(n, rate)])
        sent = (i + 1) * parity // count - i * parity // count
        q = np.arange(sent) * m // sent
        parts += [own, checks[q % (m // side) * side + q // (m // side)]]
    return mixed(np.concatenate(parts))


def body_symbols(bits, kind):
    """With the size of the largest that there can be."""
    if kind == "onebit":
        return in_fields(qpsk(bits[1::2], bits[::2])), 1
    if kind == "im":
        g, parts = np.sqrt(8 / 11), [[qpsk(0, 0), qpsk(1, 0)]]
        for i, row in enumerate(bits.reshape(-1, 17)):
            parts.append(
                g * np.insert(qpsk(row[3::2], row[4::2]), value_of(row[:3]), 2 * 1j ** (i % 4))
            )
        return np.concatenate(parts), 2 * g
    half = UNITS[kind] // 2
    r = np.arange(2**half)
    levels = np.empty(len(r))
    levels[r ^ r // 2] = (len(r) - 1 - 2 * r) / np.sqrt(2 * (len(r) ** 2 - 1) / 3)
    i, q = levels[value_of(bits.reshape(-1, 2, half))].T
    return with_pilots(i + 1j * q, 11), np.sqrt(2) * levels[0]


def root_raised_cosine(t, b=0.35):
    top = np.sin(np.pi * t * (1 - b)) + 4 * b * t * np.cos(np.pi * t * (1 + b))
    return top / (np.pi * t * (1 - (4 * b * t) ** 2))


def raised_cosine(t, b=0.5):
    return np.sinc(t) * np.cos(np.pi * b * t) / (1 - (2 * b * t) ** 2)


def shaped(symbols, rate=2, largest=1, symbol_period=None):
    """A burst of the symbols after its preamble. A `symbol_period` is that of a one-bit pulse."""
    x = np.concatenate([np.zeros(16), qpsk(*bits_of(bytes.fromhex(PREAMBLE)).reshape(-1, 2).T)])
    x = np.append(x, symbols)
    x = np.append(x, np.zeros(max(48, 600 - len(x))))
    t = np.arange(-6 * rate, 6 * rate + 1) / rate
    near = t + 1e-8  # The formulas have 0/0 at some of these times.
    if symbol_period is None:
        h = np.where(np.abs(t) < 6, root_raised_cosine(near), 0)
    else:
        h = np.where(np.abs(symbol_period * t) < 4, raised_cosine(symbol_period * near), 0)
    gain = 0.95 / (largest * max(np.abs(h[n::rate]).sum() for n in range(rate)))
    return gain * np.convolve(np.kron(x, np.eye(rate)[0]), h, "same")


def burst(name, payload, sequence=0, rate=2, symbol_period=2):
    kind, code_rate = name.split("-")
    fields = header_fields(NAMES.index(name), len(payload))
    content = struct.pack("<I", sequence) + payload
    data = bits_of(content + struct.pack("<I", zlib.crc32(fields + content)))
    body, largest = body_symbols(body_bits(data, Fraction(code_rate), UNITS[kind]), kind)
    symbols = np.append(header_symbols(fields, kind == "onebit"), body)
    return shaped(symbols, rate, largest, symbol_period if kind == "onebit" else None)
