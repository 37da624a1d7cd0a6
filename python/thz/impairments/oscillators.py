# SPDX-License-Identifier: GPL-3.0-or-later
"""Oscillator models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..core import checks, files, units
from ..recordings.tables import Column, read_table
from .phase_spectrum import Reals, stage_filters

MAX_MASK_POINTS = 100_000
MAX_DECADES = 15


class Oscillator(ABC):
    """What every model of phase noise derives from."""

    def multiplied(self, factor: float) -> Self:
        """This oscillator after a frequency multiplier, which adds 20·log10(factor) dB."""
        return self._multiplied(checks.number("factor", factor, 1e-6, 1e6))

    @abstractmethod
    def _multiplied(self, factor: float) -> Self: ...

    @abstractmethod
    def _to_native(self, seed: int) -> _native.Oscillator | None:
        """A new kernel stage for this model, or None if it has no noise."""


@dataclass(frozen=True)
class RandomWalk(Oscillator):
    """A phase that starts at zero and takes a Gaussian step after each block (He et al., II-A).

    Args:
        step_deg: The standard deviation of a step, from 0 to 360.
        block_len: Samples in a block, from 1 to 2^48.
    """

    step_deg: float
    block_len: int = 1

    def __post_init__(self) -> None:
        checks.store(
            self,
            step_deg=checks.number("step_deg", self.step_deg, 0, 360),
            block_len=checks.integer("block_len", self.block_len, 1, 2**48),
        )

    def _multiplied(self, factor: float) -> Self:
        return replace(self, step_deg=self.step_deg * factor)

    def _to_native(self, seed: int) -> _native.Oscillator | None:
        if self.step_deg == 0:
            return None
        return _native.RandomWalk(math.radians(self.step_deg), self.block_len, seed, None)


@dataclass(frozen=True)
class BlockPhase(Oscillator):
    """A phase that is uniform and new in each block, after a first of zero (Mao and Wang, V).

    Args:
        block_len: Samples in a block, from 1 to 2^48. They count from the start of each stream.
        lead_len: Samples before the first block, such as a preamble, up to `block_len`.
    """

    block_len: int
    lead_len: int = 0

    def __post_init__(self) -> None:
        length = checks.integer("block_len", self.block_len, 1, 2**48)
        lead_len = checks.integer("lead_len", self.lead_len, 0, length)
        checks.store(self, block_len=length, lead_len=lead_len)

    def _multiplied(self, factor: float) -> Self:
        return self

    def _to_native(self, seed: int) -> _native.Oscillator:
        # Gaussian steps of a whole turn wrap to within 1e-8 of the uniform density.
        return _native.RandomWalk(2 * math.pi, self.block_len, seed, self.lead_len)


@dataclass(frozen=True)
class Wiener(Oscillator):
    """A free-running oscillator with a Lorentzian line: a step of variance 2π·Δν/fs each sample.

    Args:
        linewidth_hz: The full width Δν at half power, up to the sample rate.
        sample_rate: fs, in samples per second.
    """

    linewidth_hz: float
    sample_rate: float

    def __post_init__(self) -> None:
        checks.number(
            "linewidth_hz", self.linewidth_hz, 0, checks.positive("sample_rate", self.sample_rate)
        )

    def _multiplied(self, factor: float) -> Self:
        return replace(self, linewidth_hz=self.linewidth_hz * factor**2)

    def _to_native(self, seed: int) -> _native.Oscillator | None:
        step = math.sqrt(2 * math.pi * self.linewidth_hz / self.sample_rate)
        return RandomWalk(math.degrees(step))._to_native(seed)


_MASK_COLUMNS = (
    Column("the offset", r"offset|freq|^(f|[kmg]?hz)\b", units.HERTZ),
    Column("the level", r"level|noise|dbc|\b(l|pn|ssb)\b", units.DECIBELS),
)


@dataclass(frozen=True)
class Mask(Oscillator):
    """Phase noise with the spectrum of a data sheet.

    The level is straight between the points on a logarithmic axis, and flat beyond the first and
    the last. It is the two-sided density of the phase, which for small angles is the usual L(f).

    Args:
        offsets_hz: From the carrier, in any order, and within 15 decades of the sample rate.
        levels_dbc_hz: The level at each, from −300 to 100.
        sample_rate: In samples per second.
    """

    offsets_hz: Sequence[float]
    levels_dbc_hz: Sequence[float]
    sample_rate: float

    def __post_init__(self) -> None:
        rate = checks.positive("sample_rate", self.sample_rate)
        checks.store(
            self,
            **checks.curve(
                MAX_MASK_POINTS, 1, offsets_hz=self.offsets_hz, levels_dbc_hz=self.levels_dbc_hz
            ),
        )
        checks.number("offsets_hz", self.offsets_hz[0], rate / 10**MAX_DECADES)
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
    ) -> Self:
        """Reads offsets and levels from a CSV file."""
        offsets, levels = read_table("the mask", path, _MASK_COLUMNS, columns, decimal)
        return cls(offsets.tolist(), levels.tolist(), sample_rate)

    def level_dbc_hz(self, offset_hz: ArrayLike) -> Reals:
        """The level at any offsets."""
        offsets = np.maximum(np.abs(offset_hz), self.offsets_hz[0])
        return np.asarray(np.interp(np.log(offsets), np.log(self.offsets_hz), self.levels_dbc_hz))

    def _multiplied(self, factor: float) -> Self:
        return replace(
            self, levels_dbc_hz=[x + 20 * math.log10(factor) for x in self.levels_dbc_hz]
        )

    def _to_native(self, seed: int) -> _native.Oscillator | None:
        filters = stage_filters(self.level_dbc_hz, np.array(self.offsets_hz), self.sample_rate)
        return _native.ShapedPhase(filters, seed)


@dataclass(frozen=True)
class Tr38803(Oscillator):
    """The poles and zeros of 3GPP TR 38.803, scaled from 29.55 GHz to the carrier.

    The figures are second-hand, not taken from the report. They describe a millimetre-wave
    synthesiser and an ideal multiplier, not a measured THz source.

    Args:
        carrier_hz: From 1 GHz to 10 THz.
        sample_rate: In samples per second, up to 1e13.
    """

    carrier_hz: float
    sample_rate: float

    def __post_init__(self) -> None:
        checks.number("carrier_hz (300 GHz is 300e9)", self.carrier_hz, 1e9, 1e13)
        checks.positive("sample_rate", self.sample_rate, 1e13)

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

    def _to_native(self, seed: int) -> _native.Oscillator | None:
        return _native.ShapedPhase(
            stage_filters(self.level_dbc_hz, np.array([0.5]), self.sample_rate), seed
        )
