# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays as long as a capture, in bounded memory.

Past a budget they are mapped from temporary files. Work on them goes piece by piece, which keeps
it in the cache, and lets the mapped pages leave the process after each piece.
"""

import mmap
import os
import tempfile
from collections.abc import Callable, Iterator
from typing import Any
from weakref import WeakSet, WeakValueDictionary

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..recordings import Recording

PIECE_LEN = 2**16
# Ten million samples and their symbols fit.
_MOST_BYTES = 384 * 2**20
# A mapping holds a file open, so there must not be one for each of many short bursts.
_LEAST_MAPPED_BYTES = 2**24

_held: WeakValueDictionary[int, NDArray[Any]] = WeakValueDictionary()
_mapped: WeakSet[mmap.mmap] = WeakSet()


def zeros(count: int, kind: DTypeLike) -> NDArray[Any]:
    """As ``np.zeros``."""
    size = count * np.dtype(kind).itemsize
    if size < _LEAST_MAPPED_BYTES:
        return np.zeros(count, kind)
    if size + sum(each.nbytes for each in _held.values()) <= _MOST_BYTES:
        array = np.zeros(count, kind)
        _held[id(array)] = array
        return array
    with tempfile.TemporaryFile() as file:
        try:
            # A full disk must show here. Later it would end the process with a signal.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            file.truncate(size)
        except OSError as error:
            raise OSError(
                f"so long a capture needs temporary files in {tempfile.gettempdir()}: "
                f"{error.strerror}. Set TMPDIR to a folder with more room"
            ) from None
        _mapped.add(mapping := mmap.mmap(file.fileno(), size))
    return np.frombuffer(mapping, kind)


def release() -> None:
    """Hands the mapped pages back to the system, which keeps their values."""
    for mapping in list(_mapped) if _mapped else ():
        mapping.madvise(mmap.MADV_DONTNEED)


def pieces(count: int, longest: int = PIECE_LEN) -> Iterator[slice]:
    """Slices of about equal length that cover so many items."""
    number = -(-count // longest)
    for index in range(number):
        yield slice(index * count // number, (index + 1) * count // number)
        release()


def computed(count: int, kind: DTypeLike, piece_at: Callable[[slice], Any]) -> NDArray[Any]:
    """An array from a function that gives any piece of it."""
    array = zeros(count, kind)
    for piece in pieces(count):
        array[piece] = piece_at(piece)
    return array


def total(count: int, piece_at: Callable[[slice], NDArray[Any]]) -> complex:
    """The sum of such an array, which is never whole."""
    return sum((complex(piece_at(piece).sum()) for piece in pieces(count)), start=0j)


def taken(array: NDArray[Any], places: NDArray[np.intp]) -> NDArray[Any]:
    """``array[places]``. Each place may bring a megabyte of its neighbours into memory."""
    if not _mapped:
        return array[places]
    return np.concatenate([array[places[some]] for some in pieces(len(places), 64)])


def read(recording: Recording) -> NDArray[np.complex64]:
    """All of its samples."""
    if recording.length is None:
        return recording.read()
    array, end = zeros(recording.length, np.complex64), 0
    for chunk in recording.chunks():
        array[end : (end := end + len(chunk))] = chunk
        release()
    return array[:end]
