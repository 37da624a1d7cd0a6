# SPDX-License-Identifier: GPL-3.0-or-later
"""Amplifier models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..core import checks
from ..core.parameters import Flag, Instance, Real, Reals, checked

MAX_COEFFICIENTS = 32


class Amplifier(ABC):
    """What every amplifier model derives from."""

    @property
    @abstractmethod
    def saturation_amplitude(self) -> float:
        """The input amplitude from which a back-off is counted."""


@checked
@dataclass(frozen=True)
class DualPolynomial(Amplifier):
    """One odd polynomial for each branch: y = a1·x + a3·x³ + … (He et al., eq. 10).

    A fitted polynomial folds back beyond some amplitude, which no real amplifier does. A block
    warns once when a signal goes that far.

    Args:
        i: The odd coefficients of the I branch, lowest first.
        q: The odd coefficients of the Q branch.
        saturate: Holds the output at its peak, where it would otherwise fall again.
    """

    i: Annotated[
        Sequence[float],
        Reals("Odd coefficients of I", 1, MAX_COEFFICIENTS, start="[1.521, -0.5626, 0.0402]"),
    ]
    q: Annotated[
        Sequence[float],
        Reals("Odd coefficients of Q", 1, MAX_COEFFICIENTS, start="[2.138, -2.749, 2.787, -1.179]"),
    ]
    saturate: Annotated[bool, Flag("Saturate at the peak")] = False

    @property
    def fold_amplitudes(self) -> tuple[float, float]:
        """The inputs at which the I and Q outputs stop rising; infinity if they never do."""
        return _fold(self.i), _fold(self.q)

    @property
    def saturation_amplitude(self) -> float:
        """The amplitude of a QPSK point at which the first branch folds."""
        return math.sqrt(2) * min(self.fold_amplitudes)


@checked
@dataclass(frozen=True)
class BackedOff(Amplifier):
    """Another amplifier, run at an input back-off (IBO) from its `saturation_amplitude`.

    Args:
        model: The amplifier.
        backoff_db: How far the mean input power lies below saturation. None leaves the amplifier as
            it is.
        input_power: The mean power of the signal that the block gets.
        unit_gain: Scales the output too, so that a steady signal of that power keeps it. The
            back-off then changes only the distortion.
    """

    model: Annotated[Amplifier, Instance("Amplifier", Amplifier)]
    backoff_db: Annotated[
        float | None, Real("Input back-off", -60, 100, unit="dB", none="off", start="None")
    ]
    input_power: Annotated[float, Real("Back-off: input power", 1e-20, 1e20, minor=True)] = 1.0
    unit_gain: Annotated[bool, Flag("Back-off: keep that power", minor=True)] = False

    def __post_init__(self) -> None:
        if self.backoff_db is not None and math.isinf(self.model.saturation_amplitude):
            checks.refuse("model", self.model, "an amplifier that saturates, to back off from")

    @property
    def saturation_amplitude(self) -> float:
        """The amplitude, before the scaling, at which the amplifier saturates."""
        if self.backoff_db is None:
            return self.model.saturation_amplitude
        return float(math.sqrt(self.input_power) * 10 ** (self.backoff_db / 20))


def _fold(odd_coefficients: Sequence[float]) -> float:
    """The least positive x at which the slope, a polynomial in x², is zero."""
    slope = np.multiply(odd_coefficients, np.arange(1, 2 * len(odd_coefficients), 2))
    roots = np.roots(slope[::-1])
    squares = roots.real[(roots.imag == 0) & (roots.real > 0)]
    return math.sqrt(squares.min()) if squares.size else math.inf
