# SPDX-License-Identifier: GPL-3.0-or-later
"""From timed symbols to a segment: the known symbols, the carrier and the rest of the DC."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from ..core import constellations
from . import alignment, carrier
from .acquired import Segment
from .alignment import Alignment
from .capture import PIECE_LEN, Samples
from .known import Known
from .spectra import Reals, raised_cosine, wrapped
from .survey import Survey
from .timing import FEWEST_SYMBOLS, Timed

# The frequency of a segment of so many symbols is summed up as a cubic, a shorter one's as a line.
_LONG = 2**14
# Known symbols are summed in groups of so many, and must then agree in phase to this degree.
_WORD_LEN, _AGREEMENT = 32, 0.85
# The error that the capture's mean brings falls with its length. From here on it is under −53 dB.
_MOST_FOR_DC = 2**18


@dataclass(frozen=True)
class Found:
    """A segment, and what it showed of the capture."""

    segment: Segment
    carrier: Polynomial
    """In cycles per sample, by the time in samples."""
    bandwidth: float
    """Of the carrier's tracking, in symbol rates."""
    dc: complex
    """What was subtracted besides the capture's mean, in the capture's units."""
    mismatched: int
    """The count of known symbols that were unlike what came."""

    @property
    def times(self) -> Reals:
        """Evenly spread over the segment."""
        segment = self.segment
        return segment.start + np.linspace(0, len(segment) * segment.symbol_len, 64)


class SegmentMaker:
    """Remembers whether the spectrum is `inverted`, which the first clear match settles."""

    def __init__(
        self, seen: Survey, points: Samples, told: Known | None, inverted: bool | None
    ) -> None:
        self._seen, self._points, self._told = seen, points, told
        self.inverted = inverted
        self._blind = {
            flag: carrier.BlindCarrier(points.conj() if flag else points) for flag in (False, True)
        }

    def make(self, timed: Timed) -> Found | None:
        """It uses up the samples. None if the known symbols or the carrier do not show."""
        match = None
        if self._told is not None:
            if (match := self._align(self._told, timed.symbols)) is None:
                return None
            if self._told.is_whole:
                first = int(match.known.argmax())
                end = len(match.known) - int(match.known[::-1].argmax())
                if end - first < FEWEST_SYMBOLS:
                    return None
                timed = timed.between(first, end)
                match = replace(match, sent=match.sent[first:end], known=match.known[first:end])
        if (drift := self._drift(timed.symbols, match)) is None:
            return None
        rotation = _turn(timed, drift)

        samples, sent, known, mismatched = timed.samples, None, None, 0
        if match is not None:
            sent, known = match.sent, match.known
            mismatched = len(wrong := alignment.mismatches(timed.symbols, match))
            sent[wrong], known[wrong] = 0, False
            total = np.sum(timed.symbols * sent.conj())
            angle = float(np.angle(total if self._seen.has_carrier else total.real))
            samples *= np.complex64(np.exp(-1j * angle))
            rotation += angle
        dc = self._remove_dc(timed, rotation, match)

        picked = np.linspace(0, len(rotation) - 1, min(len(rotation), 1024)).astype(int)
        times = timed.times[picked]
        cycles = Polynomial.fit(
            times, rotation[picked] / (2 * np.pi), 2 if len(rotation) < _LONG else 4
        )
        path = cycles.deriv() if self._seen.has_carrier else Polynomial([0.0])
        if self.inverted:
            np.conjugate(samples, out=samples)
            rotation, sent = -rotation, None if sent is None else sent.conj()
        symbol_len = 1.0 if timed.each == 1 else float(np.polyfit(picked, times, 1)[0])
        segment = Segment(samples, rotation, sent, known, float(times[0]), symbol_len, timed.gain)
        return Found(segment, path, drift.bandwidth, dc, mismatched)

    def _align(self, told: Known, symbols: Samples) -> Alignment | None:
        """Against the known symbols as they arrive, mirrored or not."""
        if self.inverted is not None or alignment.is_on_one_axis(told.symbols):
            pattern = told.symbols.conj() if self.inverted else told.symbols
            return alignment.align(symbols, pattern, told.periods)
        plain, mirrored = (
            alignment.align(symbols, pattern, told.periods)
            for pattern in (told.symbols, told.symbols.conj())
        )
        evidence, against = (each.evidence if each else 0 for each in (plain, mirrored))
        if plain and mirrored and abs(evidence - against) < 0.01 * (evidence + against):
            # BPSK fits both, and the mirror image of π/2-BPSK is itself half a symbol rate away.
            evidence, against = (alignment.steadiness(symbols, each) for each in (plain, mirrored))
        if abs(evidence - against) > 0.01 * (abs(evidence) + abs(against)):
            self.inverted = against > evidence
        return mirrored if self.inverted else plain

    def _drift(self, symbols: Samples, match: Alignment | None) -> carrier.Drift | None:
        """Known symbols show the carrier best, unless there are few."""
        if not self._seen.has_carrier:
            return carrier.Drift(np.zeros_like, 0)
        blind = self._blind[bool(self.inverted)]
        if match is None:
            return blind.follow(symbols)
        evidence = symbols * match.sent.conj()
        if match.known.mean() < 0.5 and (drift := blind.follow(symbols)):
            places = np.flatnonzero(match.known)
            turned = evidence[places] * carrier.phasors(-drift.phase(places.astype(float)))
            # The known symbols all have one phase, unless the blind carrier has slipped.
            words = np.add.reduceat(turned, np.arange(0, len(turned), _WORD_LEN))
            if abs(words.sum()) > _AGREEMENT * np.abs(words).sum():
                return drift
        return carrier.follow(evidence)

    def _remove_dc(self, timed: Timed, rotation: Reals, match: Alignment | None) -> complex:
        """The capture's mean held the data's own part at 0 Hz too, which this gives back.

        That is an error of 1/N of the power for N symbols, or for a loop of N.
        """
        used = min(len(rotation), _MOST_FOR_DC)
        offset = wrapped(timed.tuning.carrier(timed.times[used // 2])) * timed.tuning.symbol_len
        power = 1 if timed.each == 1 else raised_cosine(np.array(offset), self._seen.rolloff)
        if power < 0.01:
            return 0j
        symbols, tone = timed.symbols[:used], carrier.phasors(-rotation[:used])
        sent = constellations.nearest(
            symbols, self._points.conj() if self.inverted else self._points
        )
        if match is not None:
            sent = np.where(match.known[:used], match.sent[:used], sent)
        apart = tone - sent * np.mean(tone * sent.conj()) / np.mean(np.abs(sent) ** 2)
        size = np.complex64(np.mean(symbols * apart.conj()) / max(np.mean(np.abs(apart) ** 2), 0.1))
        for piece, phases in _pieces(timed, rotation):
            piece -= size * carrier.phasors(-phases)
        return complex(size) / (timed.gain * math.sqrt(power))


def _pieces(timed: Timed, phases: Reals) -> Iterator[tuple[Samples, Reals]]:
    """Views of the samples, each with a phase that is given at the symbols."""
    for first in range(0, len(phases), PIECE_LEN):
        piece = timed.samples[first * timed.each : (first + PIECE_LEN) * timed.each]
        at_symbols = phases[first : first + PIECE_LEN]
        yield piece[:: timed.each], at_symbols
        if timed.each == 2:
            before = min(first, len(phases) - 2)
            steps = np.diff(phases[before : first + PIECE_LEN + 1])
            yield piece[1::2], at_symbols + np.append(steps, steps[-1])[: len(at_symbols)] / 2


def _turn(timed: Timed, drift: carrier.Drift) -> Reals:
    """Takes the drift out of the samples, and returns all that is out by then."""
    count = len(timed.times)
    slow = np.concatenate(
        [
            drift.phase(np.arange(first, min(first + PIECE_LEN, count), dtype=float))
            for first in range(0, count, PIECE_LEN)
        ]
    )
    for piece, phases in _pieces(timed, slow):
        piece *= carrier.phasors(-phases)
    return slow + timed.tuning.phase(timed.times)
