# SPDX-License-Identifier: GPL-3.0-or-later
"""The layered equaliser's scenarios, for sweeps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ... import _native, phycom
from ...core import checks
from ...core.constellations import constellation
from ...phycom.equalizer import METHODS as PHYCOM_METHODS
from ...phycom.frame import phycom_deframer
from ...phycom.layers import Phase
from .base import BuiltIn, SoftBits, Wrong, bits_of, bits_per_symbol, constellation_of, taps_of


@dataclass(frozen=True)
class Phycom(BuiltIn):
    """The scenarios of Choqueuse et al., with new pilots in each batch."""

    UNIT = "symbol"
    BATCH_TRIALS = 9000

    snr_db: float
    method: str = "progressive"
    scenario: int = 1
    constellation: str | Sequence[complex | str] = "16qam"
    frame_len: int = 500
    pilots: int = 50
    taps: Sequence[complex | str] | None = None
    frequency_offset: float | None = None
    knots: int | None = None
    staircase: bool = False
    continuous: bool = False

    def __post_init__(self) -> None:
        baselines = "clairvoyant_bound", "dsp1", "dsp2", "dsp3", "dsp4"
        checks.choice("method", self.method, (*PHYCOM_METHODS, *baselines))
        checks.integer("scenario", self.scenario, 1, 2)
        checks.flag("staircase", self.staircase)
        if self.knots is not None:
            checks.integer("knots", self.knots, 0, 512)
        run = self.simulate(0, 1)
        if self.method in PHYCOM_METHODS:
            run.equalizer(self._layers(), self.method)
        else:
            self.equalize(run)

    def _scenario(self) -> phycom.Scenario:
        base = phycom.Scenario() if self.scenario == 1 else phycom.Scenario.second()
        points: Any = constellation_of(self.constellation)
        return replace(
            base,
            constellation=points,
            frame_len=self.frame_len,
            pilots=self.pilots,
            taps=base.taps if self.taps is None else taps_of(self.taps),
            frequency_offset=(
                base.frequency_offset if self.frequency_offset is None else self.frequency_offset
            ),
        )

    def _layers(self) -> list[Any]:
        knots = (0 if self.scenario == 1 else 10) if self.knots is None else self.knots
        phase = (Phase(knots, True, None) if self.staircase else Phase(knots)) if knots else None
        return self._scenario().layers(phase)

    def simulate(self, seed: int, frames: int) -> phycom.Simulation:
        """So many frames through the channel."""
        return self._scenario().simulate(frames, self.snr_db, self.continuous, seed)

    def equalize(self, run: phycom.Simulation) -> NDArray[Any]:
        """Their symbols, by this method."""
        if self.method in PHYCOM_METHODS:
            return run.equalizer(self._layers(), self.method).process(run.received)
        if self.method == "clairvoyant_bound":
            return phycom.clairvoyant_bound(run)
        return phycom.dsp_baseline(run, int(self.method[-1]))

    def at_code_rate(self, rate: float) -> Self:
        """The SNR is that of a symbol, whatever it carries."""
        bits_per_symbol(len(constellation(self._scenario().constellation)))
        return self

    def soft_bits(self, seed: int, count: int) -> SoftBits:
        """Those of ``phycom_deframer``, behind any of the methods."""
        scenario = self._scenario()
        points = constellation(scenario.constellation)
        width = bits_per_symbol(len(points))
        run = self._run(seed, math.ceil(count / width))
        deframer = phycom_deframer(self.frame_len, run.pilots, scenario.pilot_positions, points)
        sent = _native.nearest(run.data(run.sent).ravel(), points.tolist())
        return SoftBits(
            bits_of(np.asarray(sent), width), deframer.process_all(self.equalize(run).ravel())[1]
        )

    def _wrong(self, seed: int, trials: int) -> Wrong:
        run = self._run(seed, trials)
        return run.wrong(self.equalize(run))

    def _run(self, seed: int, symbols: int) -> phycom.Simulation:
        return self.simulate(seed, math.ceil(symbols / (self.frame_len - self.pilots)))
