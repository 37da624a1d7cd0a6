# SPDX-License-Identifier: GPL-3.0-or-later
"""The mismatch between a mixer's I and Q branches."""

import cmath
import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks
from ..core.parameters import Complex, Parameter, Positive, Real, checked

_GAIN = Positive(
    "Gain imbalance",
    1e3,
    unit="ratio",
    hint="a ratio, 1 when balanced",
    start="1.2",
    help="The amplitude of Q over that of I. A balanced mixer has 1.",
)
_SKEW = Real(
    "Phase imbalance",
    -90,
    90,
    unit="deg",
    start="2.0",
    help="How far the branches are from quadrature.",
)


@checked
@dataclass(frozen=True, init=False)
class IqMismatch:
    """The I/Q imbalance of a mixer, as a real 2×2 matrix that acts on [I, Q].

    Args:
        matrix: Its rows give the new I and the new Q.
    """

    _entries: tuple[float, ...]

    def __init__(
        self, matrix: Annotated[ArrayLike, Parameter("Matrix", start="[[1, 0.04], [0, 1.2]]")]
    ) -> None:
        array = checks.reals("matrix", matrix, 4, ndim=2)
        if array.shape != (2, 2):
            checks.refuse("matrix", matrix, "a 2×2 array of finite real numbers")
        checks.store(self, _entries=tuple(array.ravel().tolist()))

    @classmethod
    @checked
    def transmitter(cls, gain: Annotated[float, _GAIN], phase_deg: Annotated[float, _SKEW]) -> Self:
        """[[1, g·sin φ], [0, g·cos φ]], as in He et al., eq. 6."""
        phase = math.radians(phase_deg)
        return cls([[1, gain * math.sin(phase)], [0, gain * math.cos(phase)]])

    @classmethod
    @checked
    def receiver(cls, gain: Annotated[float, _GAIN], phase_deg: Annotated[float, _SKEW]) -> Self:
        """The transpose of ``transmitter``'s matrix, as in He et al., eq. 12."""
        return cls(cls.transmitter(gain, phase_deg).matrix.T)

    @classmethod
    @checked
    def symmetric(
        cls,
        imbalance: Annotated[float, Real("Amplitude imbalance ε", -1, 1, start="0.2")],
        phase_deg: Annotated[float, Real("Phase imbalance φ", -45, 45, unit="deg", start="2.0")],
    ) -> Self:
        """μ = cos φ − jε·sin φ and ν = ε·cos φ − j·sin φ, as in Mao and Wang, eq. 2.

        Args:
            imbalance: The branches have the gains 1 + ε and 1 − ε.
            phase_deg: Each branch is turned by φ towards the other, or away from it.
        """
        cosine, sine = math.cos(math.radians(phase_deg)), math.sin(math.radians(phase_deg))
        return cls.from_coefficients(
            complex(cosine, -imbalance * sine), complex(imbalance * cosine, -sine)
        )

    @classmethod
    @checked
    def from_coefficients(
        cls,
        mu: Annotated[complex, Complex("μ", start="1", help="The gain of the signal.")],
        nu: Annotated[complex, Complex("ν", start="0.1 - 0.02j", help="The gain of its image.")],
    ) -> Self:
        """The imbalance y = μ·x + ν·conj(x)."""
        return cls([[(mu + nu).real, (nu - mu).imag], [(mu + nu).imag, (mu - nu).real]])

    @classmethod
    @checked
    def from_image_rejection(
        cls,
        rejection_db: Annotated[
            float, Positive("Image rejection", math.inf, unit="dB", start="25")
        ],
        angle_deg: Annotated[float, Real("Angle of the image", unit="deg")] = 0.0,
    ) -> Self:
        """The imbalance with μ = 1 that has this image rejection ratio (IRR).

        Args:
            rejection_db: How far the image lies below the signal.
            angle_deg: The angle of ν. At 0 the cause is the gain, and at 90 the phase.
        """
        size = 10 ** (-rejection_db / 20)
        return cls.from_coefficients(1, cmath.rect(size, math.radians(angle_deg)))

    @property
    def coefficients(self) -> tuple[complex, complex]:
        """The gains μ of the signal and ν of its image."""
        a, b, c, d = self._entries
        return complex(a + d, c - b) / 2, complex(a - d, c + b) / 2

    @property
    def image_rejection_db(self) -> float:
        """The image rejection ratio (IRR), |μ|² over |ν|²."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(20 * np.log10(np.divide(*np.abs(self.coefficients))))

    @property
    def matrix(self) -> NDArray[np.float64]:
        """The matrix."""
        return np.reshape(self._entries, (2, 2))

    def __repr__(self) -> str:
        return f"IqMismatch({self.matrix.tolist()})"
