# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's hardware, and its definition of Eb/N0."""

import functools
import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks, seeds
from ..impairments.amplifiers import Amplifier, DualPolynomial
from ..impairments.blocks import impairments
from ..impairments.iq import IqMismatch
from ..impairments.oscillators import Oscillator
from ..neural.examples import MAX_SAMPLES, MIN_SYMBOLS, Examples
from .waveform import Waveform, fixed_symbols

ENERGY_SAMPLES_PER_SYMBOL = 20
ENERGY_SYMBOLS = 2**16


@dataclass(frozen=True)
class Hardware:
    """The fixed imperfections of a link. With no arguments it is ideal."""

    tx_iq: IqMismatch | None = None
    amplifier: Amplifier | None = None
    rx_iq: IqMismatch | None = None

    def __post_init__(self) -> None:
        checks.instance("tx_iq", self.tx_iq, IqMismatch, optional=True)
        checks.instance("amplifier", self.amplifier, Amplifier, optional=True)
        checks.instance("rx_iq", self.rx_iq, IqMismatch, optional=True)

    @classmethod
    def paper(cls, saturate: bool = False) -> Self:
        """The hardware of He et al., section III-A. `saturate` is that of ``DualPolynomial``."""
        amplifier = DualPolynomial(
            (1.521, -0.5626, 0.0402), (2.138, -2.749, 2.787, -1.179), saturate
        )
        return cls(IqMismatch.transmitter(1.2, 2), amplifier, IqMismatch.receiver(1.2, 2))


def transmitted(hardware: Hardware, samples: ArrayLike) -> NDArray[np.complex64]:
    """What leaves the amplifier. Warnings are left to the user's own signal."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return impairments(hardware.tx_iq, hardware.amplifier).process(samples)


PAPER_HARDWARE = Hardware.paper()


def energy_per_bit(waveform: Waveform = Waveform(), hardware: Hardware = PAPER_HARDWARE) -> float:
    """Eb: half the mean energy of a symbol after the amplifier, in 20 samples.

    The 20 holds whatever the waveform's own rate is, so that Eb/N0 fixes the noise on one sample
    and more samples collect more signal, as in the paper's Fig. 7.
    """
    checks.instance("waveform", waveform, Waveform)
    checks.instance("hardware", hardware, Hardware)
    return _energy_per_bit(
        replace(waveform, samples_per_symbol=ENERGY_SAMPLES_PER_SYMBOL), hardware
    )


@functools.lru_cache(maxsize=64)
def _energy_per_bit(waveform: Waveform, hardware: Hardware) -> float:
    sent = transmitted(hardware, waveform.modulate(fixed_symbols("energy", ENERGY_SYMBOLS)))
    return float(np.square(sent.view(np.float32)).sum(dtype=np.float64)) / ENERGY_SYMBOLS / 2


def noise_power(
    ebn0_db: float, waveform: Waveform = Waveform(), hardware: Hardware = PAPER_HARDWARE
) -> float:
    """The `noise_power` of ``impairments`` that gives this Eb/N0."""
    ebn0 = 10 ** (checks.number("ebn0_db", ebn0_db, -100, 200) / 10)
    return float(energy_per_bit(waveform, hardware) / ebn0)


def channel(
    ebn0_db: float,
    waveform: Waveform = Waveform(),
    hardware: Hardware = PAPER_HARDWARE,
    *,
    phase: float = 0.0,
    oscillator: Oscillator | None = None,
    seed: int | None = None,
) -> impairments:
    """An ``impairments`` block with this hardware, at this Eb/N0."""
    power = noise_power(ebn0_db, waveform, hardware)
    return impairments(
        hardware.tx_iq, hardware.amplifier, oscillator, phase, 0.0, power, hardware.rx_iq, seed
    )


def simulate(
    symbol_count: int,
    ebn0_db: float,
    waveform: Waveform = Waveform(),
    hardware: Hardware = PAPER_HARDWARE,
    *,
    phase: float = 0.0,
    seed: int | None = None,
) -> Examples:
    """Random symbols, and the samples that reach the comparators through ``channel``."""
    seed = seeds.resolve(seed)
    link = channel(ebn0_db, waveform, hardware, phase=phase, seed=seed)
    most = MAX_SAMPLES // waveform.samples_per_symbol
    count = checks.integer("symbol_count", symbol_count, MIN_SYMBOLS, most)
    symbols = fixed_symbols(f"simulation {seed:x}", count)
    return Examples(link.process(waveform.modulate(symbols)), symbols, waveform.samples_per_symbol)
