# SPDX-License-Identifier: GPL-3.0-or-later
"""A waveform that a generator can loop with no seam."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core import checks, seeds
from ..core.units import in_units

MAX_SAMPLES = 2**26
LEAST_SYMBOLS = 16
# A loop may be this much longer than was asked for, if its rates then come closer.
_STRETCH = 1.25
_MOST_CANDIDATES = 2**20
_EXACT = 1e-12


@dataclass(frozen=True)
class Loop:
    """One period, which holds a whole number of samples, of symbols and of the carrier's cycles."""

    sample_rate: float
    samples: int
    symbols: int
    cycles: int

    @property
    def symbol_rate_hz(self) -> float:
        """As it is after rounding."""
        return self.sample_rate * self.symbols / self.samples

    @property
    def center_hz(self) -> float:
        """The same."""
        return self.sample_rate * self.cycles / self.samples


def plan(
    sample_rate: float,
    symbol_rate: float,
    center_hz: float,
    symbols: int,
    multiple: int = 1,
    length: int | None = None,
) -> Loop:
    """The shortest loop of about so many symbols or more whose rates are rounded least.

    A `length` in samples is kept instead, once it is rounded up to the `multiple`.
    """
    symbol_len = checks.positive("the sample rate", sample_rate) / checks.positive(
        "the symbol rate", symbol_rate
    )
    checks.number("the samples per symbol", symbol_len, 1, MAX_SAMPLES // LEAST_SYMBOLS)
    checks.number("the centre", center_hz, -sample_rate / 2, sample_rate / 2)
    checks.integer("the multiple", multiple, 1, MAX_SAMPLES)
    if length is None:
        checks.integer("the number of symbols", symbols, LEAST_SYMBOLS, MAX_SAMPLES)
        first = math.ceil(symbols * symbol_len * (1 - _EXACT) / multiple)
        last = min(int(first * _STRETCH), first + _MOST_CANDIDATES, MAX_SAMPLES // multiple)
    else:
        least = math.ceil(LEAST_SYMBOLS * symbol_len)
        first = last = -(-checks.integer("the length", length, least, MAX_SAMPLES) // multiple)
    if first * multiple > MAX_SAMPLES:
        raise ValueError(
            f"the waveform would have {first * multiple:,} samples, and the limit is "
            f"{MAX_SAMPLES:,}: ask for fewer symbols"
        )
    lengths = np.arange(first, last + 1) * multiple
    counts = np.outer([symbol_rate, center_hz], lengths / sample_rate)
    errors = np.abs(counts - np.rint(counts)).sum(axis=0) / counts[0]
    best = int(np.argmin(np.maximum(errors, _EXACT)))
    return Loop(sample_rate, int(lengths[best]), round(counts[0, best]), round(counts[1, best]))


def random_symbols(points: NDArray[np.complex64], count: int, seed: int) -> NDArray[np.complex64]:
    """Equally likely points, which are the same for a seed on every machine."""
    draws = seeds.fixed_bytes(f"{seeds.resolve(seed):x} stimulus", 4 * count).view("<u4")
    return np.asarray(points[draws % len(points)])


def waveform(
    loop: Loop, symbols: NDArray[np.complex64], rolloff: float, is_real: bool, peak: float
) -> NDArray[np.complex64] | NDArray[np.float32]:
    """Root raised cosines on the carrier, with the first symbol's peak on the first sample.

    It is the Fourier series of the endless signal, so no pulse is cut short.
    """
    from scipy import fft

    checks.number("the roll-off", rolloff, 0.01, 1)
    reach = math.ceil(loop.symbols * (1 + rolloff) / 2) - 1
    _check_band(loop, reach, rolloff, is_real)
    lines = np.arange(-reach, reach + 1)
    edge = np.clip((np.abs(lines) / loop.symbols - 0.5) / rolloff + 0.5, 0, 1)
    spectrum = np.zeros(loop.samples, np.complex64)
    spectrum[lines + loop.cycles] = fft.fft(symbols)[lines % loop.symbols] * np.cos(
        np.pi / 2 * edge
    )
    samples = fft.ifft(spectrum, overwrite_x=True)
    samples = samples.real if is_real else samples
    return np.asarray(samples * (checks.positive("the peak", peak) / np.abs(samples).max()))


def _check_band(loop: Loop, reach: int, rolloff: float, is_real: bool) -> None:
    half = loop.symbol_rate_hz * (1 + rolloff) / 2
    low, high = (in_units(float(f"{loop.center_hz + side * half:.4g}"), "Hz") for side in (-1, 1))
    if 2 * (abs(loop.cycles) + reach) >= loop.samples:
        raise ValueError(
            f"the signal would span {low} to {high}, beyond half the sample rate: raise that, or "
            "lower the symbol rate, the roll-off or the centre"
        )
    if is_real and loop.cycles <= reach:
        raise ValueError(
            f"a real IF must lie above 0 Hz, and this would span {low} to {high}: raise the "
            "centre, or keep I and Q with --iq"
        )
