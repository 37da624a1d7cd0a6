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


class Capture:
    """Gives the samples less their mean, `dc`, and over their RMS amplitude, `rms`.

    A sample that is not finite counts as the mean.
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

        total, energy, self.is_real, self.bad_count = 0j, 0.0, True, 0
        for start in range(0, self.length, PIECE_LEN):
            progress("Reading", start / self.length)
            piece = self._raw(start, start + PIECE_LEN).astype(complex)
            if not (finite := np.isfinite(piece)).all():
                self.bad_count += int(np.sum(~finite))
                piece = piece[finite]
            total += piece.sum()
            energy += float(np.einsum("i,i", piece.view(float), piece.view(float)))
            self.is_real = self.is_real and not piece.imag.any()
        if (count := self.length - self.bad_count) < _FEWEST:
            raise AnalysisError(f"only {count} of the capture's samples are finite numbers")
        self.dc = complex(total / count)
        power = energy / count - abs(self.dc) ** 2
        if power <= 1e-12 * abs(self.dc) ** 2:
            raise AnalysisError("the capture is constant: check the channel and the cable")
        self.rms = math.sqrt(power)

    def read(self, start: int, stop: int) -> Samples:
        """The samples between two places. It is quickest if `start` never falls."""
        piece = (self._raw(start, stop) - np.complex64(self.dc)) * np.float32(1 / self.rms)
        if self.bad_count:
            piece[~np.isfinite(piece)] = 0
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
