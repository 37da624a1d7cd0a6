# SPDX-License-Identifier: GPL-3.0-or-later
"""AX.25 frames from BPSK symbols: NRZI, the G3RUH scrambler, HDLC and its CRC."""

import binascii

FLAG = "01111110"
SHORTEST_BITS = 8 * 17
# What the CRC comes to over a frame and its own check sum.
RESIDUE = 0x1D0F


def good_frames(symbols):
    """The count of frames whose CRC holds."""
    levels = symbols.real > 0
    bits = levels[1:] == levels[:-1]
    bits = bits[17:] ^ bits[5:-12] ^ bits[:-17]
    count = 0
    for stuffed in "".join("01"[bit] for bit in bits.tolist()).split(FLAG):
        frame = stuffed.replace("111110", "11111")
        if len(frame) >= SHORTEST_BITS and len(frame) % 8 == 0:
            octets = int(frame, 2).to_bytes(len(frame) // 8, "big")
            count += binascii.crc_hqx(octets, 0xFFFF) == RESIDUE
    return count
