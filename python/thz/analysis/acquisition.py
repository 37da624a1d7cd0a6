# SPDX-License-Identifier: GPL-3.0-or-later
"""From a capture to its symbols' samples: survey, timing, alignment and carrier, in that order."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ..core import checks, constellations
from ..core.constellations import ConstellationLike
from ..recordings import Recording
from ..sync.blind import TimingRecovery
from ..sync.pulses import Pulse
from . import alignment, carrier
from .acquired import Acquired, AnalysisError, Progress, Segment
from .bursts import burst_edges
from .capture import PIECE_LEN, Capture, Samples, Span, head
from .known import Known
from .spectra import Reals, wrapped
from .survey import Stated, Survey, survey

# A trial on so many symbols refines the survey's rates, and finds an inverted spectrum.
_TRIAL_SYMBOLS = 2**16
_WINDOW_SYMBOLS = 2**14
# A filter that is off the carrier by this share of the symbol rate leaves ISI of about −50 dB.
_MOST_MISTUNING = 1e-3
_FEWEST_SYMBOLS = 48
# The least and the most by which a measured symbol rate is taken to be off.
_CLOCK_PPM = 1, 3000


@dataclass(frozen=True)
class _Tuning:
    """What the matched filter is set to: the carrier in cycles per sample by time, and the clock."""

    carrier: Polynomial
    symbol_len: float
    clock_ppm: float


@dataclass(frozen=True)
class _Timed:
    """A span after the matched filter, with unit power."""

    samples: Samples
    times: Reals
    gain: float
    tuning: _Tuning

    @property
    def each(self) -> int:
        return len(self.samples) // len(self.times)

    @property
    def symbols(self) -> Samples:
        return self.samples[:: self.each]

    def between(self, first: int, end: int) -> "_Timed":
        samples = self.samples[first * self.each : end * self.each]
        gain = 1 / math.sqrt(np.mean(np.abs(samples[:: self.each]) ** 2) + 1e-30)
        return _Timed(
            samples * np.float32(gain), self.times[first:end], self.gain * gain, self.tuning
        )


@dataclass(frozen=True)
class _Found:
    """A segment, with its carrier in the capture and the bandwidth of that in symbol rates."""

    segment: Segment
    carrier: Polynomial
    mistuning: float
    bandwidth: float
    mismatched: int

    @property
    def middle(self) -> float:
        return self.segment.start + len(self.segment) * self.segment.symbol_len / 2

    @property
    def times(self) -> Reals:
        return self.middle + np.linspace(-0.5, 0.5, 65) * 2 * (self.middle - self.segment.start)


def acquire(
    source: Recording | ArrayLike,
    constellation: ConstellationLike,
    *,
    sample_rate_hz: float | None = None,
    symbol_rate_hz: float | None = None,
    center_hz: float | None = None,
    rolloff: float | None = None,
    inverted: bool | None = None,
    reference: ArrayLike | None = None,
    known: ArrayLike | None = None,
    frame_len: int | None = None,
    progress: Progress | None = None,
) -> Acquired:
    """Finds a single-carrier signal in a capture, or raises an ``AnalysisError`` that says why not.

    Args:
        source: An open recording, or its samples.
        constellation: A name, points or an object of gr-digital.
        sample_rate_hz: None takes the recording's. With none at all it counts as 1.
        symbol_rate_hz: The nominal one, which may be off by 1 %.
        center_hz: The nominal carrier in the capture, which picks one signal among several.
        rolloff: Of the transmitter's root raised cosine.
        inverted: Whether the spectrum is mirrored.
        reference: All the sent symbols: looped, or once, or once in each burst.
        known: Instead, the symbols that open each frame.
        frame_len: The symbols in a frame, with or without `known`.
        progress: Is told each step's name, and the share of it that is done.
    """
    points = constellations.constellation(constellation)
    told = Known.of(points, reference, known, frame_len)
    points = points / np.float32(math.sqrt(np.mean(np.abs(points) ** 2)))
    if sample_rate_hz is None and isinstance(source, Recording):
        sample_rate_hz = source.sample_rate
    if sample_rate_hz is None and (symbol_rate_hz is not None or center_hz):
        raise ValueError("the capture has no sample rate, which a rate or a centre in hertz needs")
    unit = (
        1.0
        if sample_rate_hz is None
        else checks.number("sample_rate_hz", sample_rate_hz, 1e-9, 1e15)
    )
    stated = Stated(
        None
        if symbol_rate_hz is None
        else checks.number("symbol_rate_hz", symbol_rate_hz, unit / 4096, unit) / unit,
        None
        if center_hz is None
        else wrapped(checks.number("center_hz", center_hz, -1e15, 1e15) / unit),
        None if rolloff is None else checks.number("rolloff", rolloff, 0.01, 1),
        alignment.is_on_one_axis(points),
    )
    progress = progress or (lambda step, share: None)
    capture = Capture(source, progress)
    if capture.is_real and stated.center:
        stated = replace(stated, center=abs(stated.center))
    seen = survey(capture, unit, stated, progress)
    receiver = _Receiver(capture, seen, points, told, progress)
    found = receiver.run(inverted)
    progress("Timing and carrier", 1)

    lengths = [len(each.segment) for each in found]
    symbol_len = _pooled_symbol_len(found)
    times = np.concatenate([each.times for each in found])
    frequencies = np.concatenate([each.carrier(each.times) for each in found])
    slope, center = np.polyfit(
        times - np.average(times, weights=np.repeat(lengths, 65)),
        frequencies,
        1,
        w=np.sqrt(np.repeat(lengths, 65)),
    )
    rate = unit / symbol_len
    return Acquired(
        segments=tuple(each.segment for each in found),
        samples_per_symbol=1 if seen.symbol_rate == 1 else 2,
        sample_rate_hz=unit,
        symbol_rate_hz=rate,
        center_hz=wrapped(center) * unit,
        rolloff=seen.rolloff,
        carrier_bandwidth_hz=found[int(np.argmax(lengths))].bandwidth * rate,
        spectrum=seen.spectrum,
        clock_offset_ppm=None if symbol_rate_hz is None else 1e6 * (rate / symbol_rate_hz - 1),
        carrier_offset_hz=None if stated.center is None else wrapped(center - stated.center) * unit,
        drift_hz_per_s=float(slope) * unit**2,
        dc=capture.dc / capture.rms * math.sqrt(sum(lengths) * symbol_len / capture.length),
        inverted=receiver.inverted,
        is_real=capture.is_real,
        notes=tuple(_notes(capture, seen, found, sample_rate_hz)),
    )


def _pooled_symbol_len(found: list[_Found]) -> float:
    """A slope's variance falls with the cube of its length."""
    weights = [float(len(each.segment)) ** 3 for each in found]
    return float(np.average([each.segment.symbol_len for each in found], weights=weights))


def _notes(
    capture: Capture, seen: Survey, found: list[_Found], rate: float | None
) -> Iterator[str]:
    if rate is None:
        yield "The capture has no sample rate, so frequencies are in cycles per sample."
    if capture.bad_count:
        yield f"{capture.bad_count:,} samples were not finite, and count as zero."
    if seen.symbol_rate == 1:
        yield "The capture has one sample for each symbol, so no filter or timing was applied."
    if missed := len(seen.spans) - len(found):
        yield f"{missed} of {len(seen.spans)} bursts were left out, as too short or unlike the rest."
    if mismatched := sum(each.mismatched for each in found):
        yield f"{mismatched:,} symbols are unlike the known ones there, and count as unknown."
    sent = sum(stop - start for start, stop in seen.spans) * seen.symbol_rate
    if len(seen.spans) == 1 and (used := len(found[0].segment)) < 0.9 * sent:
        yield f"{used:,} of about {round(sent):,} symbols were used."


class _Receiver:
    """Takes each span of a surveyed capture to a segment."""

    def __init__(
        self,
        capture: Capture,
        seen: Survey,
        points: Samples,
        told: Known | None,
        progress: Progress,
    ) -> None:
        self.capture, self.seen, self.points, self.told = capture, seen, points, told
        self.progress = progress
        self.inverted: bool | None = None
        self._blocks: dict[tuple[float, ...], TimingRecovery] = {}

    def run(self, inverted: bool | None) -> list[_Found]:
        seen = self.seen
        self.inverted = inverted
        trial = head(seen.spans, round(_TRIAL_SYMBOLS / seen.symbol_rate))
        longest = max(stop - start for start, stop in trial) * seen.symbol_rate
        # The survey's line is good to a fraction of a cycle in the longest span.
        clock_ppm = float(np.clip((1e6 if seen.doubt else 3e5) / longest, *_CLOCK_PPM))
        tuning = _Tuning(seen.carrier, 1 / seen.symbol_rate, clock_ppm)
        if tried := [each for span in trial if (each := self._receive(self._time(span, tuning)))]:
            errors = [
                np.mean(each.carrier(each.times) - seen.carrier(each.times)) for each in tried
            ]
            tuning = _Tuning(
                seen.carrier + float(np.median(errors)),
                _pooled_symbol_len(tried),
                max(clock_ppm / (10 * math.sqrt(len(tried))), _CLOCK_PPM[0]),
            )
        found = []
        for span in seen.spans:
            each = self._receive(self._time(span, tuning))
            if each and each.mistuning > _MOST_MISTUNING and seen.symbol_rate != 1:
                each = self._receive(self._time(span, replace(tuning, carrier=each.carrier)))
            if each:
                found.append(each)
        if not found:
            raise AnalysisError(seen.doubt or self._likely_cause())
        matched = sum(
            int(each.segment.known.sum()) for each in found if each.segment.known is not None
        )
        if (mismatched := sum(each.mismatched for each in found)) > matched:
            raise AnalysisError(
                f"only {matched / (matched + mismatched):.0%} of the known symbols match the "
                "capture: they are likely those of another waveform with the same preamble"
            )
        if seen.doubt and self.told is None and not seen.has_carrier:
            raise AnalysisError(seen.doubt)
        return found

    def _likely_cause(self) -> str:
        if self.told is None:
            return (
                "no carrier shows for this constellation: the signal likely has another one, or is "
                "too noisy or distorted to be analysed without its sent symbols"
            )
        what = "reference" if self.told.is_whole else "known symbols"
        return (
            f"the capture has a signal, but not the {what}: check that the file is that of this "
            "waveform, and holds one value for each symbol"
        )

    def _time(self, span: Span, tuning: _Tuning) -> _Timed | None:
        """The matched filter and the timing. None if the span is too short."""
        phase = 2 * np.pi * tuning.carrier.integ()

        def tuned() -> Iterator[Samples]:
            for start, piece in self.capture.pieces(span):
                self.progress("Timing and carrier", start / self.capture.length)
                times = np.arange(start, start + len(piece), dtype=float)
                yield piece * carrier.phasors(-phase(times)) if self.seen.has_carrier else piece

        if self.seen.symbol_rate == 1:
            samples, times = np.concatenate(list(tuned())), np.arange(*span, dtype=float)
        else:
            parts = list(self._block(tuning).stream(tuned()))
            samples, slips = (np.concatenate(each) for each in zip(*parts, strict=True))
            del parts
            times = (
                span[0] + np.cumsum(slips, dtype=float) + tuning.symbol_len * np.arange(len(slips))
            )
        if len(times) < _FEWEST_SYMBOLS:
            return None
        timed = _Timed(samples, times, 1 / self.capture.rms, tuning)
        first, end = burst_edges(timed.symbols)
        # The filter's tails lack samples at the capture's own ends.
        tail = 0 if self.seen.symbol_rate == 1 else min(math.ceil(2 / self.seen.rolloff), 32)
        first = tail if span[0] == 0 and first < tail else first
        end = min(end, len(times) - tail) if span[1] == self.capture.length else end
        return timed.between(first, end) if end - first >= _FEWEST_SYMBOLS else None

    def _block(self, tuning: _Tuning) -> TimingRecovery:
        if (key := (tuning.symbol_len, tuning.clock_ppm)) not in self._blocks:
            pulse = Pulse.of(tuning.symbol_len, self.seen.rolloff, None)
            # Twice the usual reach keeps the filter's own ISI out of the figures.
            longer = replace(pulse, reach=min(2 * pulse.reach, 64))
            self._blocks[key] = TimingRecovery(longer, tuning.clock_ppm, _WINDOW_SYMBOLS)
        return self._blocks[key]

    def _align(self, told: Known, symbols: Samples) -> alignment.Alignment | None:
        """Against the known symbols as they arrive. The first match settles the inversion."""
        if self.inverted is not None or alignment.is_on_one_axis(told.symbols):
            pattern = told.symbols.conj() if self.inverted else told.symbols
            return alignment.align(symbols, pattern, told.periods)
        plain, mirrored = (
            alignment.align(symbols, pattern, told.periods)
            for pattern in (told.symbols, told.symbols.conj())
        )
        evidence, against = (each.evidence if each else 0 for each in (plain, mirrored))
        # A stretch on one axis, such as a preamble that the capture's end cuts off, fits both.
        if abs(evidence - against) > 0.01 * (evidence + against):
            self.inverted = against > evidence
        return mirrored if self.inverted else plain

    def _drift(self, symbols: Samples, found: alignment.Alignment | None) -> carrier.Drift | None:
        """Known symbols show the carrier best, unless there are few."""
        if not self.seen.has_carrier:
            return carrier.Drift(np.zeros_like, 0)
        points = self.points.conj() if self.inverted else self.points
        if found is None:
            return carrier.follow_blind(symbols, points)
        evidence = symbols * found.sent.conj()
        if found.known.mean() < 0.5 and (blind := carrier.follow_blind(symbols, points)):
            places = np.flatnonzero(found.known)
            turned = evidence[places] * carrier.phasors(-blind.phase(places.astype(float)))
            # The known symbols all have one phase, unless the blind carrier has slipped.
            words = np.add.reduceat(turned, np.arange(0, len(turned), 32))
            if abs(words.sum()) > 0.85 * np.abs(words).sum():
                return blind
        return carrier.follow(evidence)

    def _receive(self, timed: _Timed | None) -> _Found | None:
        """Alignment and carrier. None if either fails."""
        if timed is None:
            return None
        found = None
        if self.told is not None:
            if (found := self._align(self.told, timed.symbols)) is None:
                return None
            if self.told.is_whole:
                first, end = found.known.argmax(), len(found.known) - found.known[::-1].argmax()
                if end - first < _FEWEST_SYMBOLS:
                    return None
                timed = timed.between(int(first), int(end))
                found = replace(found, sent=found.sent[first:end], known=found.known[first:end])
        if (drift := self._drift(timed.symbols, found)) is None:
            return None

        samples, each, count = timed.samples, timed.each, len(timed.times)
        phase = 2 * np.pi * timed.tuning.carrier.integ()
        rotation = np.empty(count)
        for first in range(0, count, PIECE_LEN):
            end = min(first + PIECE_LEN, count)
            slow = drift.phase(np.arange(first, end + 1, dtype=float))
            rotation[first:end] = phase(timed.times[first:end]) + slow[:-1]
            for step in range(each):
                turn = slow[:-1] + step / each * np.diff(slow)
                samples[first * each + step : end * each : each] *= carrier.phasors(-turn)
        sent = known = None
        mismatched = 0
        if found is not None:
            sent, known = found.sent, found.known
            mismatched = len(wrong := alignment.mismatches(samples[::each], found))
            sent[wrong], known[wrong] = 0, False
            angle = float(np.angle(np.sum(samples[::each] * sent.conj())))
            samples *= np.complex64(np.exp(-1j * angle))
            rotation += angle

        picked = np.linspace(0, count - 1, min(count, 1024)).astype(int)
        times = timed.times[picked]
        degree = 1 if drift.bandwidth == 0 else 2 if count < _WINDOW_SYMBOLS else 4
        path = Polynomial.fit(times, rotation[picked] / (2 * np.pi), degree).deriv()
        symbol_len = float(np.polyfit(picked, times, 1)[0])
        mistuning = float(
            np.std(errors := path(times) - timed.tuning.carrier(times)) + abs(errors.mean())
        )
        if self.inverted:
            np.conjugate(samples, out=samples)
            rotation, sent = -rotation, None if sent is None else sent.conj()
        segment = Segment(samples, rotation, sent, known, float(times[0]), symbol_len, timed.gain)
        return _Found(segment, path, mistuning * symbol_len, drift.bandwidth, mismatched)
