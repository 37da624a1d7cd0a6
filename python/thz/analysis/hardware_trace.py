# SPDX-License-Identifier: GPL-3.0-or-later
"""The bounded part of a capture that the hardware is fitted to, and its frequency grids."""

import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .acquired import Acquired, AnalysisError, Segment
from .carrier import phasors
from .corrected import Corrected, CorrectedSegment

Samples = NDArray[np.complex64]
Reals = NDArray[np.float64]

MAX_SYMBOLS = 2**15
MIN_SYMBOLS = 64
# An amplifier triples the bandwidth, and at this rate none of that folds back onto the signal.
WAVEFORM_RATE = 4
_GAP = 64  # Silent symbols between the pieces.
_EDGE = 32  # Symbols at either end of a piece, which hear neighbours that are not known.
_STILL = 0.98  # A carrier stands still if the mean of its doubled phasor is this large.
_RUN, _FOLDS = 16, 4  # One run of symbols in every four is left out of the fit.


def fft(x: NDArray[np.generic]) -> Samples:
    """In single precision, and scaled so that a spectrum holds at any sample rate."""
    from scipy import fft as transforms

    return np.asarray(transforms.fft(np.asarray(x, np.complex64), norm="forward"))


def ifft(spectrum: NDArray[np.generic]) -> Samples:
    """The inverse of ``fft``."""
    from scipy import fft as transforms

    return np.asarray(transforms.ifft(np.asarray(spectrum, np.complex64), norm="forward"))


def power(x: NDArray[np.generic]) -> float:
    """The mean of the squared magnitudes."""
    return float(np.mean(np.abs(x) ** 2, dtype=float))


def is_at_baseband(acquired: Acquired) -> bool:
    """Whether a receive mixer's faults would fall on the signal."""
    edge = (1 + acquired.rolloff) / 2 * acquired.symbol_rate_hz
    return not acquired.is_real and abs(acquired.center_hz) < edge


class Trace:
    """The first segments end to end, with silence between. Frequencies are in symbol rates.

    There are three grids: the symbols, the `observed` samples at `rate` a symbol, and the
    `waveform` at `fine_rate`. A capture of one sample a symbol has no pulse, and only one grid.

    Attributes:
        observed: The matched filter's output, with the tracked phase taken out too.
        carrier: All the phase that was taken out, at each symbol. `tracked` is its fast part.
        pieces: The usable symbols of each segment. `used` marks them all.
        fitted: The observed samples that a fit may see. `left_out` marks the symbols to score.
        pulse: The matched filter's response on the observed grid, `frequency`.
        turn: exp(j·carrier) on the waveform's grid.
        is_turning: Whether a receive mixer's faults would move against the transmitter's.
        is_mirror_image: Whether it is one of `mirror_images`.
    """

    def __init__(self, acquired: Acquired, corrected: Corrected) -> None:
        from scipy.fft import next_fast_len

        self.rate = acquired.samples_per_symbol
        self.fine_rate = WAVEFORM_RATE if self.rate > 1 else 1
        self.rolloff = acquired.rolloff if self.rate > 1 else 0.0
        self.center = acquired.center_hz / acquired.symbol_rate_hz
        self.is_at_baseband = is_at_baseband(acquired)
        self.is_mirror_image = False

        parts = _first_parts(acquired, corrected)
        size = next_fast_len(sum(count + _GAP for *_, count in parts), real=True)
        self.sent = np.zeros(size, np.complex64)
        self.observed = np.zeros(size * self.rate, np.complex64)
        self.carrier, self.tracked = np.zeros((2, size))
        self.used = np.zeros(size, bool)
        self.pieces: list[slice] = []
        start = 0
        for segment, result, count in parts:
            self._enter(acquired, segment, result, slice(start, start + count))
            start += count + _GAP
        if np.count_nonzero(self.used) < MIN_SYMBOLS:
            raise AnalysisError(
                f"a model of the hardware needs {MIN_SYMBOLS} symbols clear of the bursts' ends, "
                f"and the capture has {np.count_nonzero(self.used)}"
            )
        self.sent /= np.float32(np.sqrt(power(self.sent[self.used])))
        self.left_out = self.used & (np.cumsum(self.used) // _RUN % _FOLDS == 1)
        self.fitted = np.repeat(self.used & ~self.left_out, self.rate)
        self.fitted_symbols = np.count_nonzero(self.fitted) // self.rate

        self.frequency = np.fft.fftfreq(size * self.rate, 1 / self.rate)
        self.fine_frequency = np.fft.fftfreq(size * self.fine_rate, 1 / self.fine_rate)
        self._band = np.rint(self.frequency * size).astype(np.intp)
        self.pulse = self.pulse_at(self.frequency).astype(np.float32)
        self.waveform = self.widened(np.tile(fft(self.sent), self.rate) * self.pulse)

        # Symbols on one line are their own mirror image, so they show no transmit image.
        self.is_on_a_line = abs(np.mean(self.sent[self.used] ** 2)) > 0.98
        self.is_real = acquired.is_real and self.is_on_a_line and abs(self.center) < 0.25
        self.turn = phasors(_finer(self.carrier, self.fine_rate))
        steadiness = abs(np.mean(np.exp(2j * self.carrier[self.used])))
        self.is_turning = self.is_at_baseband and steadiness < _STILL

    def _enter(
        self, acquired: Acquired, segment: Segment, result: CorrectedSegment, place: slice
    ) -> None:
        count = place.stop - place.start
        samples = segment.samples[: count * self.rate]
        if self.is_at_baseband:  # The DC offset is one of the faults, so it is put back.
            offset = np.conj(acquired.dc) if acquired.inverted else acquired.dc
            turn = np.exp(-1j * _finer(segment.rotation[:count], self.rate))
            samples = samples + offset * self.pulse_at(np.array(self.center)) * turn
        phase = result.phase[:count].astype(float)
        turned = samples * np.exp(-1j * _finer(phase, self.rate))
        self.observed[place.start * self.rate : place.stop * self.rate] = turned
        self.sent[place] = result.sent[:count]
        self.carrier[place], self.tracked[place] = segment.rotation[:count] + phase, phase
        edge = min(_EDGE, count // 8)
        scored = edge + np.flatnonzero(result.is_scored[edge : count - edge])
        if len(scored) > 1:
            self.pieces.append(slice(place.start + scored[0], place.start + scored[-1] + 1))
            self.used[self.pieces[-1]] = True

    def turned(self, phase: Reals) -> Self:
        """A copy with this further phase taken out of each symbol."""
        other = copy.copy(self)
        other.observed = self.observed * phasors(-_finer(phase, self.rate))
        other.carrier, other.tracked = self.carrier + phase, self.tracked + phase
        other.turn = phasors(_finer(other.carrier, self.fine_rate))
        return other

    def mirror_images(self) -> list[Self]:
        """Copies with Q negated: in the transmitter, and in the receiver if that differs."""
        sent, received = copy.copy(self), copy.copy(self)
        sent.observed, sent.turn = self.observed.conj(), self.turn.conj()
        sent.carrier, sent.tracked = -self.carrier, -self.tracked
        received.observed = sent.observed * sent.turn[:: self.fine_rate // self.rate] ** 2
        sent.is_mirror_image = received.is_mirror_image = True
        return [sent, received] if self.is_turning else [sent]

    def pulse_at(self, frequency: Reals) -> Reals:
        """The response of the pulse, which is also that of the matched filter."""
        if self.rate == 1:
            return np.asarray(np.abs(frequency) <= 0.5, float)
        edge = (np.abs(frequency) - 0.5) / max(self.rolloff, 1e-6) + 0.5
        return np.asarray(np.cos(np.pi / 2 * np.clip(edge, 0, 1)))

    def narrowed(self, waveform: Samples) -> Samples:
        """A waveform's spectrum on the observed grid."""
        return np.asarray(fft(waveform)[self._band])

    def widened(self, spectrum: Samples) -> Samples:
        """The waveform of such a spectrum."""
        wide = np.zeros(len(self.fine_frequency), np.complex64)
        wide[self._band] = spectrum
        return ifft(wide)

    def matched(self, spectrum: Samples) -> Samples:
        """What the matched filter makes of such a spectrum."""
        return ifft(spectrum * self.pulse)

    def active(self, waveform: Samples) -> Samples:
        """The part of a waveform that belongs to used symbols."""
        return np.asarray(waveform[np.repeat(self.used, self.fine_rate)])


def _first_parts(
    acquired: Acquired, corrected: Corrected
) -> list[tuple[Segment, CorrectedSegment, int]]:
    parts, room = [], MAX_SYMBOLS
    for segment, result in zip(acquired.segments, corrected.segments, strict=True):
        if room < MIN_SYMBOLS:
            break
        parts.append((segment, result, min(len(segment), room)))
        room -= parts[-1][2]
    return parts


def _finer(phase: Reals, rate: int) -> Reals:
    return np.interp(np.arange(len(phase) * rate) / rate, np.arange(len(phase)), phase)
