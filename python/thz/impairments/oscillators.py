# SPDX-License-Identifier: GPL-3.0-or-later
"""Oscillator models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, files, parameters
from ..core.parameters import Positive, Real, Whole, checked
from ..recordings.tables import read_table
from .phase_spectrum import Reals
from .table_files import MaskTable

MAX_MASK_POINTS = 100_000
MAX_DECADES = 15

SAMPLE_RATE = Positive(
    "Sample rate", unit="samples/s", start="1e9", help="The signal's sample rate."
)
_BLOCK = Whole("Block", 1, 2**48, unit="samples", help="The samples over which the phase holds.")


class Oscillator(ABC):
    """What every model of phase noise derives from."""

    def multiplied(self, factor: float) -> Self:
        """This oscillator after a frequency multiplier, which adds 20·log10(factor) dB."""
        return self._multiplied(checks.number("factor", factor, 1e-6, 1e6))

    @abstractmethod
    def _multiplied(self, factor: float) -> Self: ...


@checked
@dataclass(frozen=True)
class RandomWalk(Oscillator):
    """A phase that starts at zero and takes a Gaussian step after each block (He et al., II-A).

    Args:
        step_deg: The standard deviation of a step.
    """

    step_deg: Annotated[float, Real("Step", 0, 360, unit="deg rms", start="2.0")]
    block_len: Annotated[int, replace(_BLOCK, start="20000")] = 1

    def _multiplied(self, factor: float) -> Self:
        return replace(self, step_deg=self.step_deg * factor)


@checked
@dataclass(frozen=True)
class BlockPhase(Oscillator):
    """A phase that is uniform and new in each block, after a first of zero (Mao and Wang, V).

    Blocks count from the start of each stream.

    Args:
        lead_len: The samples before the first block, such as a preamble: at most `block_len`.
    """

    block_len: Annotated[int, replace(_BLOCK, start="64")]
    lead_len: Annotated[int, Whole("Lead", 0, 2**48, unit="samples", start="2")] = 0

    def __post_init__(self) -> None:
        checks.integer("lead_len", self.lead_len, 0, self.block_len)

    def _multiplied(self, factor: float) -> Self:
        return self


@checked
@dataclass(frozen=True)
class Wiener(Oscillator):
    """A free-running oscillator with a Lorentzian line: a step of variance 2π·Δν/fs each sample.

    Args:
        linewidth_hz: The full width Δν at half power, up to the sample rate fs.
    """

    linewidth_hz: Annotated[float, Real("Linewidth", 0, unit="Hz", start="10e3")]
    sample_rate: Annotated[float, SAMPLE_RATE]

    def __post_init__(self) -> None:
        checks.number("linewidth_hz", self.linewidth_hz, 0, self.sample_rate)

    def _multiplied(self, factor: float) -> Self:
        return replace(self, linewidth_hz=self.linewidth_hz * factor**2)


@checked
@dataclass(frozen=True)
class Mask(Oscillator):
    """Phase noise with the single-sideband (SSB) spectrum of a data sheet, in dBc/Hz.

    The level is straight between the points on a logarithmic axis, and flat beyond the first and
    the last. It is the two-sided density of the phase, which for small angles is the usual L(f).

    Args:
        offsets_hz: The offsets from the carrier, in any order, and within 15 decades of the sample
            rate.
        levels_dbc_hz: The level at each, from −300 to 100.
    """

    offsets_hz: Annotated[
        Sequence[float],
        parameters.Reals("Offsets", 1, MAX_MASK_POINTS, unit="Hz", start="[1e3, 1e5, 1e7]"),
    ]
    levels_dbc_hz: Annotated[
        Sequence[float],
        parameters.Reals("Levels", 1, MAX_MASK_POINTS, unit="dBc/Hz", start="[-70, -85, -120]"),
    ]
    sample_rate: Annotated[float, SAMPLE_RATE]

    def __post_init__(self) -> None:
        checks.store(
            self,
            **checks.curve(
                MAX_MASK_POINTS, 1, offsets_hz=self.offsets_hz, levels_dbc_hz=self.levels_dbc_hz
            ),
        )
        checks.number("offsets_hz", self.offsets_hz[0], self.sample_rate / 10**MAX_DECADES)
        for level in (min(self.levels_dbc_hz), max(self.levels_dbc_hz)):
            checks.number("levels_dbc_hz", level, -300, 100)
        if len(self.levels_dbc_hz) > 1 and self.levels_dbc_hz[-1] > max(self.levels_dbc_hz[0], 0):
            checks.refuse(
                "levels_dbc_hz", self.levels_dbc_hz, "signed: dBc/Hz are usually negative"
            )

    @classmethod
    def load(
        cls,
        path: files.PathLike,
        sample_rate: float,
        columns: Sequence[int] | None = None,
        decimal: str | None = None,
        trace: int | None = None,
    ) -> Self:
        """Reads offsets and levels from a CSV file. `trace` picks one of several, from 1."""
        offsets, levels = read_table(MaskTable(), path, columns, decimal, trace)
        return cls(offsets.tolist(), levels.tolist(), sample_rate)

    def level_dbc_hz(self, offset_hz: ArrayLike) -> Reals:
        """The level at any offsets."""
        offsets = np.maximum(np.abs(offset_hz), self.offsets_hz[0])
        return np.asarray(np.interp(np.log(offsets), np.log(self.offsets_hz), self.levels_dbc_hz))

    def _multiplied(self, factor: float) -> Self:
        return replace(
            self, levels_dbc_hz=[x + 20 * math.log10(factor) for x in self.levels_dbc_hz]
        )


@checked
@dataclass(frozen=True)
class Tr38803(Oscillator):
    """The poles and zeros of 3GPP TR 38.803, scaled from 29.55 GHz to the carrier.

    The figures are second-hand, not taken from the report. They describe a millimetre-wave
    synthesiser and an ideal multiplier, not a measured THz source.

    Args:
        carrier_hz: The carrier frequency.
    """

    carrier_hz: Annotated[
        float, Real("Carrier", 1e9, 1e13, unit="Hz", hint="300 GHz is 300e9", start="300e9")
    ]
    sample_rate: Annotated[float, replace(SAMPLE_RATE, high=1e13)]

    def level_dbc_hz(self, offset_hz: ArrayLike) -> Reals:
        """The level at any offsets."""
        f = np.abs(offset_hz)
        zeros = (1 + (f / 3e3) ** 2.37) * (1 + (f / 550e3) ** 2.7) * (1 + (f / 280e6) ** 2.53)
        poles = (1 + f**3.3) * (1 + (f / 1.6e6) ** 3.3) * (1 + f / 30e6)
        return np.asarray(
            32 + 10 * np.log10(zeros / poles) + 20 * math.log10(self.carrier_hz / 29.55e9)
        )

    def _multiplied(self, factor: float) -> Self:
        return replace(self, carrier_hz=self.carrier_hz * factor)
