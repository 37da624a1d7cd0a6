# SPDX-License-Identifier: GPL-3.0-or-later
"""From a capture to its symbols' samples: survey, timing, alignment and carrier, in that order."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ..core import checks, constellations
from ..core.constellations import ConstellationLike
from ..recordings import Recording
from .acquired import Acquired, AnalysisError, Progress, Segment, Spectrum, Spur
from .alignment import is_on_one_axis
from .capture import Capture, Span, head
from .known import Known
from .segments import Found, SegmentMaker
from .spectra import Band, wrapped
from .survey import STAGGERED, Stated, Survey, survey
from .timing import Timer, Tuning

# A trial on so many symbols refines the survey's rates, and finds an inverted spectrum.
_TRIAL_SYMBOLS = 2**16
# A filter that is off the carrier by this share of the symbol rate leaves ISI of about −50 dB.
_MOST_MISTUNING = 1e-3
# The least and the most by which a measured symbol rate is taken to be off.
_CLOCK_PPM = 1, 3000
_MOST_SAMPLES_PER_SYMBOL = 4096
# A longer capture is refused without a second attempt, which would take seconds.
_MOST_RETRIED = 2**21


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
    unit, symbol_rate, center = _rates(sample_rate_hz, symbol_rate_hz, center_hz)
    if rolloff is not None:
        rolloff = checks.number("rolloff", rolloff, 0.01, 1)
    progress = progress or (lambda step, share: None)

    capture = Capture(source, progress)
    if capture.is_real and center:
        center = abs(center)
    stated = Stated(symbol_rate, center, rolloff, is_on_one_axis(points), told is not None)

    def attempt(stated: Stated) -> tuple[Survey, SegmentMaker, list[Found]]:
        seen = survey(capture, unit, stated, progress)
        maker = SegmentMaker(seen, points, told, inverted)
        found = _receive(seen, Timer(capture, seen, progress), maker)
        _check(found, seen, told)
        return seen, maker, found

    try:
        seen, maker, found = attempt(stated)
    except AnalysisError as error:
        if symbol_rate is not None or reference is None or capture.length > _MOST_RETRIED:
            raise
        # The comb of a loop at one sample a symbol can pass for a band and its symbol rate.
        try:
            seen, maker, found = attempt(replace(stated, symbol_rate=1))
        except AnalysisError:
            raise error from None
    progress("Timing and carrier", 1)

    lengths = [len(each.segment) for each in found]
    longest = found[int(np.argmax(lengths))]
    rate = 1 / _pooled_symbol_len(found)
    frequency, slope = _mean_carrier(found)
    dc = capture.dc + complex(np.average([each.dc for each in found], weights=lengths))
    # The filter takes one of the two sidebands of a real IF.
    amplitude = math.sqrt(2 if capture.is_real and seen.has_carrier else 1) / longest.segment.gain
    return Acquired(
        segments=tuple(each.segment for each in found),
        samples_per_symbol=1 if seen.symbol_rate == 1 else 2,
        sample_rate_hz=unit,
        symbol_rate_hz=rate * unit,
        center_hz=wrapped(frequency) * unit,
        rolloff=seen.rolloff,
        carrier_bandwidth_hz=longest.bandwidth * rate * unit,
        spectrum=_without_own_lines(seen, longest.segment, frequency, maker.inverted, unit),
        clock_offset_ppm=None if symbol_rate is None else 1e6 * (rate / symbol_rate - 1),
        carrier_offset_hz=None if center is None else wrapped(frequency - center) * unit,
        drift_hz_per_s=slope * unit**2,
        dc=complex(dc.real if capture.is_real else dc) / amplitude,
        inverted=maker.inverted,
        is_real=capture.is_real,
        notes=tuple(_notes(capture, seen, found, sample_rate_hz)),
    )


def _rates(
    sample_rate_hz: float | None, symbol_rate_hz: float | None, center_hz: float | None
) -> tuple[float, float | None, float | None]:
    """The sample rate, and the other two over it."""
    if sample_rate_hz is None:
        if symbol_rate_hz is not None or center_hz:
            raise ValueError("a symbol rate or a centre needs the sample rate, which is not given")
        sample_rate_hz = 1
    unit = checks.number("sample_rate_hz", sample_rate_hz, 1e-9, 1e15)
    symbol_rate = center = None
    if symbol_rate_hz is not None:
        # A rate that comes from a file's time axis is a little off.
        limits = unit / _MOST_SAMPLES_PER_SYMBOL, unit * (1 + 1e-6)
        symbol_rate = checks.number("symbol_rate_hz", symbol_rate_hz, *limits) / unit
    if center_hz is not None:
        center = wrapped(checks.number("center_hz", center_hz, -1e15, 1e15) / unit)
    return unit, symbol_rate, center


def _receive(seen: Survey, timer: Timer, maker: SegmentMaker) -> list[Found]:
    def receive(span: Span, tuning: Tuning) -> Found | None:
        timed = timer.run(span, tuning)
        return None if timed is None else maker.make(timed)

    trial = head(seen.spans, round(_TRIAL_SYMBOLS / seen.symbol_rate))
    longest = max(stop - start for start, stop in trial) * seen.symbol_rate
    # The survey's line is good to a fraction of a cycle in the longest span.
    clock_ppm = float(np.clip((1e6 if seen.doubt else 3e5) / longest, *_CLOCK_PPM))
    # Staggered rails show no timing, so the clock is held, and the equaliser takes any phase.
    is_held = seen.doubt == STAGGERED
    tuning = Tuning(seen.carrier, 1 / seen.symbol_rate, 0 if is_held else clock_ppm)
    maker.learn(timed := list(filter(None, (timer.run(span, tuning) for span in trial))))
    if tried := list(filter(None, map(maker.make, timed))):
        errors = [np.mean(each.carrier(each.times) - seen.carrier(each.times)) for each in tried]
        tuning = replace(tuning, carrier=seen.carrier + float(np.median(errors)))
        if not is_held:
            clock_ppm = max(clock_ppm / (10 * math.sqrt(len(tried))), _CLOCK_PPM[0])
            tuning = Tuning(tuning.carrier, _pooled_symbol_len(tried), clock_ppm)
    found = []
    for span in seen.spans:
        if (each := receive(span, tuning)) is not None:
            error = math.sqrt(np.mean((each.carrier(each.times) - tuning.carrier(each.times)) ** 2))
            if seen.symbol_rate != 1 and error * tuning.symbol_len > _MOST_MISTUNING:
                each = receive(span, replace(tuning, carrier=each.carrier)) or each
            found.append(each)
    return found


def _check(found: list[Found], seen: Survey, told: Known | None) -> None:
    """Raises the likely cause unless the segments hold what was asked for."""
    is_confirmed = bool(found) and (told is not None or seen.has_carrier)
    if seen.doubt and not is_confirmed:
        raise AnalysisError(seen.doubt)
    if told is None:
        if not found:
            raise AnalysisError(
                "no carrier shows for this constellation: the signal likely has another one, or is "
                "too noisy or distorted to be analysed without its sent symbols"
            )
        return
    what = "reference" if told.is_whole else "known symbols"
    if not found:
        raise AnalysisError(
            f"the capture has a signal, but not the {what}: check that the file is that of this "
            "waveform, and holds one value for each symbol. Indices must follow the order of the "
            "constellation's points"
        )
    matched = sum(int(each.segment.known.sum()) for each in found if each.segment.known is not None)
    if (mismatched := sum(each.mismatched for each in found)) > matched:
        raise AnalysisError(
            f"only {matched / (matched + mismatched):.0%} of the {what} is in the capture: the "
            "file is likely that of another waveform with the same preamble"
        )


def _mean_carrier(found: list[Found]) -> tuple[float, float]:
    """Its frequency and the slope of that, by the time in samples."""
    times = np.concatenate([each.times for each in found])
    frequencies = np.concatenate([each.carrier(each.times) for each in found])
    weights = np.concatenate([np.full(len(each.times), len(each.segment)) for each in found])
    times -= np.average(times, weights=weights)
    slope, center = np.polyfit(times, frequencies, 1, w=np.sqrt(weights))
    return float(center), float(slope)


def _without_own_lines(
    seen: Survey, segment: Segment, center: float, inverted: bool | None, unit: float
) -> Spectrum:
    """A loop or a periodic preamble has lines of its own, which are no spurs."""
    if segment.sent is None:
        return seen.spectrum
    sent = segment.sent[:_TRIAL_SYMBOLS]
    shares = np.abs(fft.fft(sent.conj() if inverted else sent)) ** 2 / len(sent) ** 2
    resolution = np.diff(seen.spectrum.frequency_hz[:2])[0] / unit * segment.symbol_len

    def is_own(spur: Spur) -> bool:
        offset = wrapped(spur.frequency_hz / unit - center) * segment.symbol_len
        near = np.abs(Band(offset, 1).offsets(len(sent))) < max(resolution, 2 / len(sent))
        excess = shares[near].sum() - near.sum() * shares.mean()
        return abs(offset) < (1 + seen.rolloff) / 2 and excess > 0.25 * 10 ** (spur.level_dbc / 10)

    spurs = tuple(spur for spur in seen.spectrum.spurs if not is_own(spur))
    return replace(seen.spectrum, spurs=spurs)


def _pooled_symbol_len(found: list[Found]) -> float:
    """A slope's variance falls with the cube of its length."""
    weights = [float(len(each.segment)) ** 3 for each in found]
    return float(np.average([each.segment.symbol_len for each in found], weights=weights))


def _notes(capture: Capture, seen: Survey, found: list[Found], rate: float | None) -> Iterator[str]:
    if rate is None:
        yield "The capture has no sample rate, so frequencies are in cycles per sample."
    if capture.bad_count:
        yield f"{capture.bad_count:,} samples were not finite, and count as zero."
    if capture.blanked_count:
        yield (
            f"{capture.blanked_count:,} samples were impulses that outweighed the signal, and "
            "count as zero. The figures have the error of those holes, and not of the impulses."
        )
    if seen.symbol_rate == 1:
        yield "The capture has one sample for each symbol, so no filter or timing was applied."
    if seen.doubt == STAGGERED:
        yield (
            "I and Q are about half a symbol apart, which hides the timing. The clock is taken as "
            "steady, so any wander of it adds to the error."
        )
    if twist := found[0].twist:
        yield (
            f"The constellation turns by {360 * abs(twist):g}° with each symbol, as in π/2-BPSK or "
            "π/4-QPSK. The corrected symbols are without that turn."
        )
    if (share := sum(stop - start for start, stop in seen.spans) / capture.length) < 0.9:
        yield f"The signal is off or faded in {1 - share:.0%} of the capture, which is left out."
    if missed := len(seen.spans) - len(found):
        yield f"{missed} of {len(seen.spans)} bursts were left out: too short, or unlike the rest."
    if mismatched := sum(each.mismatched for each in found):
        yield f"{mismatched:,} symbols are unlike the known ones there, and count as unknown."
    sent = sum(stop - start for start, stop in seen.spans) * seen.symbol_rate
    if len(seen.spans) == 1 and (used := len(found[0].segment)) < 0.9 * sent:
        yield f"{used:,} of about {round(sent):,} symbols were used."
