# SPDX-License-Identifier: GPL-3.0-or-later
"""Pulse shapes, tabled for the kernels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks

Reals = NDArray[np.float64]

MAX_TAIL = 48
# A table this fine for each symbol leaves an error of −59 dB.
_STEPS = 512


def root_raised_cosine(rolloff: float, time: Reals) -> Reals:
    """With unit energy, at these times in symbols."""
    # The transform of the flat band and of its two edges, written so that it has no 0/0.
    edges = sum(
        np.sinc(rolloff * time + side / 4) * np.cos(np.pi * (time + side / 4)) for side in (-1, 1)
    )
    return np.asarray((1 - rolloff) * np.sinc((1 - rolloff) * time) + rolloff * edges)


@dataclass(frozen=True)
class Pulse:
    """A symmetric pulse by its time in symbols, which is zero from `reach` on."""

    shape: Callable[[Reals], Reals]
    reach: float
    samples_per_symbol: float

    @classmethod
    def of(cls, rate: float, rolloff: float, taps: ArrayLike | None) -> "Pulse":
        """From a block's arguments. `rate` is in samples per symbol."""
        if taps is None:
            # What is cut off leaves an error of about −50 dB, for a roll-off of 0.05 or more.
            reach = min(max(math.ceil(2.8 / rolloff), 8), MAX_TAIL)
            return cls(partial(root_raised_cosine, rolloff), reach, rate)
        values = checks.reals("pulse", taps, math.floor(2 * MAX_TAIL * rate) - 1)
        if not (
            values.any() and np.abs(values - values[::-1]).max() <= 1e-4 * np.abs(values).max()
        ):
            checks.refuse("pulse", taps, "symmetric taps that are not all zero")
        places = np.arange(len(values)) - (len(values) - 1) / 2

        def between_taps(time: Reals) -> Reals:
            return np.concatenate(
                [
                    np.sinc(part[:, None] * rate - places) @ values
                    for part in np.array_split(time, 64)
                ]
            )

        return cls(between_taps, (len(values) + 1) / 2 / rate, rate)

    def _table(self, steps: float) -> Reals:
        last = math.ceil(self.reach * steps - 1e-9) - 1
        half = self.shape(np.arange(last + 1) / steps)
        return np.concatenate([half[:0:-1], half])

    def shaper(self, exact: bool = False) -> _native.Interpolator:
        """The pulse as a filter on symbols. If `exact`, only for times on whole samples."""
        rate = self.samples_per_symbol
        steps = int(rate) if exact and rate.is_integer() else _STEPS
        return _native.Interpolator(self._table(steps), steps)

    def matched_filter(self) -> _native.Interpolator:
        """The pulse as a filter on samples, which gives a lone symbol back at its own size."""
        phases = math.ceil(_STEPS / self.samples_per_symbol)
        table = self._table(phases * self.samples_per_symbol)
        return _native.Interpolator(table * phases / np.sum(table**2), phases)
