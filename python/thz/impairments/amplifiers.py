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

    def _to_native(self) -> _native.Amplifier:
        i_fold, q_fold = self.fold_amplitudes
        return _native.DualPolynomial(self.i, i_fold, self.q, q_fold, self.saturate)

    def _range_warning(self) -> str:
        i_fold, q_fold = self.fold_amplitudes
        return (
            f"the signal passed the amplitude at which the amplifier's polynomial folds back "
            f"({i_fold:.3g} on I, {q_fold:.3g} on Q); lower it, or set saturate=True"
        )


def _fold(odd_coefficients: Sequence[float]) -> float:
    """The least positive x at which the slope, a polynomial in x², is zero."""
    slope = np.multiply(odd_coefficients, np.arange(1, 2 * len(odd_coefficients), 2))
    roots = np.roots(slope[::-1])
    squares = roots.real[(roots.imag == 0) & (roots.real > 0)]
    return math.sqrt(squares.min()) if squares.size else math.inf
