# SPDX-License-Identifier: GPL-3.0-or-later
"""The slow drift of a carrier, as a smooth curve that leaves the oscillator's noise alone.

Times are in symbols. *Evidence* is a value for each symbol whose mean has the carrier's phase, or
a multiple of it: a symbol times the conjugate of the sent one, or its weighted Mth power.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft, interpolate, ndimage

from ..core import constellations
from ..sync import harmonics
from .capture import Samples
from .spectra import Reals
from .survey import parabola_top

# The curve is a cubic spline with a knot every so many symbols. It follows offsets of up to half a
# cycle for each knot, which is 6·10⁻⁵ of the symbol rate, and any steady drift.
_KNOT_SYMBOLS = 8192
# The knots are set closer while more than this RMS phase is left, which no single gain could bear.
_MOST_LEFT = 0.35
_CLOSEST_KNOTS = 128
_SHORTEST_BLOCK, _LONGEST_BLOCK = 64, 2**15
# A block's line exceeds the logarithm of its length by this, in units of the spectrum's mean.
_LINE_MARGIN = 12
# The frequency is measured on at most so many symbols, in blocks that are spread evenly.
_MOST_MEASURED = 2**19
_HIGHEST_ORDER = 32
_NOISES = np.logspace(-2.5, 0, 11)
_SAMPLE_LEN = 8192


@dataclass(frozen=True)
class Drift:
    """A carrier's phase by time, and up to what offset it follows, in symbol rates."""

    phase: Callable[[Reals], Reals]
    bandwidth: float


def phasors(phase: Reals) -> Samples:
    """exp(j·phase) in single precision, for phases of any size."""
    turns = phase * (0.5 / np.pi)
    angles = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
    result = np.empty(len(angles), np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


def follow(evidence: Samples, order: int = 1) -> Drift | None:
    """From evidence of `order` times the phase. None if it has no line."""
    count, length = len(evidence), _SHORTEST_BLOCK
    while True:
        length = min(length, count)
        least = math.log(length) + _LINE_MARGIN
        if np.median(_lines(evidence, length, 32)[2]) > least:
            break
        if length in (count, _LONGEST_BLOCK):
            return None
        length *= 2
    times, frequencies, strengths = _lines(evidence, length, max(_MOST_MEASURED // length, 32))
    is_clear = strengths >= min(0.75 * least, strengths.max())
    usual = np.angle(np.sum(np.exp(1j * frequencies[is_clear])))
    offsets = (frequencies[is_clear] - usual + np.pi) % (2 * np.pi) - np.pi
    ridge = usual + ndimage.median_filter(offsets, 5, mode="nearest")
    rough = np.cumsum(np.interp(np.arange(count), times[is_clear], ridge))

    # What the ridge leaves turns slowly, so that sums over a block can be unwrapped.
    cell = max(length // 4, 1)
    used = count // cell * cell

    def means(values: Reals | Samples) -> Reals:
        cells = values[:used].reshape(-1, cell).mean(axis=1)
        return np.asarray(ndimage.uniform_filter1d(cells, 3, mode="nearest"))

    sums = means(evidence * phasors(-rough))
    weights = np.abs(sums) / np.abs(sums).max()
    seen = weights > 0.1 * np.median(weights[weights > 1e-4])
    places = means(np.arange(count, dtype=float))
    phases = (means(rough)[seen] + np.unwrap(np.angle(sums[seen]).astype(float))) / order
    return _slow_curve(places, np.interp(places, places[seen], phases), weights * seen, count)


def _lines(evidence: Samples, length: int, most: int) -> tuple[Reals, Reals, Reals]:
    """For some blocks, the middle, and the strongest line's frequency and power over the mean."""
    count = min(most, 2 * len(evidence) // length - 1)
    starts = np.linspace(0, len(evidence) - length, count).astype(int)
    blocks = np.lib.stride_tricks.sliding_window_view(evidence, length)[starts]
    energies = np.sum(np.abs(blocks) ** 2, axis=1)
    if (has_any := energies > 0).any():
        starts, blocks, energies = starts[has_any], blocks[has_any], energies[has_any]
    size = fft.next_fast_len(2 * length)
    spectra = np.abs(fft.fft(blocks, size))
    peaks = np.argmax(spectra, axis=1)
    around = np.take_along_axis(spectra, (peaks[:, None] + [-1, 0, 1]) % size, axis=1)
    frequencies = 2 * np.pi * (peaks + parabola_top(around)) / size
    return starts + length / 2, frequencies, around[:, 1] ** 2 / (energies + 1e-30)


def _slow_curve(times: Reals, phases: Reals, weights: Reals, count: int) -> Drift:
    weights = np.maximum(weights, 1e-3)
    pieces = round(count / _KNOT_SYMBOLS)
    while True:
        curve: Callable[[Reals], Reals]
        if pieces < 2 or len(times) < 4 * pieces:
            curve = Polynomial.fit(times, phases, min(2, len(times) // 4), w=weights)
        else:
            knots = np.linspace(times[0], times[-1], pieces + 1)[1:-1]
            curve = interpolate.LSQUnivariateSpline(times, phases, knots, weights)
        left = math.sqrt(np.average((phases - curve(times)) ** 2, weights=weights**2))
        finer = max(2 * pieces, 2)
        if left < _MOST_LEFT or count < finer * _CLOSEST_KNOTS or len(times) < 4 * finer:
            # A curve of n coefficients takes out what turns less than (n − 1)/2 times in all.
            return Drift(curve, (pieces + 2 if pieces > 1 else 2) / (2 * count))
        pieces = finer


class BlindCarrier:
    """Follows the carrier by the harmonic of a constellation that suits the noise."""

    def __init__(self, points: Samples) -> None:
        self._points = points
        self._symmetry = harmonics.symmetry(points)
        self._tables: dict[int, dict[int, Samples]] = {}

    def follow(self, symbols: Samples) -> Drift | None:
        """From symbols of unit power, up to the constellation's symmetry. None if none shows."""
        steps = np.abs(symbols) * np.float32(harmonics.STEPS_PER_RADIUS) + np.float32(0.5)
        steps = np.minimum(steps, len(harmonics.RADII) - 1).astype(np.int16)
        counts = np.bincount(steps[: 8 * _SAMPLE_LEN], minlength=len(harmonics.RADII))
        tables = self._weights(int(np.argmax(np.sum(self._likelihoods * counts, axis=1))))
        strengths = {order: counts @ np.abs(table) ** 2 for order, table in tables.items()}
        # A high order suffers more from phase noise, and has a smaller range. One that is weaker
        # than a lower one would only find another constellation.
        useful = [n for n in tables if all(strengths[n] >= strengths[m] for m in tables if m <= n)]
        angles = np.angle(symbols)
        for order in sorted(useful, key=lambda order: -strengths[order] / order):
            drift = follow(tables[order][steps] * phasors(order * angles), order)
            if drift is not None and order == self._symmetry:
                return drift
            if drift is not None:
                return _best_turn(drift, symbols, self._points, order, order // self._symmetry)
        return None

    @cached_property
    def _likelihoods(self) -> Reals:
        """The logarithm of each radius's density, for each of the noises."""
        return np.log([harmonics.harmonic(self._points, 0, noise).real + 1e-3 for noise in _NOISES])

    def _weights(self, level: int) -> dict[int, Samples]:
        if level not in self._tables:
            step = self._symmetry
            self._tables[level] = {
                order: harmonics.harmonic_means(self._points, order, _NOISES[level])
                .conj()
                .astype(np.complex64)
                for order in range(step, max(_HIGHEST_ORDER, step) + 1, step)
            }
        return self._tables[level]


def _best_turn(drift: Drift, symbols: Samples, points: Samples, order: int, count: int) -> Drift:
    """A harmonic above the symmetry allows `count` phases, of which one fits the points."""
    times = np.arange(0, len(symbols), max(len(symbols) // _SAMPLE_LEN, 1))
    some = symbols[times] * phasors(-drift.phase(times.astype(float)))

    def distance(turn: float) -> float:
        turned = some * np.complex64(np.exp(-1j * turn))
        return float(np.sum(np.abs(turned - constellations.nearest(turned, points)) ** 2))

    best = min((2 * np.pi * step / order for step in range(count)), key=distance)
    return Drift(lambda times: drift.phase(times) + best, drift.bandwidth)
