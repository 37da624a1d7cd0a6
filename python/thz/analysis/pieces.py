# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts segments into pieces and packs those into batches, so that work and memory stay bounded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from . import storage
from .acquired import Acquired

REACH = 32
"""The most symbols that a filter sees on either side."""
FOLDS = 8
"""Of the cross-validation. Each fit lacks an eighth of the symbols, which costs little."""

# A symbol's fold depends on so many known neighbours on either side: enough for BPSK to give
# 131,072 patterns.
_CONTEXT = 8
# The run-in and run-out take at most this part of a segment each.
_EDGE_SHARE = 8
# A sample's pieces are long enough to show a slow phase, and short enough to reach many bursts.
_SAMPLED_LENS = (1024, 4096)


@dataclass(frozen=True)
class Piece:
    """The symbols from `start` to `stop` of a segment."""

    segment: int
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def overlaps(self, other: "Piece") -> bool:
        """Whether they share a symbol."""
        return self.segment == other.segment and self.start < other.stop and other.start < self.stop


@dataclass(frozen=True)
class Batch:
    """Pieces in a row, each between `REACH` symbols of its neighbours or of zeros.

    Attributes:
        pieces: In their order here.
        spans: Where each of them is.
        samples: A row for each sample of a symbol.
        rotation: That of the acquisition.
        sent: Zero where it is not known.
        known: Which symbols are.
        usable: Within a piece, and not at its segment's ends.
        places: Each symbol's number in its segment.
    """

    pieces: Sequence[Piece]
    spans: Sequence[slice]
    samples: NDArray[np.complex64]
    rotation: NDArray[np.float64]
    sent: NDArray[np.complex64]
    known: NDArray[np.bool_]
    usable: NDArray[np.bool_]
    places: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.sent)

    def patterns(self) -> NDArray[np.uint64]:
        """A hash of the known symbols around each known one, and of the place of any other."""
        odd = np.uint64(0x9E3779B97F4A7C15)
        codes = self.sent.view(np.uint64) * odd
        codes ^= codes >> np.uint64(32)
        hashes = np.zeros(len(self), np.uint64)
        inner = hashes[_CONTEXT:-_CONTEXT]
        for lag in range(2 * _CONTEXT + 1):
            inner += codes[lag : lag + len(inner)]
            inner *= odd
        return np.where(self.known, hashes, self.places.astype(np.uint64) * odd)

    def folds(self) -> NDArray[np.intp]:
        """Repeats of a pattern share a fold, so that no fit can learn a loop by heart."""
        return ((self.patterns() >> np.uint64(40)) % np.uint64(FOLDS)).astype(np.intp)


def cut(acquired: Acquired, longest: int) -> list[Piece]:
    """All symbols in time order. The pieces of a segment are of about equal length."""
    pieces = []
    for index, segment in enumerate(acquired.segments):
        ends = np.linspace(0, len(segment), -(-len(segment) // longest) + 1).astype(int).tolist()
        pieces += [Piece(index, start, stop) for start, stop in pairwise(ends)]
    return pieces


def sample_of(acquired: Acquired, total: int) -> list[Piece]:
    """About `total` symbols from all over, of which half are near known ones if there are any."""

    def has_known(piece: Piece) -> bool:
        known = acquired.segments[piece.segment].known
        return known is not None and bool(known[piece.start : piece.stop].any())

    def spread(pieces: list[Piece], symbols: int) -> list[Piece]:
        share = min(1, max(symbols, 0) / max(sum(map(len, pieces)), 1))
        count = round(share * len(pieces))
        return [pieces[(2 * n + 1) * len(pieces) // (2 * count)] for n in range(count)]

    pieces = cut(acquired, int(np.clip(total // len(acquired.segments), *_SAMPLED_LENS)))
    rest = [piece for piece in pieces if not has_known(piece)]
    room = max(total // 2, total - sum(map(len, rest)))
    chosen = spread([piece for piece in pieces if has_known(piece)], room)
    return chosen + spread(rest, total - sum(map(len, chosen)))


def in_groups(pieces: Sequence[Piece], total: int) -> Iterator[list[Piece]]:
    """Runs of at most `total` symbols, with at most one piece of each segment."""
    group: list[Piece] = []
    size = 0
    for piece in pieces:
        if group and (size + len(piece) > total or group[-1].segment == piece.segment):
            yield group
            group, size = [], 0
        group.append(piece)
        size += len(piece) + 2 * REACH
    yield group


def pack(acquired: Acquired, pieces: Sequence[Piece]) -> Batch:
    """Copies the pieces out of their segments."""
    rate, size = acquired.samples_per_symbol, sum(len(piece) + 2 * REACH for piece in pieces)
    samples, sent = np.zeros((rate, size), np.complex64), np.zeros(size, np.complex64)
    rotation, places = np.zeros(size), np.zeros(size, np.int64)
    known, usable = np.zeros(size, bool), np.zeros(size, bool)
    spans, first = [], REACH
    for piece in pieces:
        segment = acquired.segments[piece.segment]
        start, stop = max(piece.start - REACH, 0), min(piece.stop + REACH, len(segment))
        wide = slice(first + start - piece.start, first + stop - piece.start)
        samples[:, wide] = segment.samples[rate * start : rate * stop].reshape(-1, rate).T
        rotation[wide], places[wide] = segment.rotation[start:stop], np.arange(start, stop)
        if segment.sent is not None and segment.known is not None:
            sent[wide], known[wide] = segment.sent[start:stop], segment.known[start:stop]
        span, edge = slice(first, first + len(piece)), min(REACH, len(segment) // _EDGE_SHARE)
        usable[span] = (places[span] >= edge) & (places[span] < len(segment) - edge)
        spans.append(span)
        first += len(piece) + 2 * REACH
        storage.release()
    return Batch(pieces, spans, samples, rotation, sent, known, usable, places)
