# SPDX-License-Identifier: GPL-3.0-or-later
"""HDF5, as any program writes it, and as MATLAB 7.3 and Keysight's oscilloscopes do."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..contents import Contents, Options
from . import arrays, binary, isolated, variables
from .arrays import Array, Index

Fetch = Callable[..., NDArray[Any]]


def has_signature(head: bytes) -> bool:
    """It may follow a block of the writer's own."""
    return any(head.startswith(b"\x89HDF\r\n\x1a\n", at) for at in (0, 512, 1024, 2048))


def matches(_: Path, head: bytes) -> bool:
    """MATLAB's are known as MATLAB's."""
    return has_signature(head) and not head.startswith(b"MATLAB")


def read(path: Path, options: Options, separator: str = "/") -> Contents:
    """A dataset in one piece is mapped. Others are unpacked a few chunks at a time."""
    held, data, path = variables.Variables(separator), binary.bytes_of(path), path.absolute()

    # The start of an array is looked at several times before it is read.
    @lru_cache(maxsize=2)
    def fetch(*arguments: object) -> NDArray[Any]:
        return isolated.copy("hdf5", path, *arguments)

    for entry in isolated.entries("hdf5", path):
        name = tuple(entry["path"])
        if entry.get("value") is not None:
            held.scalars[name] = entry["value"]
        if "problem" in entry:
            held.others[name] = entry["problem"]
            held.barred.update([name] * ("is_barred" in entry))
        elif "dtype" in entry:
            held.add(_array(path, data, entry, fetch))
    return variables.contents(held, options)


def _array(path: Path, data: memoryview, entry: dict[str, Any], fetch: Fetch) -> Array:
    name, shape, dtype = (
        tuple(entry["path"]),
        tuple(entry["shape"]) or (1,),
        np.dtype(entry["dtype"]),
    )
    if (start := entry["start"]) is None or not math.prod(shape):
        return Array(name, shape, dtype, partial(_unpacked, fetch, entry, dtype))
    stored = binary.span(data, start, math.prod(shape) * dtype.itemsize)
    values = np.frombuffer(stored, dtype).reshape(
        shape, order="F" if entry["is_transposed"] else "C"
    )
    place = path, start, entry["is_transposed"]
    return Array(name, shape, dtype, partial(arrays.pieces_of, values), place)


def _unpacked(
    fetch: Fetch, entry: dict[str, Any], dtype: np.dtype[Any], index: Index
) -> Iterator[NDArray[Any]]:
    done, length = 0, (entry["shape"] or [1])[index.index(None)]
    stored = index[::-1] if entry["is_transposed"] else index
    while done < length:
        slab = fetch(tuple(entry["key"]), stored, done)
        for piece in arrays.pieces_of(slab, (None,)):
            yield piece.astype(dtype, copy=False)
        done += len(slab)
