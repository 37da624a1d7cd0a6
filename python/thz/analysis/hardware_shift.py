# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds an I/Q receiver whose output was shifted to an IF before it was captured.

A transmitter's image turns with the carrier. A receiver's turns against it, about the frequency
of the shift. So error·sent·exp(2j·carrier) has a line at twice that frequency.
"""

from dataclasses import replace

import numpy as np

from . import storage
from .acquired import Acquired
from .carrier import phasors
from .corrected import Corrected
from .hardware_trace import MIN_SYMBOLS, Reals, Samples, fft, is_at_baseband

_MAX_SYMBOLS = 2**19
_CELL = 16  # Symbols that are summed. The carrier must be within 1/64 symbol rate of the shift.
_PADDING = 4
_LEAST_LINE = 20  # Over the spectrum's median. Noise does not reach it.
_OVER_TRANSMITTER = 1.02  # A receiver's image must explain this much more than a transmitter's.


def before_shift(acquired: Acquired, corrected: Corrected) -> Acquired | None:
    """The capture as such a receiver gave it. None if none shows, or if the signal is in bursts."""
    from scipy.optimize import minimize_scalar

    segment, result = acquired.segments[0], corrected.segments[0]
    count = min(len(segment) - 2, _MAX_SYMBOLS) // _CELL * _CELL
    if is_at_baseband(acquired) or len(acquired.segments) > 1 or count < _CELL * MIN_SYMBOLS:
        return None
    if acquired.center_hz == 0:
        return None  # A real signal at baseband has passed no mixer.
    sent, span = result.sent[: count + 2], slice(1, count + 1)
    phase = result.phase[span].astype(float)
    symbols = segment.samples[:: acquired.samples_per_symbol][span] * phasors(-phase)
    error = symbols - sent[span] * np.vdot(sent[span], symbols) / np.vdot(sent[span], sent[span])
    time = np.arange(1.0, count + 1)
    slope = (segment.rotation[count] - segment.rotation[1]) / (count - 1)
    turn = phasors(2 * (segment.rotation[span] + phase - slope * time))

    # An I/Q imbalance mirrors the symbol, and a skew the slope between its neighbours.
    products = error * np.array([sent[span], (sent[2:] - sent[:-2]) / 2**0.5])
    cells = (products * turn).reshape(2, -1, _CELL).sum(axis=2)
    times = time.reshape(-1, _CELL).mean(axis=1)

    def line(step: float) -> Samples:
        return np.asarray(cells @ np.exp(-2j * step * times))

    spectrum = _powers(fft(np.pad(cells, [(0, 0), (0, (_PADDING - 1) * len(times))])))
    steps = np.pi * np.fft.fftfreq(len(spectrum), _CELL)
    rough = steps[spectrum.argmax()]
    best = minimize_scalar(lambda x: -_powers(line(rough + x * steps[1])), bounds=(-1, 1))
    is_line = spectrum.max() > _LEAST_LINE * np.median(spectrum)
    if not (is_line and -best.fun > _OVER_TRANSMITTER * _powers(products.sum(axis=1))):
        return None

    step = rough + best.x * steps[1]
    axis = np.angle(line(step)[1]) / 2  # Only a skew shows where the receiver's I and Q lie.

    def unshifted(piece: slice) -> Reals:
        shift = (slope + step) * np.arange(piece.start, piece.stop) + axis
        return np.asarray(segment.rotation[piece] - shift)

    return replace(
        acquired,
        segments=(replace(segment, rotation=storage.computed(len(segment), float, unshifted)),),
        center_hz=float(-step / (2 * np.pi) * acquired.symbol_rate_hz),
        dc=0j,
        inverted=False,
        is_real=False,
    )


def _powers(rows: Samples) -> Reals:
    return np.asarray(np.sum(np.abs(rows) ** 2, axis=0))
