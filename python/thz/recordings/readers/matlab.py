# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB files. From version 7.3 they are HDF5."""

import re
import struct
from functools import cache, partial
from pathlib import Path

from ..contents import Contents, Options
from . import arrays, binary, hdf5, isolated, variables
from .arrays import Array

_HEADER_BYTES = 128


def matches(_: Path, head: bytes) -> bool:
    """From version 5, by its text, version and byte order. Version 4 has no mark."""
    is_marked = re.fullmatch(rb"\0[\x01\x02]IM|[\x01\x02]\0MI", head[124:128])
    return head.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")) or bool(
        is_marked and b"MAT" in head[:116]
    )


def read(path: Path, options: Options) -> Contents:
    """Fields of structs are named as in rx.iq, and cells as in c{1}."""
    data = binary.bytes_of(path)
    if hdf5.has_signature(head := bytes(data[:4096])):
        return hdf5.read(path, options, ".")
    if matches(path, head):
        _check_whole(data)
    held, path = variables.Variables(), path.absolute()
    for entry in isolated.entries("matlab", path):
        name, shape = tuple(entry["path"]), tuple(entry.get("shape", ()))
        if "problem" in entry or min(shape, default=0) < 1:
            held.others[name] = entry.get("problem", "empty")
            held.barred.update([name] * ("problem" in entry and bool(shape)))
            continue
        if entry.get("value") is not None:
            held.scalars[name] = entry["value"]
        is_logical = entry.get("class") == "logical" or entry.get("dtype") == "|b1"
        opened = cache(partial(_array, path, name, entry["key"]))
        held.arrays[name] = variables.Variable(shape, opened, is_logical)
    return variables.contents(held, options)


def _check_whole(data: memoryview) -> None:
    """SciPy lists a file that is cut short as if it had only the variables that are left."""
    at, layout = _HEADER_BYTES, "<4xI" if bytes(data[126:128]) == b"IM" else ">4xI"
    for _ in range(binary.MAX_CHANNELS):
        if at == len(data) or not (size := struct.unpack(layout, binary.span(data, at, 8))[0]):
            return
        at += 8 + len(binary.span(data, at + 8, size))


def _array(path: Path, name: tuple[str, ...], key: object) -> Array:
    values = isolated.copy("matlab", path, key)
    return Array(name, values.shape, values.dtype, partial(arrays.pieces_of, values))
