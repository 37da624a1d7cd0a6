# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds known symbols among received ones, whose carrier is yet to be taken out.

Each symbol is multiplied by the conjugate of the one before, which turns a frequency offset into a
constant phase. If n such products have a correlation coefficient ρ with those of the known
symbols, chance does as well with a probability of (1 − ρ²)^(n − 1). Its negative logarithm is the
*evidence*.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from .capture import Samples
from .spectra import Reals

# The evidence that is asked for, beyond the logarithm of the number of places that were tried.
_MARGIN = 10
# Copies of a short pattern are judged together, so many symbols at a time.
_GROUP_LEN = 512
# Less of a copy than this, at a segment's end, shows nothing by itself.
_FEWEST = 32
# A copy has at least this share of the correlation of the best ones.
_LEAST_SHARE = 0.6
_MOST_FOLDED = 2**17


@dataclass(frozen=True)
class Alignment:
    """The pattern's symbols at their places, and zero elsewhere."""

    sent: Samples
    known: NDArray[np.bool_]
    evidence: float


def is_on_one_axis(symbols: Samples) -> bool:
    """Such symbols are their own mirror image."""
    return bool(abs(np.sum(symbols**2)) > 0.99 * np.sum(np.abs(symbols) ** 2))


def align(symbols: Samples, pattern: Samples, periods: list[int]) -> Alignment | None:
    """Every copy of the pattern, also those that the ends cut. None if there is none.

    It first tries copies that follow each other at one of the `periods`, which add up their
    evidence. If those leave gaps, it looks for each copy by itself.
    """
    search = _Search(symbols, pattern)
    found = []
    for period in periods:
        alignment, is_whole = search.at_period(period)
        if alignment and is_whole:
            return alignment
        found.append(alignment)
    found.append(search.anywhere(min(periods)))
    return max(filter(None, found), key=lambda each: each.evidence, default=None)


class _Search:
    def __init__(self, symbols: Samples, pattern: Samples) -> None:
        self.pattern, self.count = pattern, len(symbols)
        self.received, self.expected = _products(symbols), _products(pattern)
        self.freedom = 0.5 if is_on_one_axis(self.expected) else 1

    def evidence(self, correlations: Reals, counts: Reals) -> Reals:
        unexplained = np.maximum(1 - correlations**2, 1e-3)
        return np.asarray(-self.freedom * np.maximum(counts - 2, 0) * np.log(unexplained))

    def _best_lead(self, period: int) -> int:
        """The likeliest place of the first received symbol in a frame."""
        length = len(self.pattern)
        part = self.received[: max(_MOST_FOLDED, period)]
        folded = np.pad(part, (0, -len(part) % period)).reshape(-1, period).sum(axis=0)
        lags = np.abs(fft.ifft(fft.fft(folded) * fft.fft(self.expected, period).conj())) ** 2
        # A copy that an end cuts short must not lose to a longer match with a periodic part.
        turns, rest = divmod(len(part), period)
        energy = np.append(
            0,
            np.cumsum(
                np.tile(np.pad(np.abs(self.expected) ** 2, (0, period - length)), 2), dtype=float
            ),
        )
        leads = -np.arange(period) % period
        overlaps = turns * energy[period] + energy[leads + rest] - energy[leads]
        return int(leads[np.argmax(lags / np.maximum(overlaps, 0.01 * overlaps.max() + 1e-30))])

    def at_period(self, period: int) -> tuple[Alignment | None, bool]:
        """The copies that are there, and whether that is all of them."""
        length, count = len(self.pattern), self.count
        lead = self._best_lead(period)

        def tiled(values: NDArray[np.generic]) -> Samples:
            frame = np.pad(values, (0, period - length))
            return np.tile(frame, -(-(lead + count) // period))[lead : lead + count]

        known, expected = tiled(np.ones(length, bool)), tiled(self.expected)
        stride = period * math.ceil(_GROUP_LEN / length)
        starts = np.maximum(np.arange(-lead, count, stride), 0)
        sums, energies, own, counts = (
            np.add.reduceat(values, starts)
            for values in (
                self.received * expected.conj(),
                np.abs(self.received) ** 2 * known,
                np.abs(expected) ** 2,
                known.astype(np.int32),
            )
        )
        correlations = np.abs(sums) / np.sqrt(energies * own + 1e-30)
        evidence = self.evidence(correlations, counts)
        if evidence.max() < math.log(period * len(starts)) + _MARGIN:
            return None, False
        is_there = correlations > _LEAST_SHARE * correlations[np.argmax(evidence)]
        is_short = counts < min(_FEWEST, length)
        is_there[is_short] = np.sum(is_there & ~is_short) > 1 or length < _GROUP_LEN / 2
        known = known & np.repeat(is_there, np.diff(starts, append=count))
        found = Alignment(tiled(self.pattern) * known, known, float(evidence[is_there].sum()))
        # A group of several copies may lack some of them, and so stands only among equals.
        is_even = stride == period or (len(starts) > 3 and bool(is_there.all()))
        return found, is_even and counts[~is_there].sum() < _FEWEST

    def anywhere(self, distance: int) -> Alignment | None:
        """The copies that each have enough evidence, and are at least so far apart."""
        length, count = len(self.pattern), self.count
        sums = np.abs(signal.oaconvolve(self.received, self.expected[::-1].conj()))
        starts = np.arange(1 - length, count)
        firsts, ends = np.maximum(starts, 0), np.minimum(starts + length, count)
        energies, own = (
            np.append(0, np.cumsum(np.abs(values) ** 2, dtype=float))
            for values in (self.received, self.expected)
        )
        scales = (energies[ends] - energies[firsts]) * (own[ends - starts] - own[firsts - starts])
        correlations = sums / np.sqrt(np.maximum(scales, 1e-6 * scales.max() + 1e-30))
        evidence = self.evidence(correlations, ends - firsts)
        peaks, _ = signal.find_peaks(
            evidence, math.log(len(starts)) + _MARGIN, distance=max(distance - 2, 1)
        )
        if len(peaks) == 0:
            return None
        peaks = peaks[correlations[peaks] > _LEAST_SHARE * correlations[np.argmax(evidence)]]
        sent, known = np.zeros(count, np.complex64), np.zeros(count, bool)
        for start, first, end in zip(starts[peaks], firsts[peaks], ends[peaks], strict=True):
            sent[first:end], known[first:end] = self.pattern[first - start : end - start], True
        return Alignment(sent, known, float(evidence[peaks].sum()))


def _products(symbols: Samples) -> Samples:
    """Less their mean, which a tone or intersymbol interference would match at any lag."""
    products = np.zeros(len(symbols), np.complex64)
    products[1:] = symbols[1:] * symbols[:-1].conj()
    products[1:] -= products[1:].mean()
    return products


def steadiness(symbols: Samples, found: Alignment) -> float:
    """Positive if the match has a carrier within a quarter of the symbol rate, else negative."""
    evidence = symbols * found.sent.conj()
    return float(np.sum(evidence[1:] * evidence[:-1].conj()).real)


def mismatches(symbols: Samples, found: Alignment) -> NDArray[np.intp]:
    """The places of known symbols in stretches that are unlike what came, once the carrier is out.

    Those follow a slip, or belong to a reference that is right only in part.
    """
    places = np.flatnonzero(found.known)
    starts = np.arange(0, max(len(places) - _GROUP_LEN // 8, 1), _GROUP_LEN // 4)
    came, sent = symbols[places], found.sent[places]
    sums, energies, own = (
        np.add.reduceat(values, starts)
        for values in (came * sent.conj(), np.abs(came) ** 2, np.abs(sent) ** 2)
    )
    correlations = np.abs(sums) / np.sqrt(energies * own + 1e-30)
    is_wrong = correlations < 0.5 * np.percentile(correlations, 95)
    is_wrong = ndimage.binary_dilation(is_wrong)
    return places[np.repeat(is_wrong, np.diff(starts, append=len(places)))]
