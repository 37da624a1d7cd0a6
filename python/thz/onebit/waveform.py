# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's QPSK waveform. Time is in units of the pulse width τ."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, seeds
from ..core.block import Block
from ..core.palette import INDICES, palette
from ..core.parameters import Instance, Real
from ..neural.network import SYMBOL_LEN

PULSE_REACH = 4.0
CATEGORY = "One-Bit Link"

CONSTELLATION = np.array([_native.qpsk_point(index) for index in range(4)], np.complex64)
"""The point of each symbol index 2·d1 + d0: ((1 − 2·d0) + j(1 − 2·d1))/√2."""
CONSTELLATION.flags.writeable = False


@palette(
    "One-Bit Waveform", CATEGORY, rules=["window_end <= symbol_period"], variable="onebit_waveform"
)
@dataclass(frozen=True)
class Waveform:
    """QPSK on raised-cosine pulses of peak 1, cut at |t| ≥ 4 (He et al., eqs. 3 and 37).

    Give it to a one-bit frame or modulator. Time is in units of the pulse width τ. Sample
    n = 1 … Ns of a symbol lies at window_end − Ts + n·Ts/Ns from the peak of its pulse.

    Args:
        samples_per_symbol: The oversampling factor Ns.
        symbol_period: The period Ts. The paper has 2, and 1 for pulses that overlap and so have
            ISI between the peaks.
        rolloff: The excess bandwidth of the pulse.
        window_end: How long after the peak a symbol's last sample lies: at most Ts. With Ts/2 the
            samples are centred on the pulse. So the default is centred at Ts = 2, but not at 1.
    """

    samples_per_symbol: Annotated[int, SYMBOL_LEN] = 20
    symbol_period: Annotated[float, Real("Symbol period", 0.25, 16, unit="τ")] = 2.0
    rolloff: Annotated[float, Real("Roll-off", 0, 1, minor=True)] = 0.5
    window_end: Annotated[float, Real("Window end", 0, 16, unit="τ", minor=True)] = 1.0

    def __post_init__(self) -> None:
        checks.number("window_end", self.window_end, 0, self.symbol_period)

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


def pulses_of(waveform: Waveform) -> list[float]:
    """What each symbol that reaches a window adds to it, earliest symbol first."""
    reach = math.ceil(PULSE_REACH / waveform.symbol_period)
    age = waveform.symbol_period * np.arange(reach, -reach - 1, -1)
    return list(waveform.pulse(age[:, None] + waveform.sample_times()).ravel())


def fixed_symbols(label: str, count: int) -> NDArray[np.uint8]:
    """Independent, equally likely symbol indices that are the same in every release."""
    return np.asarray(seeds.fixed_bytes(f"gr-thz onebit {label}", count) % 4, np.uint8)


@palette("One-Bit Modulator", CATEGORY, [INDICES])
class onebit_modulator(Block[_native.PulseShaper]):
    """The paper's QPSK waveform with no frame around it (He et al., eqs. 3 and 37).

    Input: symbol indices 2·d1 + d0, of which the two low bits are used.
    Output: complex samples, from the first sample of the first symbol's window.

    Args:
        waveform: A ``thz.onebit.Waveform``. The default has Ts = 2τ and 20 samples per symbol.
    """

    def __init__(
        self, waveform: Annotated[Waveform, Instance("Waveform", Waveform, minor=True)] = Waveform()
    ) -> None:
        super().__init__(_native.PulseShaper(waveform.samples_per_symbol, pulses_of(waveform)))
