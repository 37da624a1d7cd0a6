# SPDX-License-Identifier: GPL-3.0-or-later
"""A link through the twin of measured hardware."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...core import checks, seeds
from ...core.constellations import constellation as points_of
from ...impairments.oscillators import Wiener
from ...impairments.twin_block import causes_of, hardware_twin
from ...impairments.twins import Twin
from ...phycom.equalizer import phycom_equalizer
from ...phycom.frame import known_symbols, phycom_deframer, phycom_framer
from ...phycom.layers import Dc, Phase, WidelyLinearFir
from ...sync.pulses import MAX_TAIL, root_raised_cosine
from .base import BuiltIn, SoftBits, Wrong, bits_of, bits_per_symbol, constellation_of

_RATE = 4  # Samples a symbol, at which an amplifier's products do not fold back.


class ThroughTwin(BuiltIn):
    """PhyCOM frames through a twin. The receiver is given the timing and the carrier's frequency.

    The file is read when the link is made, so workers need no copy of it.
    """

    UNIT = "symbol"
    BATCH_TRIALS = 18_000

    def __init__(
        self,
        twin: str,
        constellation: str | Sequence[complex | str] = "16qam",
        without: str = "",
        snr_db: float | None = None,
        phase_noise_db: float = 0.0,
        linewidth_hz: float | None = None,
        method: str = "progressive",
        taps: int = 15,
        knots: int = 20,
        frame_len: int = 2000,
        pilots: int = 200,
    ) -> None:
        found = Twin.load(checks.instance("twin", twin, str))
        offset = 0.0 if "offsets" in causes_of(without) else found.carrier_offset_hz
        self._twin = replace(found, clock_ppm=0.0)
        self._offset = offset / found.symbol_rate_hz
        self._rate = 1 if found.rolloff is None else _RATE
        oscillator = None if linewidth_hz is None else Wiener(linewidth_hz, found.symbol_rate_hz)
        factor = 10 ** (checks.number("phase_noise_db", phase_noise_db, -100, 60) / 20)
        if found.oscillator is not None:
            self._twin = replace(self._twin, oscillator=found.oscillator.multiplied(factor))
        self._changes: dict[str, Any] = {
            "without": without,
            "snr_db": snr_db,
            "oscillator": oscillator and oscillator.multiplied(factor),
        }
        given: Any = constellation_of(constellation)
        self._points = points_of(given)
        self._frame = frame_len, known_symbols(pilots, self._points), "preamble", self._points
        phase = [Phase(knots)] if checks.integer("knots", knots, 0, 512) else []
        self._layers, self._method = [*phase, WidelyLinearFir(taps), Dc()], method
        self._equalizer()
        self._hardware(0)

    def at_code_rate(self, rate: float) -> Self:
        """The SNR is that of a symbol, whatever it carries."""
        bits_per_symbol(len(self._points))
        return self

    def soft_bits(self, seed: int, count: int) -> SoftBits:
        """Those of ``phycom_deframer``."""
        width = bits_per_symbol(len(self._points))
        sent, received = self._run(seed, math.ceil(count / width))
        return SoftBits(bits_of(sent, width), received[1])

    def _wrong(self, seed: int, trials: int) -> Wrong:
        sent, received = self._run(seed, trials)
        return np.asarray(sent != received[0])

    def _hardware(self, seed: int) -> hardware_twin:
        rate = self._rate * self._twin.symbol_rate_hz
        return hardware_twin(self._twin, rate, **self._changes, seed=seed)

    def _equalizer(self) -> phycom_equalizer:
        return phycom_equalizer(self._layers, *self._frame, self._method)

    def _run(self, seed: int, count: int) -> tuple[NDArray[np.uint8], tuple[NDArray[Any], ...]]:
        from scipy.signal import oaconvolve

        data_len = self._frame[0] - len(self._frame[1])
        random = np.random.default_rng(seeds.derive(seed, "symbols"))
        sent = random.integers(0, len(self._points), -(-count // data_len) * data_len, np.uint8)
        symbols = phycom_framer(*self._frame).process(sent)

        pulse = np.ones(1)
        if self._twin.rolloff is not None:
            time = np.arange(-MAX_TAIL * self._rate, MAX_TAIL * self._rate + 1) / self._rate
            pulse = root_raised_cosine(self._twin.rolloff, time)
        spikes = np.zeros(len(symbols) * self._rate, np.complex64)
        spikes[:: self._rate] = symbols
        samples = self._hardware(seed).process(oaconvolve(spikes, pulse))
        samples = samples * np.exp(
            -2j * np.pi * self._offset / self._rate * np.arange(len(samples))
        )
        matched = oaconvolve(samples, pulse / self._rate, "valid")[:: self._rate]
        return sent, phycom_deframer(*self._frame).process_all(self._equalizer().process(matched))
