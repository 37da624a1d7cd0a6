# SPDX-License-Identifier: GPL-3.0-or-later
"""What a constellation shows of the carrier's phase with no decisions."""

import math

import numpy as np
from numpy.typing import NDArray

STEPS_PER_RADIUS = 128
RADII = np.arange(3 * STEPS_PER_RADIUS) / STEPS_PER_RADIUS
"""Where the tables stand, for symbols of unit power with their noise."""


def symmetry(points: NDArray[np.complex64]) -> int:
    """The number of rotations that turn the constellation into itself."""
    tolerance = 0.01 * np.abs(points).max()
    for order in range(len(points), 1, -1):
        if len(points) % order <= 1:  # A point may lie on the origin.
            turned = points * np.exp(2j * np.pi / order)
            if np.abs(turned[:, None] - points).min(axis=1).max() < tolerance:
                return order
    return 1


def harmonic(points: NDArray[np.complex64], order: int, noise: float) -> NDArray[np.complex128]:
    """The density of the radius times the mean of exp(j·order·angle) there, at ``RADII``.

    `noise` is the power of AWGN over that of the points. Order 0 gives Rice's density alone.
    """
    from scipy.special import ive

    scaled = points / math.sqrt(np.mean(np.abs(points) ** 2) * (1 + noise))
    rings, ring_of = np.unique(np.abs(scaled).round(4), return_inverse=True)
    shares = np.zeros(len(rings), complex)
    np.add.at(shares, ring_of, np.exp(1j * order * np.angle(scaled)) / len(points))
    spread, radii = noise / (1 + noise), RADII[:, None]
    rice = np.exp(-((radii - rings) ** 2) / spread) * ive(order, 2 * radii * rings / spread)
    return np.asarray(2 * RADII / spread * (rice @ shares))


def harmonic_means(
    points: NDArray[np.complex64], order: int, noise: float
) -> NDArray[np.complex128]:
    """The mean of exp(j·order·angle) at each of ``RADII``.

    Its conjugate is the best weight for Viterbi and Viterbi's estimator (Wang and Serpedin).
    """
    return np.asarray(harmonic(points, order, noise) / (harmonic(points, 0, noise).real + 1e-30))
