# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture's samples by their place, whether or not they fit in memory."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..recordings import Recording
from .acquired import AnalysisError, Progress

Samples = NDArray[np.complex64]
Span = tuple[int, int]

PIECE_LEN = 2**18
# A recording of up to so many samples is read once and kept. A longer one is read for each pass.
_MOST_KEPT = 2**24
_FEWEST = 128
# An impulse has so many times the highest median power of any cell. Noise has under 100.
_IMPULSE, _CELL_LEN = 200, 64
# Impulses with more than this share of the power would hide the signal.
_MOST_IMPULSIVE = 0.3
# Impulses shift the mean, so the strongest may hide others.
_MOST_BLANKINGS = 3


class Capture:
    """Gives the samples less their mean, `dc`, and over their RMS amplitude, `rms`.

    A sample that is not finite counts as the mean, and so do impulses that outweigh the signal.
    `bad_count` and `blanked_count` say how many there are.
    """

    def __init__(self, source: Recording | ArrayLike, progress: Progress) -> None:
        self._recording: Recording | None = None
        self._chunks: Iterator[Samples] = iter(())
        self._first, self._held = 0, np.empty(0, np.complex64)
        if not isinstance(source, Recording):
            given = np.asarray(source)
            if given.ndim != 1 or given.dtype.kind not in "iufc":
                raise ValueError(
                    f"the capture must be numbers of shape (n,), got {given.dtype} of {given.shape}"
                )
            self._held = given.astype(np.complex64, copy=False)
        elif source.length is None or source.length <= _MOST_KEPT:
            progress("Reading", 0)
            self._held = source.read()
        else:
            self._recording, self._chunks = source, source.chunks()
        self.length = (self._recording.length or 0) if self._recording else len(self._held)
        if self.length < _FEWEST:
            raise AnalysisError(f"the capture has only {self.length} samples: record for longer")

        self.dc, self._limit = 0j, math.inf
        peak = self._measure(progress)
        for _ in range(_MOST_BLANKINGS):
            # With a lower crest factor the strong samples are too many to be impulses.
            if peak < _IMPULSE / 2 * self.rms**2 or (limit := self._impulse_limit()) is None:
                break
            self._limit = limit
            peak = self._measure(progress)

    def _measure(self, progress: Progress) -> float:
        """Sets the statistics, and returns about the highest power of a sample that counts."""
        total, energy, peak = 0j, 0.0, 0.0
        self.is_real, self.bad_count, self.blanked_count = True, 0, 0
        for start in range(0, self.length, PIECE_LEN):
            progress("Reading", start / self.length)
            piece = self._raw(start, start + PIECE_LEN).astype(complex)
            if not (finite := np.isfinite(piece)).all():
                self.bad_count += int(np.sum(~finite))
                piece = piece[finite]
            if self._limit < math.inf:
                is_kept = np.abs(piece - self.dc) <= self._limit
                self.blanked_count += int(np.sum(~is_kept))
                piece = piece[is_kept]
            rails = piece.view(float)
            total += piece.sum()
            energy += float(np.einsum("i,i", rails, rails))
            peak = max(peak, rails.max(initial=0), -rails.min(initial=0))
            self.is_real = self.is_real and not piece.imag.any()
        if (count := self.length - self.bad_count - self.blanked_count) < _FEWEST:
            raise AnalysisError(f"only {count} of the capture's samples are finite numbers")
        self.dc = complex(total / count)
        power = energy / count - abs(self.dc) ** 2
        if power <= 1e-12 * abs(self.dc) ** 2:
            raise AnalysisError("the capture is constant: check the channel and the cable")
        self.rms = math.sqrt(power)
        return 2 * peak**2

    def _impulse_limit(self) -> float | None:
        """The amplitude above which samples must be blanked, if any must."""
        whole = 0, self.length // _CELL_LEN * _CELL_LEN
        limit = _IMPULSE * max(
            float(np.median(np.abs(piece).reshape(-1, _CELL_LEN), axis=1).max()) ** 2
            for _, piece in self.pieces(whole)
        )
        powers = (np.abs(piece) ** 2 for _, piece in self.pieces((0, self.length)))
        share = sum(float(each[each > limit].sum()) for each in powers) / self.length
        return math.sqrt(limit) * self.rms if share > _MOST_IMPULSIVE else None

    def read(self, start: int, stop: int) -> Samples:
        """The samples between two places. It is quickest if `start` never falls."""
        piece = self._raw(start, stop) - np.complex64(self.dc)
        if self.bad_count or self.blanked_count:
            piece[~(np.abs(piece) <= self._limit) | np.isinf(piece)] = 0
        piece *= np.float32(1 / self.rms)
        return piece

    def pieces(self, span: Span, length: int = PIECE_LEN) -> Iterator[tuple[int, Samples]]:
        """A span in pieces, each with its place."""
        for start in range(*span, length):
            yield start, self.read(start, min(start + length, span[1]))

    def _raw(self, start: int, stop: int) -> Samples:
        if self._recording is not None:
            if start < self._first:
                self._chunks, self._first, self._held = self._recording.chunks(), 0, self._held[:0]
            parts, end = [self._held], self._first + len(self._held)
            while end < stop and (chunk := next(self._chunks, None)) is not None:
                if end <= start:
                    parts, self._first = [], end
                parts.append(chunk)
                end += len(chunk)
            held = np.concatenate(parts) if len(parts) > 1 else parts[0]
            self._held, self._first = held[start - self._first :], start
        return self._held[start - self._first : stop - self._first]


def head(spans: list[Span], length: int) -> list[Span]:
    """The first of the spans, with so many samples in all."""
    taken = []
    for start, stop in spans:
        if length > 0:
            taken.append((start, min(stop, start + length)))
        length -= stop - start
    return taken
