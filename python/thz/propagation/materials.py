# SPDX-License-Identifier: GPL-3.0-or-later
"""What walls are made of, and how they reflect."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks
from .air import SPEED_OF_LIGHT, Reals

VACUUM_PERMITTIVITY = 8.8541878128e-12


@dataclass(frozen=True)
class Material:
    """A thick wall.

    Args:
        permittivity: The real part of the relative permittivity, at least 1.
        conductivity: In S/m at 1 GHz.
        conductivity_exponent: The conductivity grows as the frequency to this power.
        roughness_m: The standard deviation of the surface's height, up to 1 cm.
        band_hz: The frequencies for which these figures hold. Others are refused.
    """

    permittivity: float
    conductivity: float = 0.0
    conductivity_exponent: float = 0.0
    roughness_m: float = 0.0
    band_hz: tuple[float, float] = (1e9, 1e12)

    def __post_init__(self) -> None:
        checks.number("permittivity", self.permittivity, 1, 1e6)
        checks.number("conductivity", self.conductivity, 0, 1e20)
        checks.number("conductivity_exponent", self.conductivity_exponent, -5, 5)
        checks.number("roughness_m", self.roughness_m, 0, 0.01)
        if len(checks.reals("band_hz", self.band_hz, 2)) != 2:
            checks.refuse("band_hz", self.band_hz, "a lowest and a highest frequency")

    @classmethod
    def named(cls, name: str, roughness_m: float = 0.0) -> "Material":
        """Concrete, plasterboard, wood, glass or ceiling board, by ITU-R P.2040.

        The figures are second-hand: from implementations of the Recommendation, not its text.
        """
        key = str(name).strip().lower().replace("_", " ")
        if key not in _NAMED:
            raise ValueError(
                f"unknown material {name!r} (use {', '.join(_NAMED)}, or a Material with your own "
                f"figures){checks.suggestion(key, _NAMED)}"
            )
        return replace(_NAMED[key], roughness_m=roughness_m)

    def reflection(
        self, frequency_hz: float, cosine: ArrayLike
    ) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """Fresnel's coefficients of a smooth wall, for this cosine of the angle from its normal.

        The first is for a field across the plane of incidence, and the second for one in it.
        """
        low, high = self.band_hz
        if not low <= frequency_hz <= high:
            name = next(
                (key for key, known in _NAMED.items() if replace(self, roughness_m=0) == known),
                "a material",
            )
            raise ValueError(
                f"the figures for {name} hold from {low / 1e9:g} to {high / 1e9:g} GHz, not at "
                f"{frequency_hz / 1e9:g} GHz: use a Material with your own"
            )
        conductivity = self.conductivity * (frequency_hz / 1e9) ** self.conductivity_exponent
        epsilon = self.permittivity - 1j * conductivity / (
            2 * math.pi * frequency_hz * VACUUM_PERMITTIVITY
        )
        c = np.maximum(cosine, 1e-12)
        root = np.sqrt(epsilon - 1 + c**2)
        return (c - root) / (c + root), (epsilon * c - root) / (epsilon * c + root)

    def specular_share(self, frequency_hz: float, cosine: ArrayLike) -> Reals:
        """Rayleigh's factor exp(−g/2) on the reflected amplitude, with g = (4π·σ·cos θ/λ)²."""
        phase_spread = (
            4 * math.pi * self.roughness_m * frequency_hz / SPEED_OF_LIGHT * np.asarray(cosine)
        )
        return np.asarray(np.exp(-(phase_spread**2) / 2))


_NAMED = {
    "concrete": Material(5.17, 0.0145, 1.09, band_hz=(110e9, 330e9)),
    "plasterboard": Material(2.65, 0.0002, 1.598, band_hz=(100e9, 400e9)),
    "wood": Material(2.1183, 0.0055, 1.1113, band_hz=(100e9, 400e9)),
    "glass": Material(6.5767, 0.0012, 1.4697, band_hz=(100e9, 400e9)),
    "ceiling board": Material(1.52, 0.0029, 1.029, band_hz=(220e9, 450e9)),
}
