# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds known symbols among received ones, whose carrier is yet to be taken out.

Each symbol is multiplied by the conjugate of the one before, which turns a frequency offset into a
constant phase. If n such products have a correlation coefficient ρ with those of the known
symbols, chance does as well with a probability of (1 − ρ²)^(n − 1). Its negative logarithm is the
*evidence*.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from . import storage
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
# The best of many groups lies so many deviations above their mean.
_SCATTER = 2
# Of symbols of unit power.
_LOUDEST = 2
_MOST_FOLDED = 2**17
_BLOCK_LEN, _BLOCKS = 2**15, 8


@dataclass(frozen=True)
class Alignment:
    """The pattern's symbols at their places, and zero elsewhere."""

    sent: Samples
    known: NDArray[np.bool_]
    evidence: float


class _Peak(NamedTuple):
    evidence: float
    correlation: float
    start: int


def is_on_one_axis(symbols: Samples) -> bool:
    """Such symbols are their own mirror image."""
    squares = storage.total(len(symbols), lambda piece: symbols[piece] ** 2)
    energy = storage.total(len(symbols), lambda piece: np.abs(symbols[piece]) ** 2)
    return abs(squares) > 0.99 * energy.real


def align(
    symbols: Samples, patterns: Sequence[Samples], periods: list[int]
) -> list[Alignment | None]:
    """For each of the rival patterns, every copy, also those that the ends cut. None if none.

    It first tries copies that follow each other at one of the `periods`, which add up their
    evidence. If those leave gaps, it looks for each copy by itself.
    """
    searches = [_Search(symbols, pattern) for pattern in patterns]
    periodic = [[each.at_period(period) for each in searches] for period in periods]
    rounds = [[found for found, _ in each] for each in periodic]
    # A loop of data may match faintly at a wrong period, so the best one speaks.
    best = max(periodic, key=lambda each: max(found.evidence if found else 0 for found, _ in each))
    if any(is_whole for _, is_whole in best):
        return [found for found, _ in best]
    rounds.append([each.anywhere(min(periods)) for each in searches])
    return [
        max(filter(None, tries), key=lambda each: each.evidence, default=None)
        for tries in zip(*rounds, strict=True)
    ]


class _Search:
    def __init__(self, symbols: Samples, pattern: Samples) -> None:
        self.pattern, self.count = pattern, len(symbols)
        self.received, self.expected = _Products(symbols), _Products(pattern)
        self.freedom = 0.5 if is_on_one_axis(self.expected[:_MOST_FOLDED]) else 1

    def evidence(self, correlations: Reals, counts: Reals) -> Reals:
        unexplained = np.maximum(1 - correlations**2, 1e-3)
        return np.asarray(-self.freedom * np.maximum(counts - 2, 0) * np.log(unexplained))

    def _best_lead(self, period: int) -> int:
        """The likeliest place of the first received symbol in a frame."""
        length = len(self.pattern)
        if period == length > _MOST_FOLDED:
            return self._lead_in_long_pattern()
        part = self.received[: max(_MOST_FOLDED, period)]
        folded = np.pad(part, (0, -len(part) % period)).reshape(-1, period).sum(axis=0)
        lags = np.abs(fft.ifft(fft.fft(folded) * fft.fft(self.expected[:], period).conj())) ** 2
        # A copy that an end cuts short must not lose to a longer match with a periodic part.
        turns, rest = divmod(len(part), period)
        energy = np.append(
            0,
            np.cumsum(
                np.tile(np.pad(np.abs(self.expected[:]) ** 2, (0, period - length)), 2), dtype=float
            ),
        )
        leads = -np.arange(period) % period
        overlaps = turns * energy[period] + energy[leads + rest] - energy[leads]
        return int(leads[np.argmax(lags / np.maximum(overlaps, 0.01 * overlaps.max() + 1e-30))])

    def _lead_in_long_pattern(self) -> int:
        """The same from the first received symbols alone, by overlap-save."""
        part, period = self.received[: _BLOCK_LEN // 4], len(self.pattern)
        spectrum, hop = fft.fft(part, _BLOCK_LEN).conj(), _BLOCK_LEN - len(part)
        peaks = []
        # Several transforms at once share the processor's vectors.
        for leads in storage.pieces(period, _BLOCKS * hop):
            expected = _looped(self.expected, leads.start, _BLOCKS * hop + len(part), period)
            blocks = np.lib.stride_tricks.sliding_window_view(expected, _BLOCK_LEN)[::hop]
            sums = np.abs(fft.ifft(fft.fft(blocks) * spectrum)[:, :hop])
            peaks.append((sums.max(), leads.start + int(sums.argmax())))
        return int(max(peaks)[1] % period)

    def at_period(self, period: int) -> tuple[Alignment | None, bool]:
        """The copies that are there, and whether that is all of them."""
        length, count = len(self.pattern), self.count
        lead = self._best_lead(period)

        stride = period * math.ceil(_GROUP_LEN / length)
        starts = np.maximum(np.arange(-lead, count, stride), 0)
        totals = np.zeros((4, len(starts)), complex)
        for piece in storage.pieces(count):
            first, size = lead + piece.start, piece.stop - piece.start
            received, expected = self.received[piece], _looped(self.expected, first, size, period)
            known = _looped(np.broadcast_to(np.float32(1), length), first, size, period)
            groups, edges = _groups_in(starts, piece)
            products = received * expected.conj(), np.abs(received) ** 2 * known
            for row, values in enumerate((*products, np.abs(expected) ** 2, known)):
                totals[row, groups] += np.add.reduceat(values, edges)
        sums, (energies, own, counts) = totals[0], totals[1:].real
        correlations = np.abs(sums) / np.sqrt(energies * own + 1e-30)
        evidence = self.evidence(correlations, counts)
        if evidence.max() < math.log(period * len(starts)) + _MARGIN:
            return None, False
        # A weak match scatters, so the best group overstates it.
        best = np.argmax(evidence)
        is_there = correlations > _LEAST_SHARE * (
            correlations[best] - _SCATTER / counts[best] ** 0.5
        )
        is_short = counts < min(_FEWEST, length)
        is_there[is_short] = np.sum(is_there & ~is_short) > 1 or length < _GROUP_LEN / 2
        sent, known = storage.zeros(count, np.complex64), storage.zeros(count, bool)
        for piece in storage.pieces(count):
            first, size = lead + piece.start, piece.stop - piece.start
            groups, edges = _groups_in(starts, piece)
            known[piece] = np.repeat(is_there[groups], np.diff(edges, append=size))
            known[piece] &= _looped(np.broadcast_to(True, length), first, size, period)
            sent[piece] = _looped(self.pattern, first, size, period) * known[piece]
        found = Alignment(sent, known, float(evidence[is_there].sum()))
        # A group of several copies may lack some of them, and so stands only among equals.
        is_even = stride == period or (len(starts) > 3 and bool(is_there.all()))
        return found, is_even and counts[~is_there].sum() < _FEWEST

    def anywhere(self, distance: int) -> Alignment | None:
        """The copies that each have enough evidence, and are at least so far apart.

        A long pattern is found by its beginning.
        """
        length, count, distance = len(self.pattern), self.count, max(distance - 2, 1)
        probe = self.expected[: _BLOCK_LEN // 2 if length > _MOST_FOLDED else length]
        peaks: list[_Peak] = []
        for piece in storage.pieces(count + len(probe) - 1, 2 * _MOST_FOLDED):
            starts = np.arange(piece.start, piece.stop) + 1 - len(probe)
            for peak in self._peaks(probe, starts, distance):
                if peaks and peak.start - peaks[-1].start < distance:
                    peaks.append(max(peak, peaks.pop()))
                else:
                    peaks.append(peak)
        if not peaks:
            return None
        sent, known = storage.zeros(count, np.complex64), storage.zeros(count, bool)
        least, total = _LEAST_SHARE * max(peaks).correlation, 0.0
        for evidence, correlation, start in peaks:
            if correlation > least:
                first, end = max(start, 0), min(start + length, count)
                copy, source = sent[first:end], self.pattern[first - start : end - start]
                for piece in storage.pieces(len(copy)):
                    copy[piece], known[first:end][piece] = source[piece], True
                total += evidence * len(copy) / (min(start + len(probe), count) - first)
        return Alignment(sent, known, total)

    def _peaks(self, probe: Samples, starts: NDArray[np.intp], distance: int) -> list[_Peak]:
        """Of some consecutive starts, which may lie before the first symbol."""
        from scipy import signal  # It is slow to load, and seldom needed.

        firsts, ends = np.maximum(starts, 0), np.minimum(starts + len(probe), self.count)
        outside = firsts[0] - starts[0], starts[-1] + len(probe) - ends[-1]
        received = np.pad(self.received[firsts[0] : ends[-1]], outside)
        sums = np.abs(signal.oaconvolve(received, probe[::-1].conj(), "valid"))
        energies, own = (
            np.append(0, np.cumsum(np.abs(values) ** 2, dtype=float))
            for values in (received, probe)
        )
        scales = energies[len(probe) :] - energies[: len(starts)]
        scales *= own[ends - starts] - own[firsts - starts]
        correlations = sums / np.sqrt(np.maximum(scales, 1e-6 * scales.max() + 1e-30))
        evidence = self.evidence(correlations, ends - firsts)
        least = math.log(self.count + len(probe)) + _MARGIN
        peaks = signal.find_peaks(np.pad(evidence, 1), least, distance=distance)[0] - 1
        return [_Peak(evidence[n], correlations[n], int(starts[n])) for n in peaks]


class _Products:
    """Any slice of them, less their mean, which a tone or ISI would match at any lag."""

    def __init__(self, symbols: Samples) -> None:
        self._symbols, some = symbols, symbols[:_MOST_FOLDED]
        self._mean = np.mean(some[1:] * some[:-1].conj())

    def __len__(self) -> int:
        return len(self._symbols)

    def __getitem__(self, piece: slice) -> Samples:
        start, stop, _ = piece.indices(len(self))
        some = np.ascontiguousarray(self._symbols[max(start - 1, 0) : stop])
        products = some[1:] * some[:-1].conj() - self._mean
        return np.asarray(np.pad(products, (max(stop - start, 0) - len(products), 0)))


def _looped(values: NDArray[Any] | _Products, first: int, count: int, period: int) -> NDArray[Any]:
    """A stretch of the values' endless repetition, in which zeros fill up each period."""
    start = first % period
    head, loop = values[start : start + count], values[: max(start + count - period, 0)]
    size = min(count, period - start)
    rest = np.resize(np.pad(loop, (0, min(count - size, period) - len(loop))), count - size)
    return np.concatenate([np.pad(head, (0, size - len(head))), rest])


def _groups_in(starts: NDArray[np.intp], piece: slice) -> tuple[slice, NDArray[np.intp]]:
    """Of the groups with these starts, those that reach into a piece, and their starts in it."""
    first, end = np.searchsorted(starts, [piece.start, piece.stop - 1], "right")
    return slice(first - 1, end), np.maximum(starts[first - 1 : end] - piece.start, 0)


def steadiness(symbols: Samples, found: Alignment) -> float:
    """Positive if the match has a carrier within a quarter of the symbol rate, else negative."""
    evidence = symbols[:_MOST_FOLDED] * found.sent[:_MOST_FOLDED].conj()
    return float(np.sum(evidence[1:] * evidence[:-1].conj()).real)


def mismatches(symbols: Samples, found: Alignment) -> NDArray[np.intp]:
    """The places of known symbols in stretches that are unlike what came, once the carrier is out.

    Those follow a slip, or belong to a reference that is right only in part.
    """

    def groups(piece: slice) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        places = np.flatnonzero(found.known[piece])
        end = max(len(places) - _GROUP_LEN // 8, min(len(places), 1))
        return places, np.arange(0, end, _GROUP_LEN // 4)

    def correlations(piece: slice) -> Reals:
        places, starts = groups(piece)
        came, sent = symbols[piece][places], found.sent[piece][places]
        # An impulse must not outweigh its whole group.
        came = came / np.maximum(np.abs(came) / _LOUDEST, 1)
        sums, energies, own = (
            np.add.reduceat(values, starts)
            for values in (came * sent.conj(), np.abs(came) ** 2, np.abs(sent) ** 2)
        )
        return np.asarray(np.abs(sums) / np.sqrt(energies * own + 1e-30))

    by_piece = [correlations(piece) for piece in storage.pieces(len(symbols))]
    least = 0.5 * np.percentile(np.concatenate(by_piece), 95)
    wrong = [np.empty(0, np.intp)]
    for piece, each in zip(storage.pieces(len(symbols)), by_piece, strict=True):
        if (is_wrong := each < least).any():
            places, starts = groups(piece)
            sizes = np.diff(starts, append=len(places))
            wrong.append(piece.start + places[np.repeat(ndimage.binary_dilation(is_wrong), sizes)])
    return np.concatenate(wrong)
