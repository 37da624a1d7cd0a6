# SPDX-License-Identifier: GPL-3.0-or-later
"""Times short bursts again, by their sent or decided symbols.

Blind timing lives on the band's edges, of which a short burst with a small roll-off shows too
little. Here all bursts share one response and one clock, and each has a delay and a gain of its
own. Least squares for the response takes turns with Gauss-Newton steps for the times.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..impairments.clock import resampled
from .acquired import Acquired, Segment
from .capture import Samples
from .carrier import phasors
from .corrected import Corrected, CorrectedSegment
from .spectra import Reals

# Blind timing is good enough on more symbols than this.
_LONGEST = 2**12
# The response and the clock come from about so many symbols.
_FITTED = 2**13
# Of the response, in symbols to either side.
_REACH = 8
_ROUNDS = 6
# In symbols. A step of Gauss-Newton is good for this much.
_LONGEST_STEP = 0.2
# A step of this size leaves a tenth of itself or less.
_SETTLED = 0.01
# A timing error τ adds about 3τ² of the signal. Under this share of the EVM it is left, 0.1 dB.
_HARMLESS = 0.025


class _Burst:
    """Its samples at a delay in its middle, in symbols, and at a spacing of the symbols."""

    def __init__(self, segment: Segment, result: CorrectedSegment, scale: float) -> None:
        self.segment, self.delay = segment, 0.0
        self.times = np.arange(2 * len(segment)) / 2 - len(segment) / 2
        self.sent = np.zeros(len(self.times), np.complex64)
        self.sent[::2] = result.sent / scale
        self.rows = np.repeat(result.is_scored, 2)
        self._back = np.repeat(phasors(-result.phase.astype(float)), 2)

    def delays(self, symbol_len: float) -> Reals:
        return np.asarray(self.delay + (symbol_len / self.segment.symbol_len - 1) * self.times)

    def moved(self, symbol_len: float) -> Segment:
        segment, delays = self.segment, self.delays(symbol_len)[::2]
        return replace(
            segment,
            samples=resampled(segment.samples, 2 * delays[0], symbol_len / segment.symbol_len),
            rotation=segment.rotation + delays * np.gradient(segment.rotation),
            start=segment.start + delays[0] * segment.symbol_len,
            symbol_len=symbol_len,
        )

    def seen(self, symbol_len: float) -> Samples:
        return np.asarray((self.moved(symbol_len).samples * self._back)[self.rows])

    def table(self) -> Samples:
        padded = np.pad(self.sent, 2 * _REACH)
        return np.lib.stride_tricks.sliding_window_view(padded, 4 * _REACH + 1)[self.rows]

    def step(self, response: Samples, symbol_len: float) -> tuple[float, float]:
        """Moves the delay. Returns the numerator and the denominator of the clock's own step."""
        model = np.correlate(self.sent, response.conj(), "same")
        # The five-point derivative, by the time in symbols.
        slope = np.convolve(model, np.array([-1, 8, 0, -8, 1]) / 6, "same")[self.rows]
        model, seen, times = model[self.rows], self.seen(symbol_len), self.times[self.rows]
        energy = np.vdot(model, model).real + 1e-30
        slope -= model * np.vdot(model, slope) / energy
        gain = np.vdot(model, seen) / energy
        early = ((seen - gain * model) * (gain * slope).conj()).real
        weights = np.abs(gain * slope) ** 2 + 1e-30
        self.delay -= float(np.clip(early.sum() / weights.sum(), -_LONGEST_STEP, _LONGEST_STEP))
        times = times - np.average(times, weights=weights)
        return -float(early @ times), float(weights @ times**2)


def retimed(acquired: Acquired, corrected: Corrected, scale: float) -> Acquired | None:
    """None if the timing is good as it is. `scale` is the constellation's RMS amplitude."""
    if acquired.samples_per_symbol == 1 or max(map(len, acquired.segments)) > _LONGEST:
        return None
    pairs = list(zip(acquired.segments, corrected.segments, strict=True))
    stride = max(sum(map(len, acquired.segments)) // _FITTED, 1)
    some = [_Burst(*pair, scale) for pair in pairs[::stride]]
    before = acquired.sample_rate_hz / acquired.symbol_rate_hz
    response, symbol_len = _fit(some, before)
    error = 3 * np.var(np.concatenate([burst.delays(symbol_len) for burst in some]))
    if not error > _HARMLESS * 10 ** (corrected.quality.evm_db / 10):
        return None

    def moved(burst: _Burst) -> Segment:
        for _ in range(_ROUNDS):
            last = burst.delay
            burst.step(response, symbol_len)
            if abs(burst.delay - last) < _SETTLED:
                break
        return burst.moved(symbol_len)

    ppm, ratio = acquired.clock_offset_ppm, before / symbol_len
    return replace(
        acquired,
        segments=tuple(moved(_Burst(*pair, scale)) for pair in pairs),
        symbol_rate_hz=acquired.symbol_rate_hz * ratio,
        clock_offset_ppm=None if ppm is None else (1e6 + ppm) * ratio - 1e6,
    )


def _fit(bursts: Sequence[_Burst], symbol_len: float) -> tuple[Samples, float]:
    """The response, and the spacing of the symbols."""
    table = np.concatenate([burst.table() for burst in bursts])
    adjoint = table.conj().T
    gram = (adjoint @ table).astype(complex)
    inverse = np.linalg.inv(gram + 1e-5 * gram[0, 0].real * np.eye(len(gram)))
    most = _LONGEST_STEP / max(burst.times[-1] for burst in bursts)
    for _ in range(_ROUNDS):
        seen = np.concatenate([burst.seen(symbol_len) for burst in bursts])
        response = (inverse @ (adjoint @ seen)).astype(np.complex64)
        late, weight = np.sum([burst.step(response, symbol_len) for burst in bursts], axis=0)
        symbol_len *= 1 + float(np.clip(late / weight, -most, most))
    return response, symbol_len
