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
from numpy.typing import NDArray
from scipy import fft, interpolate, ndimage

from ..core import constellations
from ..sync import harmonics
from . import storage
from .capture import Samples
from .spectra import Reals, parabola_top

# The curve is a cubic spline with a knot every so many symbols. It follows offsets of up to half a
# cycle for each knot, which is 6·10⁻⁵ of the symbol rate, and any steady drift.
_KNOT_SYMBOLS = 8192
# The knots are set closer while more than this RMS phase is left, which no single gain could bear.
_MOST_LEFT = 0.35
# And while twice the knots divide it by this, as for a Doppler curve. A random walk's falls by √2.
_SMOOTH_GAIN = 2
_HARMLESS = 0.03
_CLOSEST_KNOTS = 128
_SHORTEST_BLOCK, _LONGEST_BLOCK = 64, 2**15
# A block's line exceeds the logarithm of its length by this, in units of the spectrum's mean.
_LINE_MARGIN = 12
# The frequency is measured on at most so many symbols, in blocks that are spread evenly.
_MOST_MEASURED = 2**19
# The curve is fitted to about so many phases at most.
_MOST_CELLS = 2**18
# So many blocks in a row may have a wrong line.
_STRAYS = 2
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
    ridge = _ridge(frequencies[is_clear])

    # What the ridge leaves turns slowly, so that sums over a block can be unwrapped.
    cell = max(length // 4, 1)
    rough, sums = _along(evidence, times[is_clear], ridge, cell)
    places = np.arange(len(sums)) * cell + (cell - 1) / 2
    step = max(len(sums) // _MOST_CELLS, 1)
    for values in (rough, sums, places):
        ndimage.uniform_filter1d(values, 3, output=values, mode="nearest")
    weights = np.abs(sums) / np.abs(sums).max()
    seen = weights > 0.1 * np.median(weights[weights > 1e-4])
    phases = (rough[seen] + np.unwrap(np.angle(sums[seen]).astype(float))) / order
    phases = np.interp(places[::step], places[seen], phases)
    return _slow_curve(places[::step], phases, (weights * seen)[::step], count)


def _along(evidence: Samples, times: Reals, ridge: Reals, cell: int) -> tuple[Reals, Samples]:
    """By cell, the mean phase of a ridge of frequencies, and the mean evidence without it."""
    count, last = len(evidence) // cell, 0.0
    rough, sums = np.empty(count), np.empty(count, np.complex64)
    for cells in storage.pieces(count, storage.PIECE_LEN // cell):
        places = np.arange(cells.start * cell, cells.stop * cell, dtype=float)
        phase = last + np.cumsum(np.interp(places, times, ridge))
        turned = evidence[cells.start * cell : cells.stop * cell] * phasors(-phase)
        rough[cells], sums[cells] = (x.reshape(-1, cell).mean(axis=1) for x in (phase, turned))
        last = phase[-1]
    return rough, sums


def _ridge(frequencies: Reals) -> Reals:
    """The lines' path without the strays. It may pass half the symbol rate, where they wrap."""
    lines = np.exp(1j * frequencies)
    usual = np.unwrap(np.angle(ndimage.uniform_filter1d(lines, 2 * _STRAYS + 1, mode="nearest")))
    path = usual + np.angle(lines * np.exp(-1j * usual))
    path -= 2 * np.pi * np.rint(np.median(path) / (2 * np.pi))
    return np.asarray(ndimage.median_filter(path, 2 * _STRAYS + 1, mode="nearest"))


def _lines(evidence: Samples, length: int, most: int) -> tuple[Reals, Reals, Reals]:
    """For some blocks, the middle, and the strongest line's frequency and power over the mean."""
    count = min(most, 2 * len(evidence) // length - 1)
    starts = np.linspace(0, len(evidence) - length, count).astype(int)
    blocks = storage.taken(np.lib.stride_tricks.sliding_window_view(evidence, length), starts)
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

    def fitted(pieces: int) -> tuple[Drift, float]:
        curve: Callable[[Reals], Reals]
        if pieces < 2:
            curve = Polynomial.fit(times, phases, min(2, len(times) // 4), w=weights)
        else:
            knots = np.linspace(times[0], times[-1], pieces + 1)[1:-1]
            curve = interpolate.LSQUnivariateSpline(times, phases, knots, weights)
        left = math.sqrt(np.average((phases - curve(times)) ** 2, weights=weights**2))
        # A curve of n coefficients takes out what turns less than (n − 1)/2 times in all.
        return Drift(curve, (pieces + 2 if pieces > 1 else 2) / (2 * count)), left

    most = min(count // _CLOSEST_KNOTS, len(times) // 4)
    pieces = max(min(round(count / _KNOT_SYMBOLS), most), 1)
    drift, left = fitted(pieces)
    while (pieces := 2 * pieces) <= most and left > _HARMLESS:
        finer, finer_left = fitted(pieces)
        if left < min(_MOST_LEFT, _SMOOTH_GAIN * finer_left):
            break
        drift, left = finer, finer_left
    return drift


class BlindCarrier:
    """Follows the carrier by the harmonic of a constellation that suits the noise."""

    def __init__(self, points: Samples) -> None:
        self._points = points
        self._symmetry = harmonics.symmetry(points)
        self._tables: dict[int, dict[int, Samples]] = {}

    def follow(self, symbols: Samples) -> Drift | None:
        """From symbols of unit power, up to the constellation's symmetry. None if none shows."""
        counts = np.bincount(_steps(symbols[: 8 * _SAMPLE_LEN]), minlength=len(harmonics.RADII))
        tables = self._weights(int(np.argmax(np.sum(self._likelihoods * counts, axis=1))))
        strengths = {order: counts @ np.abs(table) ** 2 for order, table in tables.items()}
        # A high order suffers more from phase noise, and has a smaller range. One that is weaker
        # than a lower one would only find another constellation.
        useful = [n for n in tables if all(strengths[n] >= strengths[m] for m in tables if m <= n)]
        for order in sorted(useful, key=lambda order: -strengths[order] / order):
            drift = follow(_evidence(symbols, tables[order], order), order)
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


def _steps(symbols: Samples) -> NDArray[np.intp]:
    """Each radius's place in the harmonics' tables."""
    steps = np.abs(symbols) * np.float32(harmonics.STEPS_PER_RADIUS) + np.float32(0.5)
    return np.asarray(np.asarray(np.minimum(steps, len(harmonics.RADII) - 1), np.intp))


def _evidence(symbols: Samples, table: Samples, order: int) -> Samples:
    def weighted(piece: slice) -> Samples:
        some = np.ascontiguousarray(symbols[piece])
        return np.asarray(table.take(_steps(some)) * phasors(np.asarray(order * np.angle(some))))

    return storage.computed(len(symbols), np.complex64, weighted)


def _best_turn(drift: Drift, symbols: Samples, points: Samples, order: int, count: int) -> Drift:
    """A harmonic above the symmetry allows `count` phases, of which one fits the points."""
    times = np.arange(0, len(symbols), max(len(symbols) // _SAMPLE_LEN, 1))
    some = storage.taken(symbols, times) * phasors(-drift.phase(times.astype(float)))

    def distance(turn: float) -> float:
        turned = some * np.complex64(np.exp(-1j * turn))
        return float(np.sum(np.abs(turned - constellations.nearest(turned, points)) ** 2))

    best = min((2 * np.pi * step / order for step in range(count)), key=distance)
    return Drift(lambda times: drift.phase(times) + best, drift.bandwidth)
