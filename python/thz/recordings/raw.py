# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw files and pipes, as GNU Radio's File Sink and most radios' tools write them."""

import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..core import files
from .encodings import RAW, Encoding, Samples
from .recording import CHUNK_LEN, Recording, channel_of, chunks_of

MAX_SYMBOLS = 2**28


def mapped(file: BinaryIO) -> memoryview:
    """The bytes of an open file, which stay readable once it is closed."""
    if os.fstat(file.fileno()).st_size == 0:
        return memoryview(b"")
    return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def from_bytes(data: memoryview, datatype: object, channels: int, channel: int | None) -> Recording:
    """Samples whose channels take turns."""
    encoding = Encoding.named(datatype)
    if len(data) % (size := encoding.item_bytes * channels):
        raise ValueError(
            f"it has {len(data):,} bytes, which is no whole number of {size}-byte samples: it is "
            f"cut short, or is not {datatype}"
        )
    return Recording(
        chunks_of(channel_of(encoding.items(data, channels), channel), encoding.decode)
    )


def from_pipe(path: files.PathLike, format: str) -> Recording:
    """Standard input or a named pipe, which can be read once."""
    encoding = Encoding.named(RAW[format])

    def chunks() -> Iterator[Samples]:
        rest = b""
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
            while more := os.read(file.fileno(), CHUNK_LEN * encoding.item_bytes):
                data = rest + more
                whole = len(data) - len(data) % encoding.item_bytes
                rest = data[whole:]
                yield encoding.decode(encoding.items(data[:whole])[:, 0])
        if rest:
            raise ValueError(
                f"the samples from {path} end in the middle of one: they are cut short, or are "
                f"not {format}"
            )

    return Recording(chunks)


def read_symbols(path: files.PathLike) -> NDArray[np.uint8]:
    """Reads a file with one byte for each symbol index."""
    return np.frombuffer(files.read_bytes("the symbols file", path, MAX_SYMBOLS), np.uint8)
