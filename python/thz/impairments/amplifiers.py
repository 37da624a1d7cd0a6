# SPDX-License-Identifier: GPL-3.0-or-later
"""Amplifier models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import _native
from ..core import checks

MAX_COEFFICIENTS = 32


class Amplifier(ABC):
    """What every amplifier model derives from."""

    @property
    @abstractmethod
    def saturation_amplitude(self) -> float:
        """The input amplitude from which a back-off is counted."""

    @abstractmethod
    def _to_native(self) -> _native.Amplifier:
        """A new kernel stage for this model."""

    def _range_warning(self) -> str:
        """What to tell the user when a signal first passes the range of the model."""
        return ""


@dataclass(frozen=True)
class DualPolynomial(Amplifier):
    """One odd polynomial for each branch: y = a1·x + a3·x³ + … (He et al., eq. 10).

    A fitted polynomial folds back beyond some amplitude, which no real amplifier does. A block
    warns once when a signal goes that far.

    Args:
        i: The odd coefficients of the I branch, lowest first, at most 32.
        q: Those of the Q branch.
        saturate: Hold each branch at its peak beyond the fold.
    """

    i: Sequence[float]
    q: Sequence[float]
    saturate: bool = False

    def __post_init__(self) -> None:
        checks.store(
            self,
            i=tuple(checks.reals("i", self.i, MAX_COEFFICIENTS).tolist()),
            q=tuple(checks.reals("q", self.q, MAX_COEFFICIENTS).tolist()),
            saturate=checks.flag("saturate", self.saturate),
        )

    @property
    def fold_amplitudes(self) -> tuple[float, float]:
        """The inputs at which the I and Q outputs stop rising; infinity if they never do."""
        return _fold(self.i), _fold(self.q)

    @property
    def saturation_amplitude(self) -> float:
        """That of a QPSK point at which the first branch folds."""
        return math.sqrt(2) * min(self.fold_amplitudes)

    def _to_native(self) -> _native.Amplifier:
        i_fold, q_fold = self.fold_amplitudes
        return _native.DualPolynomial(self.i, i_fold, self.q, q_fold, self.saturate)

    def _range_warning(self) -> str:
        i_fold, q_fold = self.fold_amplitudes
        return (
            f"the signal passed the amplitude at which the amplifier's polynomial folds back "
            f"({i_fold:.3g} on I, {q_fold:.3g} on Q); lower it, or set saturate=True"
        )


@dataclass(frozen=True)
class BackedOff(Amplifier):
    """Another amplifier, with its input scaled to a back-off from its `saturation_amplitude`.

    Args:
        model: The amplifier.
        backoff_db: How far the mean input power lies below saturation, from −60 to 100. None
            leaves the amplifier as it is.
        input_power: The mean power of the signal that the block gets.
        unit_gain: Scale the output too, so that a steady signal of that power keeps it. The
            back-off then changes only the distortion.
    """

    model: Amplifier
    backoff_db: float | None
    input_power: float = 1.0
    unit_gain: bool = False

    def __post_init__(self) -> None:
        checks.instance("model", self.model, Amplifier)
        if self.backoff_db is None:
            return
        if math.isinf(self.model.saturation_amplitude):
            checks.refuse("model", self.model, "an amplifier that saturates, to back off from")
        checks.store(
            self,
            backoff_db=checks.number("backoff_db", self.backoff_db, -60, 100),
            input_power=checks.number("input_power", self.input_power, 1e-20, 1e20),
            unit_gain=checks.flag("unit_gain", self.unit_gain),
        )

    @property
    def saturation_amplitude(self) -> float:
        """The amplitude, before the scaling, at which the amplifier saturates."""
        if self.backoff_db is None:
            return self.model.saturation_amplitude
        return float(math.sqrt(self.input_power) * 10 ** (self.backoff_db / 20))

    def _to_native(self) -> _native.Amplifier:
        if self.backoff_db is None:
            return self.model._to_native()
        before = self.model.saturation_amplitude / self.saturation_amplitude
        after = 1.0
        if self.unit_gain:
            probe = _native.ImpairmentChain(0)
            probe.set_amplifier(self.model._to_native(), "")
            steady = np.full(
                1024, before * math.sqrt(self.input_power / 2) * (1 + 1j), np.complex64
            )
            amplitude = abs(probe.process([steady], 1, True)[0][0][512])
            if not 1e-30 < amplitude < 1e30:
                checks.refuse("backoff_db", self.backoff_db, "one at which the model has an output")
            after = math.sqrt(self.input_power) / amplitude
        return _native.ScaledAmplifier(before, self.model._to_native(), after)

    def _range_warning(self) -> str:
        return self.model._range_warning()


def _fold(odd_coefficients: Sequence[float]) -> float:
    """The least positive x at which the slope, a polynomial in x², is zero."""
    slope = np.multiply(odd_coefficients, np.arange(1, 2 * len(odd_coefficients), 2))
    roots = np.roots(slope[::-1])
    squares = roots.real[(roots.imag == 0) & (roots.real > 0)]
    return math.sqrt(squares.min()) if squares.size else math.inf
