# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz. Nothing is ever unpickled, and nothing is unpacked to the disk."""

import math
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..contents import CHUNK_LEN, Contents, Options, parsing
from . import arrays, binary, variables
from .arrays import Array, Index

MAX_MEMBERS = 4096
MAX_PACKED_BYTES = 2**33
_PIECE_BYTES = 2**22


def is_npy(_: Path, head: bytes) -> bool:
    """By its mark."""
    return head.startswith(b"\x93NUMPY")


def is_npz(_: Path, head: bytes) -> bool:
    """A zip archive whose first member is an array."""
    name = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return head.startswith(b"PK\x03\x04") and name.endswith(b".npy")


def read_npy(path: Path, options: Options) -> Contents:
    """One array, whose records may have named fields."""
    with parsing(".npy"):
        values = np.lib.format.open_memmap(path, "r")
    place = path, values.offset, not values.flags.c_contiguous
    array = Array((), values.shape, values.dtype, partial(arrays.pieces_of, values), place)
    if arrays.fields_of(array) == [array]:
        return arrays.from_array(array, options)
    held = variables.Variables()
    held.add(array)
    return variables.contents(held, options)


def read_npz(path: Path, options: Options) -> Contents:
    """Named arrays, packed or not."""
    held, data = variables.Variables(), binary.bytes_of(path)
    with parsing(".npz"):
        archive = zipfile.ZipFile(path)
        if len(archive.infolist()) > MAX_MEMBERS:
            raise ValueError(f"it has more than the limit of {MAX_MEMBERS:,} members")
    for member in archive.infolist():
        name = tuple(re.sub(r"\.npy$", "", member.filename).split("/"))
        if not member.filename.endswith(".npy"):
            held.others[name] = "no array"
            continue
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed in another way than NumPy's: unpack it")
        if member.compress_type and member.file_size > MAX_PACKED_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MAX_PACKED_BYTES:,} bytes")
        with parsing(".npz"), archive.open(member) as file:
            shape, is_fortran, dtype = _header(file)
            start = file.tell()
            if dtype.hasobject:
                held.others[name] = "pickled, and is never loaded since it could run code"
                continue
            if (
                min(shape, default=0) < 0
                or math.prod(shape) * dtype.itemsize != member.file_size - start
            ):
                raise ValueError(f"{held.name(name)} does not fit its shape")
            if math.prod(shape) == 1 and dtype.kind in "iuf":
                held.scalars[name] = float(np.frombuffer(file.read(), dtype)[0])
            lengths = struct.unpack_from("<HH", data, member.header_offset + 26)
        place = path, member.header_offset + 30 + sum(lengths) + start, is_fortran
        array = Array(name, shape or (1,), dtype, lambda _: iter(()), place)
        pieces = partial(_pieces, archive, member, start, array, is_fortran)
        held.add(replace(array, pieces=pieces, place=None if member.compress_type else place))
    return variables.contents(held, options)


def _header(file: IO[bytes]) -> Any:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    # NumPy would read a header of any declared length before it refused it.
    start = file.tell()
    if int.from_bytes(file.read(4), "little") > 2**16:
        raise ValueError("a header is too long")
    file.seek(start)
    return np.lib.format.read_array_header_2_0(file)


def _pieces(
    archive: zipfile.ZipFile,
    member: zipfile.ZipInfo,
    start: int,
    array: Array,
    is_fortran: bool,
    index: Index,
) -> Iterator[NDArray[Any]]:
    """Unpacks the member from its start and keeps one column. At its end the checksum is tested."""
    axis, shape, size = index.index(None), array.shape, array.dtype.itemsize
    stride = math.prod(shape[:axis] if is_fortran else shape[axis + 1 :])
    corner = tuple(n or 0 for n in index)
    first = int(np.ravel_multi_index(corner, shape, order="F" if is_fortran else "C"))
    rows = max(1, min(CHUNK_LEN, _PIECE_BYTES // (stride * size)))
    with parsing(".npz"):
        file = archive.open(member)
        file.seek(start + first * size)
    with file:
        for done in range(0, shape[axis], rows):
            count = min(rows, shape[axis] - done)
            with parsing(".npz"):
                piece = np.frombuffer(file.read(count * stride * size), array.dtype)[::stride]
                if len(piece) < count:
                    raise ValueError("an array ends early")
            yield piece
        with parsing(".npz"):
            while file.read(_PIECE_BYTES):
                pass
