# SPDX-License-Identifier: GPL-3.0-or-later
"""The mismatch between a mixer's I and Q branches."""

import cmath
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks


@dataclass(frozen=True, init=False)
class IqMismatch:
    """A real 2×2 matrix that acts on [I, Q]."""

    _entries: tuple[float, ...]

    def __init__(self, matrix: ArrayLike) -> None:
        array = checks.reals("matrix", matrix, 4, ndim=2)
        if array.shape != (2, 2):
            checks.refuse("matrix", matrix, "a 2×2 array of finite real numbers")
        checks.store(self, _entries=tuple(array.ravel().tolist()))

    @classmethod
    def transmitter(cls, gain: float, phase_deg: float) -> Self:
        """[[1, g·sin φ], [0, g·cos φ]], as in He et al., eq. 6.

        Args:
            gain: The amplitude of Q over that of I. A balanced mixer has 1.
            phase_deg: How far the branches are from quadrature.
        """
        gain = checks.positive("gain (a ratio, 1 when balanced)", gain, 1e3)
        phase = math.radians(checks.number("phase_deg", phase_deg, -90, 90))
        return cls([[1, gain * math.sin(phase)], [0, gain * math.cos(phase)]])

    @classmethod
    def receiver(cls, gain: float, phase_deg: float) -> Self:
        """The transpose of ``transmitter``'s matrix, as in He et al., eq. 12."""
        return cls(cls.transmitter(gain, phase_deg).matrix.T)

    @classmethod
    def symmetric(cls, imbalance: float, phase_deg: float) -> Self:
        """μ = cos φ − jε·sin φ and ν = ε·cos φ − j·sin φ, as in Mao and Wang, eq. 2.

        Args:
            imbalance: ε. The branches have the gains 1 + ε and 1 − ε.
            phase_deg: φ, by which each branch is turned towards the other or away from it.
        """
        imbalance = checks.number("imbalance", imbalance, -1, 1)
        phase = math.radians(checks.number("phase_deg", phase_deg, -45, 45))
        cosine, sine = math.cos(phase), math.sin(phase)
        return cls.from_coefficients(
            complex(cosine, -imbalance * sine), complex(imbalance * cosine, -sine)
        )

    @classmethod
    def from_coefficients(cls, mu: complex, nu: complex) -> Self:
        """The mismatch y = μ·x + ν·conj(x)."""
        mu, nu = checks.complex_number("mu", mu), checks.complex_number("nu", nu)
        return cls([[(mu + nu).real, (nu - mu).imag], [(mu + nu).imag, (mu - nu).real]])

    @classmethod
    def from_image_rejection(cls, rejection_db: float, angle_deg: float = 0.0) -> Self:
        """μ = 1, and ν that far below it. At an angle of 0 the cause is gain, and at 90 phase."""
        size = 10 ** (-checks.positive("rejection_db", rejection_db, math.inf) / 20)
        return cls.from_coefficients(
            1, cmath.rect(size, math.radians(checks.number("angle_deg", angle_deg)))
        )

    @property
    def coefficients(self) -> tuple[complex, complex]:
        """μ and ν."""
        a, b, c, d = self._entries
        return complex(a + d, c - b) / 2, complex(a - d, c + b) / 2

    @property
    def image_rejection_db(self) -> float:
        """|μ|² over |ν|²."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(20 * np.log10(np.divide(*np.abs(self.coefficients))))

    @property
    def matrix(self) -> NDArray[np.float64]:
        """The matrix."""
        return np.reshape(self._entries, (2, 2))

    def __repr__(self) -> str:
        return f"IqMismatch({self.matrix.tolist()})"

    def _to_native(self) -> tuple[float, ...] | None:
        return None if self._entries == (1, 0, 0, 1) else self._entries
