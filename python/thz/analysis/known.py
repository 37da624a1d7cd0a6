# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbols that an analysis is told."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, constellations
from ..sync import harmonics
from . import storage
from .capture import Samples
from .mixture import is_real
from .symbol_files import as_indices, centred

_FEWEST, _MOST = 16, 2**27
# Symbols are points of the constellation if they lie within this error power of them.
_ON_POINTS = 1e-3


@dataclass(frozen=True)
class Known:
    """A reference or a preamble, scaled as the constellation of unit power."""

    symbols: Samples
    periods: list[int]
    """The spacings at which it may repeat."""
    is_whole: bool
    """Whether it is all that was sent."""

    @cached_property
    def mirrored(self) -> Samples:
        """The symbols as an inverted spectrum shows them."""
        symbols = self.symbols
        return storage.computed(len(symbols), np.complex64, lambda piece: symbols[piece].conj())

    @classmethod
    def of(
        cls,
        points: Samples,
        reference: ArrayLike | None,
        known: ArrayLike | None,
        frame_len: int | None,
    ) -> "Known | None":
        """From the arguments of an analysis. None if it is blind."""
        if reference is not None and known is not None:
            raise ValueError("give reference or known, not both")
        if (known is None) != (frame_len is None):
            raise ValueError("known and frame_len go together: give both or neither")
        if reference is not None:
            symbols = _scaled("reference", reference, points)
            return cls(symbols, [len(symbols)], True)
        if known is None or frame_len is None:
            return None
        symbols = _scaled("known", known, points)
        frame_len = checks.integer("frame_len", frame_len, 1, _MOST)
        periods = [frame_len + len(symbols), frame_len]
        return cls(symbols, [period for period in periods if period >= len(symbols)], False)


def _plain(symbols: Samples, points: Samples) -> Samples:
    """Without the turn of π/2-BPSK or π/4-QPSK or the offset of levels, and not as indices."""
    if (order := harmonics.symmetry(points)) in (2, 4):
        turns = np.exp(-1j * np.pi / order * np.arange(2 * order)).astype(np.complex64)

        def unturned(piece: slice) -> Samples:
            return np.asarray(
                symbols[piece] * turns[np.arange(*piece.indices(len(symbols))) % len(turns)]
            )

        powers = unturned(slice(4096)).astype(complex) ** order
        if abs(powers.sum()) > 0.99 * np.abs(powers).sum():
            return storage.computed(len(symbols), np.complex64, unturned)
    if is_real(points):
        return centred(symbols)
    indices = as_indices(symbols, len(points))
    return symbols if indices is None else points[indices]


def _scaled(name: str, given: ArrayLike, points: Samples) -> Samples:
    """At the scale that puts them on the points, or else at unit power."""
    values = checks.as_array(given)
    if values.ndim != 1 or values.dtype.kind not in "iufc" or not _FEWEST <= len(values) <= _MOST:
        checks.refuse(name, given, f"{_FEWEST} to {_MOST:,} symbols")
    symbols = values.astype(np.complex64, copy=False)
    changes = storage.total(len(symbols), lambda piece: symbols[piece] != symbols[0])
    if not changes or storage.total(len(symbols), lambda piece: ~np.isfinite(symbols[piece])):
        checks.refuse(name, given, "finite symbols that are not all the same")
    symbols = _plain(symbols, points)
    size = math.sqrt(np.mean(np.abs(points) ** 2))
    places = np.arange(0, len(symbols), max(len(symbols) // 4096, 1))
    unit, some = points / np.float32(size), storage.taken(symbols, places)
    energy = storage.total(len(symbols), lambda piece: np.abs(symbols[piece]).astype(float) ** 2)
    factor = by_power = math.sqrt(len(symbols) / energy.real)
    for scale in (1 / size, 1, by_power, np.abs(unit).max() / np.abs(some).max(initial=1e-30)):
        near = constellations.nearest(some * np.float32(scale), unit)
        fitted = np.sum(np.abs(near) ** 2) / max(np.vdot(near, some).real, 1e-30)
        if np.mean(np.abs(some * fitted - near) ** 2) < _ON_POINTS and 0.3 < fitted / by_power < 3:
            factor = fitted
            break
    return storage.computed(
        len(symbols), np.complex64, lambda piece: symbols[piece] * np.float32(factor)
    )
