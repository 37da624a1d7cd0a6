# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw files and pipes, as GNU Radio's File Sink and most radios' tools write them."""

import os
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core import files
from ..contents import CHUNK_LEN, Channel, Contents, Layout, Options, chunks_of
from ..encodings import Encoding, Samples
from . import binary, names

MAX_SYMBOLS = 2**28


def read(datatype: str, path: Path, _: Options) -> Contents:
    """One channel of a datatype. A name that gqrx gave has the rate and the carrier."""
    (channel,) = from_bytes(binary.bytes_of(path), datatype, 1, (path, 0))
    rate, carrier = names.of_gqrx(path)
    return Contents([replace(channel, sample_rate=rate, frequency_hz=carrier)])


def from_bytes(
    data: memoryview, datatype: object, channels: int, place: tuple[Path, int] | None = None
) -> list[Channel]:
    """Channels that take turns. `place` is the plain file that has them, and their first byte."""
    encoding = Encoding.named(datatype)
    if len(data) % (size := encoding.item_bytes * channels):
        raise ValueError(
            f"it has {len(data):,} bytes, which is no whole number of {size}-byte samples: it is "
            f"cut short, or is not {datatype}"
        )
    items = encoding.items(data, channels)
    if not encoding.is_packed:
        binary.warn_of_signs(items.reshape(-1)[:CHUNK_LEN])
    return [
        Channel(
            chunks_of(items[:, n], encoding.decode),
            length=len(items) * encoding.item_samples,
            is_real=encoding.is_real,
            layout=place and Layout(*place, str(datatype), channels, n),
        )
        for n in range(channels)
    ]


def from_pipe(path: files.PathLike, datatype: str) -> Channel:
    """Standard input or a named pipe, which can be read once."""
    encoding = Encoding.named(datatype)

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
                f"not {datatype}"
            )

    return Channel(chunks, is_real=encoding.is_real)


def read_symbols(path: files.PathLike) -> NDArray[np.uint8]:
    """Reads a file with one byte for each symbol index."""
    return np.frombuffer(files.read_bytes("the symbols file", path, MAX_SYMBOLS), np.uint8)
