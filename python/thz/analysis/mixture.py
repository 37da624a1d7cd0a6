# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols as a constellation in Gaussian noise, where nobody knows which point was sent."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.constellations import nearest
from .branches import Signal, power_of

_LEAST_VARIANCE = 1e-9
# One symbol in a hundred may be an impulse, which is anywhere in this area.
_OUTLIER_SHARE = 0.01
_OUTLIER_AREA = 100


def is_real(points: Signal) -> bool:
    """Whether the points lie on one line through zero, as those of BPSK and PAM do."""
    return bool(abs(np.sum(points**2)) > 0.999 * power_of(points).sum())


def axis_of(points: Signal) -> complex:
    """The direction of a real constellation's line."""
    return complex(np.exp(0.5j * np.angle(np.sum(points**2))))


def squared_gap(points: Signal) -> float:
    """The power of the least distance between two points."""
    return float(np.sort(power_of(points[:, None] - points), axis=1)[:, 1].min())


@dataclass(frozen=True)
class Mixture:
    """The maximum-likelihood fit.

    Attributes:
        noise: Its power. For a real constellation, that along the line.
        decision_error: The power of the same errors against the nearest points, which is less.
        likelihood: Its logarithm for each symbol, over that of a Gaussian signal.
        posteriors: By symbol, the probability of each point.
    """

    noise: float
    decision_error: float
    likelihood: float
    posteriors: NDArray[np.float32]

    @property
    def error_rate(self) -> float:
        """The share of decisions that it expects to be wrong."""
        return float(np.mean(1 - self.posteriors.max(axis=1), dtype=float))


def fit_mixture(symbols: Signal, points: Signal, steps: int = 12) -> Mixture:
    """Finds the gain and the noise by expectation maximisation. All points are equally likely."""
    if has_line := is_real(points):
        back = np.complex64(axis_of(points)).conj()
        symbols, points = symbols * back, (points * back).real.astype(np.complex64)
    i, q, gain = symbols.real[:, None], symbols.imag[:, None], 1.0
    errors = symbols - nearest(symbols, points)
    # A Gaussian's square has a median of 0.455 times its mean.
    variances = np.array([np.median(x**2) / 0.455 for x in (errors.real, errors.imag)])
    for _ in range(steps):
        variances = np.maximum(variances if has_line else [variances.mean()] * 2, _LEAST_VARIANCE)
        squares = np.square(i - gain * points.real), np.square(q - gain * points.imag)
        costs = squares[0] / np.float32(2 * variances[0]) + squares[1] / np.float32(
            2 * variances[1]
        )
        least = costs.min(axis=1)
        posteriors = np.exp(-np.minimum(costs - least[:, None], 60))
        totals = posteriors.sum(axis=1)
        posteriors /= totals[:, None]
        peak = (1 - _OUTLIER_SHARE) / (2 * np.pi * np.sqrt(variances.prod()) * len(points))
        inside = peak * totals * np.exp(-least.astype(float))
        densities = inside + _OUTLIER_SHARE / _OUTLIER_AREA
        shares = inside / densities + 1e-30
        variances = np.array([np.average((posteriors * x).sum(1), weights=shares) for x in squares])
        match = (symbols.conj() * (posteriors * points).sum(1)).real
        gain = float(
            (shares * match).sum() / (shares * (posteriors * power_of(points)).sum(1)).sum()
        )
    spread = np.cov(symbols.real, symbols.imag, aweights=shares) + _LEAST_VARIANCE * np.eye(2)
    centred = np.array([symbols.real, symbols.imag], float)
    centred -= np.average(centred, axis=1, weights=shares)[:, None]
    gaussian = np.exp(-np.sum(centred * np.linalg.solve(spread, centred), axis=0) / 2)
    gaussian *= (1 - _OUTLIER_SHARE) / (2 * np.pi * np.sqrt(np.linalg.det(spread)))
    # An outlier that is still close to a point has hardly come from another.
    posteriors[(shares < 0.5) & (power_of(errors) > squared_gap(points) / 16)] = 1 / len(points)
    return Mixture(
        float(variances[0] if has_line else variances.sum()) / max(gain**2, _LEAST_VARIANCE),
        float(np.average(errors.real**2 if has_line else power_of(errors), weights=shares)),
        float(np.log(densities / (gaussian + _OUTLIER_SHARE / _OUTLIER_AREA)).mean()),
        posteriors,
    )
