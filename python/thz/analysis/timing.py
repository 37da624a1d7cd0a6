# SPDX-License-Identifier: GPL-3.0-or-later
"""A span of a capture through the matched filter, at its symbols' own timing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from ..sync.blind import HeldClock, TimingRecovery
from ..sync.pulses import Pulse
from . import storage
from .acquired import Progress
from .bursts import burst_edges
from .capture import Capture, Samples, Span
from .carrier import phasors
from .spectra import Reals
from .survey import Survey

FEWEST_SYMBOLS = 48
_WINDOW_SYMBOLS = 2**14
# Room for the symbols of a clock that is faster than any that the timing can follow.
_SPARE = 1.02
# A dip in power that is no longer than this, at the capture's own end, is data and no gap.
_SHORTEST_GAP = 8


@dataclass(frozen=True)
class Tuning:
    """What the matched filter is set to."""

    carrier: Polynomial
    """In cycles per sample, by the time in samples."""
    symbol_len: float
    clock_ppm: float
    """By how much `symbol_len` may be off. Zero holds the clock."""

    def phase(self, times: Reals) -> Reals:
        """The carrier's, in radians."""
        cycles = self.carrier.integ()
        if cycles.degree() == 1:
            return np.asarray(2 * np.pi * cycles(0) + 2 * np.pi * self.carrier(0) * times)
        return np.asarray(2 * np.pi * cycles(times))


@dataclass(frozen=True)
class Timed:
    """One or two samples for each symbol, and the symbols' places in the capture."""

    samples: Samples
    times: Reals
    gain: float
    tuning: Tuning

    @property
    def each(self) -> int:
        """Samples for each symbol."""
        return len(self.samples) // len(self.times)

    @property
    def symbols(self) -> Samples:
        """The samples on the peaks."""
        return self.samples[:: self.each]

    def within(self, symbols: slice) -> Samples:
        """A view of some symbols' samples."""
        return self.samples[symbols.start * self.each : symbols.stop * self.each]

    def between(self, first: int, end: int) -> "Timed":
        """Some of the symbols, which it scales to unit power in place."""
        samples = self.within(slice(first, end))
        peaks = samples[:: self.each]
        energy = storage.total(len(peaks), lambda piece: np.abs(peaks[piece]) ** 2).real
        gain = 1 / math.sqrt(energy / len(peaks) + 1e-30)
        for piece in storage.pieces(len(samples)):
            samples[piece] *= np.float32(gain)
        return Timed(samples, self.times[first:end], self.gain * gain, self.tuning)


class Timer:
    """Runs the blind synchroniser's timing recovery on spans of a surveyed capture."""

    def __init__(self, capture: Capture, seen: Survey, progress: Progress) -> None:
        self._capture, self._seen, self._progress = capture, seen, progress
        self._blocks: dict[tuple[float, float], TimingRecovery | HeldClock] = {}

    def run(self, span: Span, tuning: Tuning) -> Timed | None:
        """From the signal's first symbol in the span to its last. None if those are too few."""
        pieces, tail = self._tuned(span, tuning), 0
        if self._seen.symbol_rate == 1:
            samples, times = np.concatenate(list(pieces)), np.arange(*span, dtype=float)
        else:
            samples, times = self._recovered(pieces, span, tuning)
            # The filter's tails lack samples at the capture's own ends.
            tail = min(math.ceil(2 / self._seen.rolloff), 32)
        if (count := len(times)) < FEWEST_SYMBOLS:
            return None
        timed = Timed(samples, times, 1 / self._capture.rms, tuning)
        first, end = burst_edges(timed.symbols)
        if span[0] == 0 and first <= max(tail, _SHORTEST_GAP):
            first = tail
        if span[1] == self._capture.length and count - end <= max(tail, _SHORTEST_GAP):
            end = count - tail
        return timed.between(first, end) if end - first >= FEWEST_SYMBOLS else None

    def _recovered(
        self, pieces: Iterator[Samples], span: Span, tuning: Tuning
    ) -> tuple[Samples, Reals]:
        room = math.ceil(_SPARE * (span[1] - span[0]) / tuning.symbol_len) + FEWEST_SYMBOLS
        samples, times = storage.zeros(2 * room, np.complex64), storage.zeros(room, float)
        count, last = 0, span[0] - tuning.symbol_len
        for some, slips in self._block(tuning).stream(pieces):
            if added := min(len(slips), room - count):
                samples[2 * count : 2 * (count + added)] = some[: 2 * added]
                steps = slips[:added].astype(float) + tuning.symbol_len
                times[count : count + added] = last + np.cumsum(steps)
                count += added
                last = times[count - 1]
            storage.release()
        return samples[: 2 * count], times[:count]

    def _tuned(self, span: Span, tuning: Tuning) -> Iterator[Samples]:
        for start, piece in self._capture.pieces(span):
            self._progress("Timing and carrier", start / self._capture.length)
            times = np.arange(start, start + len(piece), dtype=float)
            yield piece * phasors(-tuning.phase(times)) if self._seen.has_carrier else piece

    def _block(self, tuning: Tuning) -> TimingRecovery | HeldClock:
        if (key := (tuning.symbol_len, tuning.clock_ppm)) not in self._blocks:
            pulse = Pulse.of(tuning.symbol_len, self._seen.rolloff, None)
            # Twice the usual reach keeps the filter's own ISI out of the figures.
            longer = replace(pulse, reach=min(2 * pulse.reach, 64))
            self._blocks[key] = (
                TimingRecovery(longer, tuning.clock_ppm, _WINDOW_SYMBOLS)
                if tuning.clock_ppm
                else HeldClock(longer)
            )
        return self._blocks[key]
