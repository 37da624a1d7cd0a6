# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw files, as GNU Radio's File Sink writes them."""

import os

import numpy as np
from numpy.typing import NDArray

from ..core import files

MAX_SYMBOLS = 2**28


def read_cf32(path: files.PathLike) -> NDArray[np.complex64]:
    """Maps a file of little-endian complex float32 samples into memory."""
    with files.reading("the recording", path) as file:
        size = os.fstat(file.fileno()).st_size
        if size == 0:
            raise ValueError(f"the recording {path} is empty")
        if size % 8:
            raise ValueError(
                f"the recording {path} has {size:,} bytes, which is no whole number of 8-byte "
                "samples: it is cut short, or is not complex float32 (.cf32)"
            )
        return np.memmap(file, "<c8", "r")


def read_symbols(path: files.PathLike) -> NDArray[np.uint8]:
    """Reads a file with one byte for each symbol index."""
    return np.frombuffer(files.read_bytes("the symbols file", path, MAX_SYMBOLS), np.uint8)
