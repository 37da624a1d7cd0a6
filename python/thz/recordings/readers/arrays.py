# SPDX-License-Identifier: GPL-3.0-or-later
"""An array in a file of any format, and how its columns become channels."""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import axes
from ..contents import Channel, Contents, Layout, Options, chunks_of
from ..encodings import Samples, to_samples
from . import binary
from .file_worker.listing import MAX_LOADED_VALUES

Index = tuple[int | None, ...]
"""Picks a column. It has None for the axis of time."""
Decode = Callable[[NDArray[Any]], Samples]
Column = Callable[[], Iterator[NDArray[Any]]]

MAX_MAT_VALUES = MAX_LOADED_VALUES
"""In a MATLAB array before version 7.3, which is read or written whole."""
_MAX_AXIS_COLUMNS = 16
_PARTS = (("i", "q"), ("re", "im"), ("real", "imag"), ("real", "imaginary"), ("r", "i"))
# Integers of 32 or 64 bits that stay below this share of full scale were not meant to have it.
_FAINT = 2.0**-16


@dataclass(frozen=True)
class Array:
    """Its values are read only as they are asked for."""

    path: tuple[str, ...]
    """Its name, after those of the structs or groups that it lies in."""
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    pieces: Callable[[Index], Iterator[NDArray[Any]]]
    place: tuple[Path, int, bool] | None = None
    """The plain file that has it, its first byte, and whether it is in Fortran's order."""

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    @property
    def is_real(self) -> bool:
        """False also for records of I and Q."""
        return self.dtype.kind not in "cV"

    @property
    def time_axis(self) -> int:
        """The longer one, but a single row of two is I and Q."""
        if len(self.shape) == 2:
            return int(self.shape[0] < self.shape[1] > 2)
        return int(np.argmax(self.shape))

    @property
    def length(self) -> int:
        """In time."""
        return self.shape[self.time_axis]

    def column(self, n: int = 0) -> Column:
        """The values of one, as they are stored. Records become rows of I and Q."""
        index = tuple(
            None if axis == self.time_axis else n if size > 1 else 0
            for axis, size in enumerate(self.shape)
        )
        if parts := _parts(self.dtype):
            return lambda: (
                np.column_stack([x[name] for name in parts]) for x in self.pieces(index)
            )
        return partial(self.pieces, index)

    def series(self, n: int = 0) -> axes.Series:
        """A column that may be an axis."""
        return axes.Series(self.column(n), self.length, self.is_real)


def pieces_of(values: NDArray[Any], index: Index) -> Iterator[NDArray[Any]]:
    """For an array that is mapped."""
    return chunks_of(values[tuple(slice(None) if n is None else n for n in index)], np.asarray)()


def are_i_and_q(first: str, second: str) -> bool:
    """For names that differ in one word, as I and Q, rx_re and rx_im, or dataI and dataQ."""
    words = [re.findall(r"[A-Z]?[a-z]+|[A-Z]|\d+", name) for name in (first, second)]
    if len(words[0]) == len(words[1]):
        differing = [(a.lower(), b.lower()) for a, b in zip(*words, strict=True) if a != b]
        if len(differing) == 1 and differing[0] in _PARTS:
            return True
    return any((first.lower(), second.lower()) == (f"{i}data", f"{q}data") for i, q in _PARTS) or (
        (first.lower(), second.lower()) in _PARTS
    )


def _parts(dtype: np.dtype[Any]) -> tuple[str, ...] | None:
    """The fields of a record that is a complex number, I first."""
    names = dtype.names or ()
    if len(names) == 2 and all(dtype[name].kind in "biuf" for name in names):
        return next((pair for pair in (names, names[::-1]) if are_i_and_q(*pair)), None)
    return None


def fields_of(array: Array) -> list[Array]:
    """The array itself, or each field of its records unless those are complex numbers."""
    if not array.dtype.names or _parts(array.dtype):
        return [array]

    def pieces(name: str, index: Index) -> Iterator[NDArray[Any]]:
        return (piece[name] for piece in array.pieces(index))

    return [
        Array((*array.path, name), array.shape, array.dtype[name], partial(pieces, name))
        for name in array.dtype.names
    ]


def holds_numbers(array: Array) -> bool:
    """Whether it could be samples at all."""
    return array.size > 0 and (array.dtype.kind in "biufc" or bool(_parts(array.dtype)))


def _scale(columns: Sequence[Column]) -> tuple[Decode, tuple[str, ...]]:
    """Integers have a full scale of 1, unless all of them are signs. With a note on that."""
    low, high, has_zero, bits = 0, 0, False, 0
    for piece in (piece for column in columns for piece in column()):
        if piece.dtype.kind not in "biu":
            return to_samples, ()
        low, high = min(low, int(piece.min())), max(high, int(piece.max()))
        has_zero, bits = has_zero or not piece.all(), 8 * piece.itemsize - 1
        if low < -1 or high > 1:
            break
    if (low == 0 and high == 1) or piece.dtype.kind == "b":
        return binary.in_volts(2, -1), ("Its values are all 0 or 1, and are read as −1 and 1.",)
    if low == -1 and high <= 1:
        if has_zero:
            warnings.warn("its integers are all −1, 0 or 1, so they are not scaled", stacklevel=1)
        return binary.in_volts(1), ("Its integers are signs, and are not scaled.",)
    if 0 < max(-low, high) < _FAINT * 2.0**bits:
        warnings.warn(
            f"its integers begin between {low} and {high}, yet their full scale is 2^{bits}: save "
            "them as floats to keep their values",
            stacklevel=1,
        )
    return to_samples, (f"Its integers are read with a full scale of 2^{bits}.",)


def _layout(array: Array, n: int) -> Layout | None:
    kind, parts = array.dtype, _parts(array.dtype)
    if parts and kind == np.dtype([(name, kind[0]) for name in parts]):
        kind, prefix = kind[0], "c"
    elif kind.kind == "c":
        kind, prefix = np.dtype(f"{kind.str[0]}f{kind.itemsize // 2}"), "c"
    else:
        prefix = "r"
    if array.place is None or not re.fullmatch(r"[iu][124]|f[48]", kind.str[1:]):
        return None
    order = {"<": "_le", ">": "_be", "|": ""}[kind.str[0]]
    datatype = f"{prefix}{kind.kind}{8 * kind.itemsize}{order}"
    (path, start, is_fortran), axis = array.place, array.time_axis
    if turns := math.prod(array.shape[:axis] if is_fortran else array.shape[axis + 1 :]) - 1:
        return Layout(path, start, datatype, turns + 1, n)
    return Layout(path, start + n * array.length * array.dtype.itemsize, datatype)


def channel(array: Array, n: int = 0, decode: Decode = to_samples, name: str = "") -> Channel:
    """One column."""
    return Channel(
        lambda: map(decode, array.column(n)()),
        length=array.length,
        name=name,
        is_real=array.is_real,
        layout=_layout(array, n) if decode is to_samples else None,
    )


def width(array: Array) -> int:
    """The number of its columns."""
    if not holds_numbers(array) or not array.shape or sum(n > 1 for n in array.shape) > 2:
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, and not samples")
    return binary.counted(array.size // array.length, "columns")


def from_pair(i: Array, q: Array, names: Sequence[str]) -> Contents:
    """Two vectors as I and Q."""
    if width(i) > 1 or width(q) > 1:
        raise ValueError(f"as I and Q, {' and '.join(names)} must each be one row or column")
    decode, notes = _scale([i.column(), q.column()])
    channels = [channel(each, 0, decode, name) for each, name in zip((i, q), names, strict=True)]
    return Contents(channels, (0, 1), notes)


def from_array(array: Array, options: Options, name: str = "") -> Contents:
    """Two real columns are I and Q. A column of times gives the rate, and keeps its number."""
    count, notes = width(array), []
    series = [array.series(n) for n in range(count if count <= _MAX_AXIS_COLUMNS else 2)]
    found = axes.among(series)
    timed = [n for n in found if not series[n].counts_rows]
    rate = next((axes.rate_of(series[n], "", f"column {n}") for n in timed + found), None)
    for n in range(count) if count <= 2 and not (found or options.picks_channels) else ():
        axes.warn_if_rising(series[n], name or f"column {n}")
    notes += [f"Its column {n}, counted from 0, is an axis and not samples." for n in found]
    kept = [n for n in range(count) if n not in found]
    decode, scale = _scale([array.column(n) for n in kept])
    label = name if len(kept) == 1 else ""
    channels = [replace(channel(array, n, decode, label), sample_rate=rate) for n in range(count)]
    for n in found:
        channels[n] = replace(
            channels[n], _chunks=partial(_warned, channel(array, n)), name="time", layout=None
        )
    default = tuple(kept) if len(kept) <= (2 if array.is_real else 1) else None
    if default and not options.picks_channels:
        channels, default = [channels[n] for n in kept], tuple(range(len(kept)))
    if default and len(timed) > 1:  # Each of a scope's channels has its times.
        default = default[:1]
    return Contents(channels, default, (*notes, *scale))


def _warned(times: Channel) -> Iterator[Samples]:
    warnings.warn("the channel that was chosen only rises, like a time axis", stacklevel=1)
    return times.chunks()
