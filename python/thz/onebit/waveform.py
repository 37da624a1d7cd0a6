# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's QPSK waveform. Time is in units of the pulse width τ."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, seeds
from ..core.block import Block

PULSE_REACH = 4.0

CONSTELLATION = np.array([_native.qpsk_point(index) for index in range(4)], np.complex64)
"""The point of each symbol index 2·d1 + d0: ((1 − 2·d0) + j(1 − 2·d1))/√2."""
CONSTELLATION.flags.writeable = False


@dataclass(frozen=True)
class Waveform:
    """QPSK on raised-cosine pulses of peak 1, cut at |t| ≥ 4 (He et al., eqs. 3 and 37).

    Sample n = 1 … Ns of a symbol lies at window_end − Ts + n·Ts/Ns from the peak of its pulse.

    Args:
        samples_per_symbol: Ns, from 1 to 1024.
        symbol_period: Ts, from 0.25 to 16. The paper has 2, and 1 for pulses that overlap.
        rolloff: From 0 to 1.
        window_end: From 0 to Ts. With 1, the window is centred at Ts = 2 and is (0, 1] at Ts = 1.
    """

    samples_per_symbol: int = 20
    symbol_period: float = 2.0
    rolloff: float = 0.5
    window_end: float = 1.0

    def __post_init__(self) -> None:
        period = checks.number("symbol_period", self.symbol_period, 0.25, 16)
        checks.store(
            self,
            samples_per_symbol=checks.samples_per_symbol(self.samples_per_symbol),
            symbol_period=period,
            rolloff=checks.number("rolloff", self.rolloff, 0, 1),
            window_end=checks.number("window_end", self.window_end, 0, period),
        )

    def pulse(self, time: ArrayLike) -> NDArray[np.float64]:
        """The pulse at these times from its peak."""
        t = np.asarray(time, np.float64)
        # cos(πβt)/(1 − 4β²t²), written so that it has no 0/0.
        taper = np.pi / 4 * (np.sinc(self.rolloff * t + 0.5) + np.sinc(self.rolloff * t - 0.5))
        # Exact zeros at whole times: a comparator would make a full sign of a rounding error.
        is_zero = (np.abs(t) >= PULSE_REACH) | (
            (np.abs(t - np.rint(t)) < 1e-12) & (np.abs(t) > 0.5)
        )
        return np.where(is_zero, 0.0, np.sinc(t) * taper)

    def sample_times(self) -> NDArray[np.float64]:
        """The times of a symbol's samples, from the peak of its pulse."""
        before_end = np.arange(self.samples_per_symbol)[::-1] / self.samples_per_symbol
        return np.asarray(self.window_end - self.symbol_period * before_end)

    def modulate(self, symbols: ArrayLike) -> NDArray[np.complex64]:
        """The samples for these symbol indices."""
        return onebit_modulator(self).process(checks.indices("symbols", symbols, 4))

    def _pulses(self) -> list[float]:
        """What each symbol that reaches a window adds to it, earliest symbol first."""
        reach = math.ceil(PULSE_REACH / self.symbol_period)
        age = self.symbol_period * np.arange(reach, -reach - 1, -1)
        return list(self.pulse(age[:, None] + self.sample_times()).ravel())


def fixed_symbols(label: str, count: int) -> NDArray[np.uint8]:
    """Independent, equally likely symbol indices that are the same in every release."""
    return np.asarray(seeds.fixed_bytes(f"gr-thz onebit {label}", count) % 4, np.uint8)


class onebit_modulator(Block[_native.PulseShaper]):
    """The paper's QPSK waveform with no frame around it (He et al., eqs. 3 and 37).

    Input: symbol indices 2·d1 + d0, of which the two low bits are used.
    Output: complex samples, from the first sample of the first symbol's window.

    Args:
        waveform: A ``thz.onebit.Waveform``. The default has Ts = 2τ and 20 samples per symbol.
    """

    def __init__(self, waveform: Waveform = Waveform()) -> None:
        checks.instance("waveform", waveform, Waveform)
        super().__init__(_native.PulseShaper(waveform.samples_per_symbol, waveform._pulses()))
