# SPDX-License-Identifier: GPL-3.0-or-later
"""The mutual information of soft bits, as a decoder that believes them can use it.

That is the generalised mutual information (GMI) of bit-interleaved coded modulation,

    I(s) = 1 − mean log2(1 + exp(−s·x·L)),

for the LLR L of a bit x = ±1, at the scale s = 1. It is told the sent bits. True LLRs have their
highest I at s = 1, and any others fall below the information that they hold. An estimate from |L|
alone would instead reward a receiver for being too sure.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..core import checks
from ..core.error_rate import Tally

SCALES = (0.0, *(2 ** (quarter / 4) for quarter in range(-32, 17)))
"""From 1/256 to 16, in steps that miss the best I by up to 0.002. Stored sweeps use them."""
_UNSCALED = SCALES.index(1)


@dataclass(frozen=True)
class Information:
    """Bits of information in each coded bit.

    `value` takes the LLRs as they are, and is negative if they mislead more than they tell. Its
    95 % interval, from `low` to `high`, is None for a single batch. `rescaled` is the value with
    all LLRs multiplied by the best `scale`, which is below 1 if they are too sure.
    """

    value: float
    low: float | None
    high: float | None
    rescaled: float
    scale: float


def losses_of(sent: NDArray[np.uint8], llrs: NDArray[np.float32]) -> list[float]:
    """1 − I at each of the scales."""
    # Half floats round by 0.05 %, and have so few values that each is worked out only once.
    margins = np.where(sent, llrs, -llrs).astype(np.float16)
    counts = np.bincount(margins.view(np.uint16).ravel())
    patterns = np.flatnonzero(counts)
    values = patterns.astype(np.uint16).view(np.float16).astype(float)
    if not np.isfinite(values).all():
        raise ValueError("the link gave soft bits that are not finite")
    nats = np.sum(np.logaddexp(0, -np.outer(SCALES, values)) * counts[patterns], axis=1)
    return list((nats / math.log(2) / margins.size).tolist())


@dataclass
class InformationTally:
    """Sums over batches of the loss 1 − I, with each batch weighted by its frames."""

    losses: list[float] = field(default_factory=lambda: [0.0] * len(SCALES))
    loss_squared: float = 0.0
    loss_by_frames: float = 0.0

    def __post_init__(self) -> None:
        if not (isinstance(self.losses, list) and len(self.losses) == len(SCALES)):
            checks.refuse("a point's losses", self.losses, f"a list of {len(SCALES)} numbers")
        for value in (*self.losses, self.loss_squared, self.loss_by_frames):
            checks.number("a point's loss", value, 0, 1e60)

    def add(self, losses: list[float], frames: int) -> None:
        """Counts a batch."""
        self.losses = [sum_ + frames * new for sum_, new in zip(self.losses, losses, strict=True)]
        self.loss_squared += (frames * losses[_UNSCALED]) ** 2
        self.loss_by_frames += frames * losses[_UNSCALED] * frames

    def result(self, frames: Tally) -> Information:
        """With Student's interval for a ratio, from the scatter of the batches."""
        from scipy.special import stdtrit

        means = np.array(self.losses) / frames.trials
        loss = float(means[_UNSCALED])
        # If no bit is wrong, a larger scale is always better, but not by anything that matters.
        best = _UNSCALED if loss - means.min() < 1e-6 else int(np.argmin(means))
        low = high = None
        if (count := frames.batches) > 1:
            scatter = (
                self.loss_squared - 2 * loss * self.loss_by_frames + loss**2 * frames.trials_squared
            )
            deviation = math.sqrt(max(scatter, 0) * count / (count - 1)) / frames.trials
            half = float(stdtrit(count - 1, 0.975)) * deviation
            low, high = 1 - loss - half, min(1 - loss + half, 1.0)
        return Information(1 - loss, low, high, max(1 - float(means[best]), 0.0), SCALES[best])
