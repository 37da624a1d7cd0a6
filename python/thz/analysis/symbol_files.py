# SPDX-License-Identifier: GPL-3.0-or-later
"""Sent symbols and constellations as people save them: at any scale, as levels or as indices."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import recordings
from ..core import constellations, files
from ..recordings.encodings import Samples
from . import storage

# Integers are read as shares of their full scale, which leaves small ones below this.
_FAINT = 1e-3
_LONGEST_ROW = 200
# The symbols that show whether they are indices.
_PROBED = 2**14


def read_symbols(path: files.PathLike, **options: Any) -> Samples:
    """The options are those of ``open_recording``. Small integers get their own values back."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*its integers")
        symbols = storage.read(recordings.open_recording(path, **options))
    sizes = np.abs(symbols[:_PROBED].view(np.float32))
    if 0 < sizes.max(initial=0) < _FAINT:
        least = sizes[sizes > _FAINT * sizes.max()].min()
        for piece in storage.pieces(len(symbols)):
            symbols[piece] /= least
    return symbols


def read_points(path: files.PathLike) -> Samples:
    """A constellation. One row of numbers holds real levels, however few they are."""
    points = _row(Path(path))
    if points is None:
        points = read_symbols(path)
    if len(points) > constellations.MAX_POINTS:
        raise ValueError(
            f"a constellation has at most {constellations.MAX_POINTS} points, and {path} has "
            f"{len(points):,}"
        )
    return constellations.constellation(points)


def _row(path: Path) -> Samples | None:
    try:
        if path.suffix.lower() in (".csv", ".txt") and path.stat().st_size < _LONGEST_ROW:
            (line,) = path.read_text().strip().splitlines()
            return np.array([float(x) for x in line.replace(",", " ").split()], np.complex64)
    except (OSError, ValueError):
        pass  # The recordings' reader takes the file, or says what is wrong with it.
    return None


def centred(levels: Samples) -> Samples:
    """Real levels of one sign, such as 0 to 3, about their middle. Any others as they are."""
    if levels.imag.any():
        return levels
    low, high = levels.real.min(), levels.real.max()
    return levels if low < 0 < high else np.asarray(levels - (low + high) / 2)


def as_indices(symbols: Samples, count: int) -> NDArray[np.uint8] | None:
    """Their ranks, if they are real and lie on so many evenly spaced levels."""
    some = symbols[:_PROBED]
    if some.imag.any() or len(levels := np.unique(some.real)) <= max(count // 2, 2):
        return None
    step = np.diff(levels).min()
    steps = (levels - levels[0]) / step
    if np.abs(steps - np.rint(steps)).max() > 0.01 or round(steps[-1]) != count - 1:
        return None
    return np.asarray(np.rint((symbols.real - levels[0]) / step).clip(0, count - 1), np.uint8)
