# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells an axis of times or row numbers from samples, by its values."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import binary

SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
TIME = re.compile(r"(?:t|time|times|timestamps?|(?:t|time)(?:axis|vec|vector|base))([munp]?s|sec)?")
_LEAST_EVEN, _LEAST_UNEVEN = 4, 16
"""Fewer values than these may rise by chance."""
_SLOWEST_RATE = 1e3
"""Below this, the times are more likely in another unit than seconds."""


@dataclass(frozen=True)
class Axis:
    """Values that only rise."""

    step: float
    is_even: bool
    is_whole: bool
    """Its steps are whole numbers, as those of row numbers or a clock's ticks."""


def word(name: str) -> str:
    """A name as it is compared: sample_rate and SampleRate are the same."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def axis_in(column: Callable[[], Iterator[NDArray[Any]]], length: int) -> Axis | None:
    """Samples show in their first piece that they are none, so only an axis is read to its end."""
    if length < _LEAST_EVEN:
        return None
    first, last, rises, least, most, grain = None, 0.0, 0, np.inf, 0.0, 0.0
    for piece in column():
        real, imaginary = piece.T if piece.ndim == 2 else (piece.real, piece.imag)
        if real.dtype.kind not in "iuf" or imaginary.any():
            return None
        with np.errstate(all="ignore"):
            values = real.astype(np.float64)
            steps = np.diff(values) if first is None else np.diff(values, prepend=last)
        if not (np.isfinite(steps).all() and (steps >= 0).all()):
            return None
        first, last = values[0] if first is None else first, values[-1]
        if last == first and len(values) > _LEAST_UNEVEN:
            return None
        rises += np.count_nonzero(steps)
        least, most = steps.min(initial=least), steps.max(initial=most)
        precision = np.finfo(real.dtype if real.dtype.kind == "f" else np.float64).eps
        grain = float(precision) * max(abs(first), abs(last))
    if first is None or last == first:
        return None
    step = (float(last) - float(first)) / (length - 1)
    # Times that passed through text are rounded. A missing sample doubles a step.
    slack = step * (0.5 if length >= _LEAST_UNEVEN else 1e-3) + 2 * grain
    is_even = bool(most - least <= slack) and rises >= _LEAST_EVEN - 1
    if not is_even and (length < _LEAST_UNEVEN or rises < 0.9 * length):
        return None
    # A few even steps may be the levels of a constellation.
    if (
        length < _LEAST_UNEVEN
        and step * _SLOWEST_RATE > 1
        and (step, first) not in ((1, 0), (1, 1))
    ):
        return None
    return Axis(step, is_even, is_even and step >= 1)


def rate_from(axes: dict[str, Axis]) -> float | None:
    """From the axes beside the samples, by their names. Row numbers give none."""
    named = {name: axis for name, axis in axes.items() if TIME.fullmatch(word(name))}
    for name, axis in (named or axes).items():
        unit = match[1] if (match := TIME.fullmatch(word(name))) else None
        if not axis.is_even:
            warnings.warn(f"its {name} is taken for times, but is uneven: no rate", stacklevel=1)
        elif unit or not axis.is_whole:
            rate = binary.rate_of(axis.step * SECONDS[unit or ""])
            if not unit and (rate < _SLOWEST_RATE or (not named and not name.startswith("column"))):
                warnings.warn(f"its {name} is taken for times in seconds", stacklevel=1)
            return rate
    return None
