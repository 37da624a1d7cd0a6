# SPDX-License-Identifier: GPL-3.0-or-later
"""A band that moves through the spectrogram, as a satellite's does.

Frequencies are in cycles per sample, and times in samples.
"""

import numpy as np
from numpy.polynomial import Polynomial
from scipy import ndimage

from .capture import Samples
from .carrier import phasors
from .spectra import Band, Reals, smoothed

# The signal's own width is tried at these shares of the band that it sweeps.
_WIDTHS = (0.9, 0.7, 0.5, 0.35, 0.2, 0.1)
# A drift of less than this share of that width is left to the carrier's recovery.
_LEAST_DRIFT = 0.05
# It is so many times the rows' scatter about its path.
_CLEAR = 12
# Taking it out must raise the variance of the spectrum by this factor.
_SHARPER = 1.005
_FEWEST_ROWS = 8
_HIGHEST_DEGREE = 7


def find_drift(times: Reals, rows: Reals, band: Band) -> Polynomial | None:
    """The signal's distance from the band's centre, by time. None if it stays."""
    size = rows.shape[1]
    half = int(band.width * size / 2)
    bins = np.arange(-half, half + 1) + round(band.center * size)
    powers = rows[:, bins % size].sum(axis=1)
    is_on = powers > 0.25 * np.percentile(powers, 90)
    if is_on.sum() < _FEWEST_ROWS:
        return None
    times, rows, powers = times[is_on], rows[is_on], powers[is_on, None]
    floor = np.percentile(rows.mean(axis=0), 10)
    near = (rows - floor) * (np.abs(band.offsets(size)) < 0.6 * band.width)

    def sharpness(path: Polynomial) -> float:
        return float(np.var(smoothed(steadied_density(times, near, path, False), half / 32)))

    paths = []
    for width in np.multiply(_WIDTHS, band.width * size):
        # The logarithm keeps a spur or a slope from drawing the window to itself.
        levels = np.log(smoothed(rows, width / 32) + 0.1 * powers / width)
        held = ndimage.uniform_filter1d(levels, max(round(width), 1), mode="wrap")
        centers = bins[np.argmax(held[:, bins % size], axis=1)] / size - band.center
        centers = ndimage.median_filter(centers, 3, mode="nearest")
        path = _path_through(times, centers)
        scatter, swing = np.std(centers - path(times)), np.ptp(path(times))
        if swing > max(_LEAST_DRIFT * width / size, _CLEAR * scatter):
            paths.append(path)
    best = max(paths, key=sharpness, default=None)
    if best is None or sharpness(best) < _SHARPER * sharpness(Polynomial([0.0])):
        return None
    return best


def _path_through(times: Reals, values: Reals) -> Polynomial:
    """Of the degree that the Bayesian information criterion picks."""
    degrees = range(1, min(_HIGHEST_DEGREE, len(times) // 6) + 1)
    cost = len(times) ** (1 / len(times))
    paths: list[Polynomial] = [Polynomial.fit(times, values, degree) for degree in degrees]
    return min(paths, key=lambda path: np.var(values - path(times)) * cost ** path.degree())


def steadied(samples: Samples, start: int, drift: Polynomial | None) -> Samples:
    """Samples from a place in the capture, without the drift."""
    if drift is None:
        return samples
    return samples * phasors(-2 * np.pi * drift.integ()(start + np.arange(len(samples))))


def steadied_density(times: Reals, rows: Reals, drift: Polynomial, is_real: bool) -> Reals:
    """The spectrogram's mean without the drift. A real signal's sides move in opposite ways."""
    size = rows.shape[1]
    shifts = np.rint(drift(times) * size).astype(int)
    density = np.mean([np.roll(row, -n) for row, n in zip(rows, shifts, strict=True)], axis=0)
    if is_real:
        density[: size // 2 : -1] = density[1 : size // 2]
    return np.asarray(density)
