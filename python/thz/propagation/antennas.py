# SPDX-License-Identifier: GPL-3.0-or-later
"""Horns, and arrays of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks

Reals = NDArray[np.float64]

MAX_ANTENNAS = 1024
UP = np.array([0.0, 0.0, 1.0])


def horn_gain(gain_dbi: float, angle: ArrayLike) -> Reals:
    """The linear gain of a Gaussian beam at an angle from its axis, in radians.

    It is G·exp(−κ·(1 − cos θ)), with the κ at which the horn radiates exactly what it is fed. For a
    narrow beam that is G·exp(−G·θ²/4). At 0 dBi and below it is the same in all directions.
    """
    return np.asarray(10 ** (horn_gain_db(gain_dbi, angle) / 10))


def horn_gain_db(gain_dbi: float, angle: ArrayLike) -> Reals:
    """The same in dBi, which cannot underflow."""
    from scipy.optimize import brentq

    peak = 10 ** (checks.number("gain_dbi", gain_dbi, -100, 100) / 10)
    sharpness = 0.0
    if peak > 1 + 1e-9:
        sharpness = brentq(lambda k: 2 * k / -np.expm1(-2 * k) - peak, 1e-12, peak)
    return np.asarray(
        gain_dbi - 10 * np.log10(np.e) * sharpness * 2 * np.sin(np.divide(angle, 2)) ** 2
    )


def unit(vectors: Reals) -> Reals:
    """Each vector, along the last axis, with length 1."""
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def dot(first: Reals, second: Reals) -> Reals:
    """Along the last axis."""
    return np.asarray(np.sum(first * second, axis=-1))


@dataclass(frozen=True, eq=False)
class Horn:
    """A horn that points along `axis` and is held level. `sideways` is its horizontal axis."""

    gain_dbi: float
    axis: Reals
    sideways: Reals

    @classmethod
    def facing(cls, gain_dbi: float, direction: Reals, is_receiver: bool) -> "Horn":
        """A receiver's sideways axis is mirrored, so that two horns face to face agree."""
        axis = unit(direction)
        sideways = np.cross(UP, axis) if np.hypot(*axis[:2]) > 1e-9 else np.array([0, axis[2], 0])
        return cls(gain_dbi, axis, unit(sideways) * (-1 if is_receiver else 1))

    @property
    def upward(self) -> Reals:
        """Its vertical axis."""
        if np.hypot(*self.axis[:2]) <= 1e-9:
            return np.array([1.0, 0.0, 0.0])
        return unit(UP - self.axis[2] * self.axis)

    def amplitude(self, directions: Reals) -> Reals:
        """The square root of its gain towards these unit vectors."""
        return np.sqrt(horn_gain(self.gain_dbi, np.arccos(np.clip(directions @ self.axis, -1, 1))))

    def field(self, directions: Reals, polarization: str) -> Reals:
        """Its field towards these unit vectors, polarised by Ludwig's third definition."""
        on_axis = self.upward if polarization == "vertical" else self.sideways
        tilt = (directions @ on_axis) / np.maximum(1 + directions @ self.axis, 1e-12)
        polarized = on_axis - tilt[..., None] * (self.axis + directions)
        return np.asarray(self.amplitude(directions)[..., None] * polarized)


@dataclass(frozen=True)
class PlanarArray:
    """A rectangular array that faces where its horns point. Antennas are numbered row by row.

    Args:
        columns: Antennas in a horizontal row.
        rows: Rows, from the lowest up. There are at most 1,024 antennas.
        spacing: Between neighbours, in wavelengths.
    """

    columns: int = 1
    rows: int = 1
    spacing: float = 0.5

    def __post_init__(self) -> None:
        columns = checks.integer("columns", self.columns, 1, MAX_ANTENNAS)
        rows = checks.integer("rows", self.rows, 1, MAX_ANTENNAS // columns)
        checks.store(
            self, columns=columns, rows=rows, spacing=checks.positive("spacing", self.spacing, 1e4)
        )

    @property
    def antennas(self) -> int:
        """How many there are."""
        return self.columns * self.rows


def offsets_of(array: PlanarArray, horn: Horn, wavelength_m: float) -> Reals:
    """Each antenna's position, from the centre of the array."""
    row, column = np.divmod(np.arange(array.antennas), array.columns)
    across = np.outer(column - (array.columns - 1) / 2, horn.sideways)
    up = np.outer(row - (array.rows - 1) / 2, horn.upward)
    return np.asarray((across + up) * array.spacing * wavelength_m)
