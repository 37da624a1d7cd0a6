# SPDX-License-Identifier: GPL-3.0-or-later
"""One axis of an array of converters, and the scores of the paper's rules on it."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..adc.uniform import BITS, BRANCHES, STEP, check_offsets
from .qam import Reals, axis_of, noise_power

RULES = {
    "ml": "Maximum likelihood",
    "clt": "Gaussian approximation",
    "min_distance": "Minimum distance",
    "no_filter": "Every branch",
}
MAX_SUM = 2**16 - 1
MAX_CELLS = 2**18


@dataclass(frozen=True, eq=False)
class Model:
    """Levels, converters and noise. Tables have one column for each level of `axis`."""

    axis: Reals
    law: _native.QuantizerLaw
    offsets: list[float]
    deviation: float

    @classmethod
    def checked(
        cls,
        levels: ArrayLike,
        bits: int,
        step: float,
        branches: int,
        snr_db: float,
        offsets: ArrayLike | None,
    ) -> Self:
        """From the arguments that the public functions share."""
        branches = BRANCHES.check("branches", branches)
        law = _native.QuantizerLaw(BITS.check("bits", bits), STEP.check("step", step))
        deviation = math.sqrt(noise_power(levels, snr_db) / 2)
        return cls(
            axis_of(levels), law, check_offsets(offsets, branches) or [0.0] * branches, deviation
        )

    @property
    def largest_sum(self) -> int:
        """Of the cell numbers of all branches."""
        return len(self.offsets) * (self.law.cells - 1)

    def check_size(self, rule: str) -> None:
        """Refuses tables that would take too long to make."""
        branches = len(self.offsets)
        if rule != "no_filter" and self.largest_sum > MAX_SUM:
            raise ValueError(
                f"branches·(2^bits − 1) must be at most {MAX_SUM:,}, got {self.largest_sum:,}"
            )
        if branches * self.law.cells > MAX_CELLS:
            raise ValueError(
                f"branches·2^bits must be at most {MAX_CELLS:,}, got {branches * self.law.cells:,}"
            )

    def groups(self) -> list[_native.BranchGroup]:
        """The branches, gathered by their offset."""
        return [
            _native.BranchGroup(offset, self.deviation, count)
            for offset, count in Counter(self.offsets).items()
        ]

    def cell_logs(self) -> list[tuple[int, Reals]]:
        """For each group, its number of branches and the log-probability of each cell (eq. 10)."""
        return [
            (g.count, _native.cell_probabilities(self.axis.tolist(), self.law, g))
            for g in self.groups()
        ]

    def sum_logs(self) -> Reals:
        """The log-probability of each sum of the cell numbers (eq. 19)."""
        self.check_size("ml")
        if any(self.offsets):
            return _native.sum_probabilities(self.axis.tolist(), self.law, self.groups())
        positive = _native.sum_probabilities(
            self.axis[self.axis > 0].tolist(), self.law, self.groups()
        )
        return np.hstack([positive[::-1, ::-1], positive])

    def scores(self, rule: str, sum_logs: Reals) -> Reals:
        """What a rule maximises for each sum (eqs. 24 to 26)."""
        if rule == "ml":
            return sum_logs
        cells = np.arange(self.law.cells)[:, None]
        mean, variance = np.zeros((2, len(self.axis)))
        for count, logs in self.cell_logs():
            own_mean = np.sum(np.exp(logs) * cells, axis=0)
            mean += count * own_mean
            variance += count * np.sum(np.exp(logs) * (cells - own_mean) ** 2, axis=0)
        distances = (np.arange(len(sum_logs))[:, None] - mean) ** 2
        if rule == "min_distance":
            return np.asarray(-distances)
        variance = np.maximum(variance, 1e-200)
        return np.asarray(-(distances / variance + np.log(variance)) / 2)

    def approximate_log_rate(self) -> float:
        """A smooth and cheap stand-in for the error rate of an axis, to rank designs by."""
        return _native.approximate_error_rate(self.axis.tolist(), self.law, self.groups())
