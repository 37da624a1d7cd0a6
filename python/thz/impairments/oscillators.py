# SPDX-License-Identifier: GPL-3.0-or-later
"""Oscillator models."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from .. import _native
from ..core import checks


class Oscillator(ABC):
    """What every model of phase noise derives from."""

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

    def _to_native(self, seed: int) -> _native.Oscillator | None:
        if self.step_deg == 0:
            return None
        return _native.RandomWalk(math.radians(self.step_deg), self.block_len, seed)
