# SPDX-License-Identifier: GPL-3.0-or-later
"""From timed symbols to a segment: the known symbols, the carrier and the rest of the DC."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from ..core import constellations
from ..sync import harmonics
from . import alignment, carrier, storage
from .acquired import Segment
from .alignment import Alignment
from .blind_start import Taps, opening_taps
from .branches import filtered
from .capture import Samples
from .known import Known
from .spectra import Reals, raised_cosine, wrapped
from .survey import Survey
from .timing import FEWEST_SYMBOLS, Timed

# Of the polynomial that sums up the carrier's phase, for the matched filter to follow.
_HIGHEST_DEGREE = 12
# A carrier is a twist away from the spectrum's centre if it is this near, in symbol rates.
_TWIST_TOLERANCE = 0.04
# A blind carrier that is further away is a line of the data's own.
_MOST_OFF_CENTER = 0.15
# Known symbols are summed in groups of so many, and must then agree in phase to this degree.
_WORD_LEN, _AGREEMENT = 32, 0.85
# The error that the capture's mean brings falls with its length. From here on it is under −53 dB.
_MOST_FOR_DC = 2**18
# Half the largest I/Q skew that the model of the hardware looks for, in symbols.
_MOST_BETWEEN = 2
# The drift is taken as straight over so many symbols, since its spline is slow to evaluate.
_NODE_SPACING = 8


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
    twist: float
    """The turn in cycles from each symbol to the next that is the modulation's own."""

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
        self._symmetry, self._last_phase = harmonics.symmetry(points), 0.0
        self._taps: Taps | None = None
        self._blind = {
            flag: carrier.BlindCarrier(points.conj() if flag else points) for flag in (False, True)
        }

    def learn(self, trial: list[Timed]) -> None:
        """Echoes hide a short word and a blind carrier, so both are looked for behind a filter."""
        if trial and not (self._told and self._told.is_whole):
            self._taps = opening_taps([each.symbols for each in trial])

    def _opened(self, symbols: Samples) -> Samples:
        if (taps := self._taps) is None:
            return symbols

        def opened(piece: slice) -> Samples:
            lead = min(piece.start, taps.size)
            wide = np.pad(symbols[piece.start - lead : piece.stop + taps.size], taps.size)
            return filtered([wide], taps)[taps.size + lead :][: piece.stop - piece.start]

        return storage.computed(len(symbols), np.complex64, opened)

    def make(self, timed: Timed) -> Found | None:
        """It uses up the samples. None if the known symbols or the carrier do not show."""
        match, symbols = None, self._opened(timed.symbols)
        if self._told is not None:
            if (match := self._align(self._told, symbols)) is None:
                return None
            if self._told.is_whole:
                first = int(match.known.argmax())
                end = len(match.known) - int(match.known[::-1].argmax())
                if end - first < FEWEST_SYMBOLS:
                    return None
                timed, match = timed.between(first, end), _part(match, first, end)
                symbols = timed.symbols
        drift = self._drift(symbols, match)
        if drift is None and match is not None and self._told and self._told.is_whole:
            # With Q some symbols late, the products also match halfway between the two rails.
            end = len(symbols) - _MOST_BETWEEN
            for late in range(1, _MOST_BETWEEN + 1):
                moved = _part(match, late, end + late)
                if (drift := self._drift(symbols[:end], moved)) is not None:
                    timed, match = timed.between(0, end), moved
                    break
        if drift is None:
            return None
        twist = self._twist(offset := self._off_center(timed, drift))
        if match is None and abs(offset - twist) > _MOST_OFF_CENTER:
            return None
        if match is None and twist < 0:
            # Blind, either way round fits, and the standards all turn forwards.
            twist, drift = -twist, _offset(drift, -2 * twist)
        rotation = _turn(timed, drift)

        samples, sent, known, mismatched = timed.samples, None, None, 0
        if match is not None:
            sent, known = match.sent, match.known
            mismatched = len(wrong := alignment.mismatches(timed.symbols, match))
            sent[wrong], known[wrong] = 0, False
            total = storage.total(len(sent), partial(_evidence, timed.symbols, sent))
            angle = float(np.angle(total if self._seen.has_carrier else total.real))
        else:
            angle = self._turn_to_last(float(rotation[len(rotation) // 2]))
        for piece in storage.pieces(len(rotation)):
            timed.within(piece)[:] *= np.complex64(np.exp(-1j * angle))
            rotation[piece] += angle
        dc = self._remove_dc(timed, rotation, match)

        picked = np.linspace(0, len(rotation) - 1, min(len(rotation), 1024)).astype(int)
        times = storage.taken(timed.times, picked)
        degree = min(round(2 * drift.bandwidth * len(rotation)), _HIGHEST_DEGREE)
        cycles = Polynomial.fit(
            times, storage.taken(rotation, picked) / (2 * np.pi), max(degree, 2)
        )
        path = cycles.deriv() if self._seen.has_carrier else Polynomial([0.0])
        path -= twist / timed.tuning.symbol_len
        if self.inverted:
            for piece in storage.pieces(len(rotation)):
                timed.within(piece).imag *= -1
                rotation[piece] *= -1
                if sent is not None:
                    sent[piece].imag *= -1
        symbol_len = 1.0 if timed.each == 1 else float(np.polyfit(picked, times, 1)[0])
        segment = Segment(samples, rotation, sent, known, float(times[0]), symbol_len, timed.gain)
        return Found(segment, path, drift.bandwidth, dc, mismatched, twist)

    def _turn_to_last(self, phase: float) -> float:
        """Of the turns that a blind carrier allows, that which gives a still one the same phase."""
        step = 2 * np.pi / self._symmetry
        turn = step * round((self._last_phase - phase) / step)
        self._last_phase = phase + turn
        return math.remainder(turn, 2 * np.pi)

    def _off_center(self, timed: Timed, drift: carrier.Drift) -> float:
        """The carrier's distance from the spectrum's centre, in symbol rates."""
        if timed.each == 1:
            return 0.0  # Symbols fill their spectrum.
        count, middle = len(timed.times), timed.times[len(timed.times) // 2]
        left = np.diff(drift.phase(np.array([0.0, count])))[0] / (2 * np.pi * count)
        retuned = timed.tuning.carrier(middle) - self._seen.carrier(middle)
        return float(left + retuned * timed.tuning.symbol_len)

    def _twist(self, offset: float) -> float:
        """π/2-BPSK and π/4-QPSK look like BPSK and QPSK with this offset."""
        step = 0.5 / self._symmetry
        is_near = len(self._points) in (2, 4) and abs(abs(offset) - step) < _TWIST_TOLERANCE
        return (
            math.copysign(step, offset) if is_near and len(self._points) == self._symmetry else 0.0
        )

    def _align(self, told: Known, symbols: Samples) -> Alignment | None:
        """Against the known symbols as they arrive, mirrored or not."""
        if self.inverted is not None or alignment.is_on_one_axis(told.symbols):
            pattern = told.mirrored if self.inverted else told.symbols
            return alignment.align(symbols, [pattern], told.periods)[0]
        plain, mirrored = alignment.align(symbols, [told.symbols, told.mirrored], told.periods)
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
        evidence = storage.computed(
            len(symbols), np.complex64, partial(_evidence, symbols, match.sent)
        )
        if 2 * np.count_nonzero(match.known) < len(symbols) and (drift := blind.follow(symbols)):
            places = np.flatnonzero(match.known)
            turned = storage.taken(evidence, places) * carrier.phasors(
                -drift.phase(places.astype(float))
            )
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


def _part(match: Alignment, first: int, end: int) -> Alignment:
    return replace(match, sent=match.sent[first:end], known=match.known[first:end])


def _offset(drift: carrier.Drift, cycles: float) -> carrier.Drift:
    return replace(drift, phase=lambda times: drift.phase(times) + 2 * np.pi * cycles * times)


def _evidence(symbols: Samples, sent: Samples, piece: slice) -> Samples:
    return symbols[piece] * sent[piece].conj()


def _pieces(timed: Timed, phases: Reals) -> Iterator[tuple[Samples, Reals]]:
    """Views of the samples, each with a phase that is given at the symbols."""
    for piece in storage.pieces(len(phases)):
        samples, at_symbols = timed.within(piece), phases[piece]
        yield samples[:: timed.each], at_symbols
        if timed.each == 2:
            steps = np.diff(phases[piece.start : piece.stop + 1])
            yield samples[1::2], at_symbols + np.append(steps, steps[-1])[: len(at_symbols)] / 2


def _turn(timed: Timed, drift: carrier.Drift) -> Reals:
    """Takes the drift out of the samples, and returns all that is out by then."""
    count = len(timed.times)

    def slow(piece: slice) -> Reals:
        nodes = np.arange(piece.start, piece.stop + _NODE_SPACING, _NODE_SPACING, dtype=float)
        return np.interp(np.arange(piece.start, piece.stop), nodes, drift.phase(nodes))

    rotation = storage.computed(count, float, slow)
    for piece, phases in _pieces(timed, rotation):
        piece *= carrier.phasors(-phases)
    for some in storage.pieces(count):
        rotation[some] += timed.tuning.phase(timed.times[some])
    return rotation
