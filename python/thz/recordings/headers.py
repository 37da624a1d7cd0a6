# SPDX-License-Identifier: GPL-3.0-or-later
"""What stands before the samples in the WAV and NumPy files that we write."""

import struct


def wav_header(count: int, sample_rate: float | None) -> bytes:
    """For so many samples as stereo float32."""
    if sample_rate is None or not 1 <= sample_rate < 2**29:
        raise ValueError(
            "a WAV file needs a sample rate, from 1 to 536,870,911: give the option rate"
        )
    if 8 * count > 2**32 - 64:
        raise ValueError("a WAV file cannot hold more than 4 GiB")
    rate = round(sample_rate)
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 3, 2, rate, 8 * rate, 8, 32)
    return (
        b"RIFF"
        + struct.pack("<I", 36 + 8 * count)
        + b"WAVE"
        + layout
        + b"data"
        + struct.pack("<I", 8 * count)
    )


def npy_header(count: int) -> bytes:
    """For so many complex64 samples. Its length does not depend on them."""
    text = f"{{'descr': '<c8', 'fortran_order': False, 'shape': ({count},), }}"
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", 118) + text.ljust(117).encode() + b"\n"
