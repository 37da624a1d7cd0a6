# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting errors."""

from dataclasses import dataclass

from .. import _native
from . import checks
from .block import Block


@dataclass(frozen=True)
class ErrorCount:
    """Errors among trials, and the 95 % confidence interval from `low` to `high` for their rate."""

    errors: int
    trials: int
    rate: float
    low: float
    high: float

    def __str__(self) -> str:
        return (
            f"{self.errors:,} errors in {self.trials:,}: rate {self.rate:.3g}, "
            f"95 % interval {self.low:.3g} to {self.high:.3g}"
        )


class error_rate(Block[_native.ErrorRate]):
    """Compares a stream with its reference, and counts the errors.

    The comparison ends with the shorter stream, so a transmitter's padding is not counted. The
    confidence interval is Wilson's, widened by as much as the batches scatter more than
    independent errors would. Make a batch longer than a burst of errors.

    Inputs: the received bytes, and the bytes that were sent.
    Output, optional: the error rate of each batch, for a live display.
    Message "result", after each batch: a dictionary of errors, trials, rate, low and high.

    Args:
        batch_len: Items in a batch, from 1 to 2^32.
        bits_per_item: None counts items that differ, which suits bits and symbol indices. A number
            from 1 to 8 counts the errors in that many low bits of each item.
    """

    def __init__(self, batch_len: int = 10_000, bits_per_item: int | None = None) -> None:
        bits = 0 if bits_per_item is None else checks.integer("bits_per_item", bits_per_item, 1, 8)
        super().__init__(_native.ErrorRate(checks.integer("batch_len", batch_len, 1, 2**32), bits))

    def result(self) -> ErrorCount:
        """The counts so far."""
        count = self._kernel.result()
        return ErrorCount(count.errors, count.trials, count.rate, count.low, count.high)

    def reset(self) -> None:
        """Starts the counts again from zero."""
        self._kernel.reset()
