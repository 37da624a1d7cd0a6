# SPDX-License-Identifier: GPL-3.0-or-later
"""The one-bit link, for sweeps."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ... import neural, onebit
from ...core import checks
from ...core.block import chain
from ...impairments.oscillators import RandomWalk
from ...neural.demodulator import onnx_demodulator
from ...onebit.detectors import linear_detector, ml_detector, sector_detector
from ...onebit.frame import NETWORKS
from ...onebit.link import onebit_receiver, onebit_transmitter
from ...onebit.waveform import onebit_modulator
from .base import BuiltIn, SoftBits, Wrong, bits_of

_DETECTORS: dict[str, Callable[[neural.Examples], Any]] = {
    "ml": ml_detector,
    "linear": linear_detector,
    "sector": sector_detector,
}


@dataclass(frozen=True)
class Onebit(BuiltIn):
    """The link of He et al., which finds its phase and trains anew in each batch."""

    UNIT = "bit"
    BATCH_TRIALS = 200_000

    ebn0_db: float
    detector: str = "context"
    phase_method: str = "correlation"
    phase: float | None = None
    step_deg: float = 0.0
    training_len: int = onebit.Frame.training_len
    hardware: str = "paper"
    samples_per_symbol: int = 20
    symbol_period: float = 2.0
    rolloff: float = 0.5
    window_end: float = 1.0

    def __post_init__(self) -> None:
        checks.number("ebn0_db", self.ebn0_db, -100, 200)
        checks.choice("detector", self.detector, dict.fromkeys([*NETWORKS, *_DETECTORS]))
        checks.choice("phase_method", self.phase_method, ("correlation", "deflection", "none"))
        checks.choice("hardware", self.hardware, ("paper", "ideal"))
        checks.number("phase", self.phase or 0, -1e6, 1e6)
        checks.integer("training_len", self.training_len, 256, 2**20)
        RandomWalk(self.step_deg)
        self._waveform()
        if self.phase_method != "none":
            if self.detector not in NETWORKS:
                raise ValueError(f'detector "{self.detector}" needs phase_method = "none"')
            self._frame()

    def _waveform(self) -> onebit.Waveform:
        return onebit.Waveform(
            self.samples_per_symbol, self.symbol_period, self.rolloff, self.window_end
        )

    def _frame(self) -> onebit.Frame:
        frame = onebit.Frame.paper() if self.phase_method == "deflection" else onebit.Frame()
        return replace(
            frame, waveform=self._waveform(), training_len=self.training_len, network=self.detector
        )

    def at_code_rate(self, rate: float) -> Self:
        """Eb is then the energy of a data bit."""
        return replace(self, ebn0_db=self.ebn0_db + 10 * math.log10(rate))

    def soft_bits(self, seed: int, count: int) -> SoftBits:
        """Through the receiver, or through the bare detector."""
        sent, blocks = self._prepared(seed, count)
        is_framed = self.phase_method != "none"
        return SoftBits(sent if is_framed else bits_of(sent, 2), blocks.process_all(sent)[1])

    def _wrong(self, seed: int, trials: int) -> Wrong:
        sent, blocks = self._prepared(seed, trials)
        flips = blocks.process(sent)[: len(sent)] ^ sent
        if self.phase_method != "none":
            return np.asarray(flips != 0)
        return np.concatenate([flips >= 2, flips % 2 == 1])

    def _prepared(self, seed: int, count: int) -> tuple[NDArray[np.uint8], chain]:
        """So many random bits, as symbols if there is no frame, and the blocks that they pass."""
        random, waveform = np.random.default_rng(seed), self._waveform()
        is_framed = self.phase_method != "none"
        channel = onebit.channel(
            self.ebn0_db,
            waveform,
            onebit.Hardware.paper() if self.hardware == "paper" else onebit.Hardware(),
            phase=random.uniform(-np.pi, np.pi) * is_framed if self.phase is None else self.phase,
            oscillator=RandomWalk(self.step_deg, waveform.samples_per_symbol),
            seed=seed,
        )
        if is_framed:
            bits, frame = random.integers(0, 2, count, np.uint8), self._frame()
            return bits, chain(
                onebit_transmitter(frame), channel, onebit_receiver(frame, seed=seed)
            )

        known = random.integers(0, 4, int(self.training_len), np.uint8)
        heard = channel.process(waveform.modulate(known))
        examples = neural.Examples(heard, known, waveform.samples_per_symbol)
        detector = (
            _DETECTORS[self.detector](examples)
            if self.detector in _DETECTORS
            else onnx_demodulator(neural.train(examples, self.detector, seed).network)
        )
        sent = random.integers(0, 4, -(-count // 2), np.uint8)
        return sent, chain(onebit_modulator(waveform), channel, detector)
