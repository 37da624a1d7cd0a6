# SPDX-License-Identifier: GPL-3.0-or-later
"""What stands around the samples in the files that we write.

No header's length depends on the count of samples, so that it can be filled in at the end.
"""

import struct
import tarfile

_UNKNOWN = 2**32 - 1
_NPY_TEXT_LEN = 118


def wav_header(count: int, sample_rate: float | None) -> bytes:
    """For so many samples as stereo float32. Past 4 GiB it is RF64, by EBU Tech 3306."""
    if sample_rate is None or not 1 <= sample_rate < 2**29:
        raise ValueError(
            "a WAV file needs a sample rate, from 1 to 536,870,911: give the option rate"
        )
    rate, size = round(sample_rate), 8 * count
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 3, 2, rate, 8 * rate, 8, 32)
    if (whole := 72 + size) < _UNKNOWN:
        start = struct.pack("<4sI4s4sI28x", b"RIFF", whole, b"WAVE", b"JUNK", 28)
        return start + layout + struct.pack("<4sI", b"data", size)
    start = struct.pack(
        "<4sI4s4sI3Q4x", b"RF64", _UNKNOWN, b"WAVE", b"ds64", 28, whole, size, count
    )
    return start + layout + struct.pack("<4sI", b"data", _UNKNOWN)


def npy_header(count: int, channels: int) -> bytes:
    """For so many complex64 samples, with a column for each channel if there are several."""
    shape = (count,) if channels == 1 else (count, channels)
    text = f"{{'descr': '<c8', 'fortran_order': False, 'shape': {shape}, }}".ljust(
        _NPY_TEXT_LEN - 1
    )
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", _NPY_TEXT_LEN) + text.encode() + b"\n"


def tar_header(name: str, size: int) -> bytes:
    """For a member of a POSIX tar file. It always has the pax record that 8 GiB would need."""
    entry = tarfile.TarInfo(name)
    entry.size, entry.pax_headers = size, {"size": str(size)}
    return entry.tobuf(tarfile.PAX_FORMAT)


def tar_end(size: int, name: str, content: bytes) -> bytes:
    """What follows the first `size` bytes of a tar file: a last member, and the end."""
    end = bytes(-size % tarfile.BLOCKSIZE) + tar_header(name, len(content)) + content
    end += bytes(-len(content) % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE)
    return end + bytes(-(size + len(end)) % tarfile.RECORDSIZE)
