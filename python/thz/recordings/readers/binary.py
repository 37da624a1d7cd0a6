# SPDX-License-Identifier: GPL-3.0-or-later
"""What the readers of binary files share: spans of a file, rates, and codes as volts."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import files
from ..contents import mapped
from ..encodings import Samples

MAX_CHANNELS = 2**16
"""Segments and frames count as channels."""
_LEAST_SIGNS = 8


def bytes_of(path: Path) -> memoryview:
    """The whole file, mapped."""
    with files.reading("the recording", path) as file:
        return mapped(file)


def span(data: memoryview, start: int, size: int) -> memoryview:
    """The bytes that a header points to."""
    if min(start, size) < 0 or start + size > len(data):
        raise ValueError(
            f"it is cut short or damaged: it has {len(data):,} bytes, and declares {size:,} from "
            f"byte {start:,}"
        )
    return data[start : start + size]


def codes_in(data: memoryview, start: int, size: int, dtype: str) -> NDArray[Any]:
    """Those bytes as numbers."""
    if size % np.dtype(dtype).itemsize:
        raise ValueError(f"it is damaged: {size:,} bytes are no whole number of its samples")
    return np.frombuffer(span(data, start, size), dtype)


def counted(count: int, what: str) -> int:
    """A number of channels, segments or frames."""
    if not 1 <= count <= MAX_CHANNELS:
        raise ValueError(f"it declares {count:,} {what}, and may have 1 to {MAX_CHANNELS:,}")
    return count


def positive(value: float, what: str) -> float:
    """A rate or an interval from a header."""
    if not 1e-30 < value < 1e30:
        raise ValueError(f"it is damaged: its {what} is {value:g}")
    return value


def rate_of(interval: float) -> float:
    """Rounded, so that 1 ns gives 1e9 and not its neighbour."""
    return float(f"{1 / positive(interval, 'sample interval'):.13g}")


def carrier(value: float | None) -> float | None:
    """Instruments write 0 where they have none."""
    return float(value) if value and 0 < value < 1e30 else None


def text(field: bytes | str) -> str:
    """A label from a header, fit for one line of a terminal."""
    label = field.decode("latin-1") if isinstance(field, bytes) else field
    return "".join(each for each in label.partition("\0")[0][:200] if each.isprintable()).strip()


def in_volts(gain: float, offset: float = 0) -> Callable[[NDArray[Any]], Samples]:
    """Decodes real codes, or rows of I and Q, as gain · code + offset."""
    if not (gain and math.isfinite(gain) and math.isfinite(offset)):
        raise ValueError(f"it is damaged: its scale is {gain:g} and its offset {offset:g}")

    def decode(codes: NDArray[Any]) -> Samples:
        with np.errstate(over="ignore", invalid="ignore"):
            volts = gain * codes.astype(np.float64, order="C") + offset
            values = volts if volts.ndim == 1 else volts.view(np.complex128)[:, 0]
            return values.astype(np.complex64)

    return decode


def warn_of_signs(codes: NDArray[Any]) -> None:
    """For the first codes of a format whose scale is fixed."""
    if codes.dtype.kind in "iu" and codes.size >= _LEAST_SIGNS and codes.max() == 1:
        low = codes.min()
        if low == 0 or (low == -1 and codes.all()):
            warnings.warn(
                f"its integers begin as nothing but {low} and 1, yet their full scale is "
                f"2^{8 * codes.itemsize - 1}: if they are signs, save them as floats or .npy",
                stacklevel=1,
            )
