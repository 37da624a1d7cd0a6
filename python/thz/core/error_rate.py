# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting errors."""

from dataclasses import astuple, dataclass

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


def _from_native(count: _native.ErrorCount) -> ErrorCount:
    return ErrorCount(count.errors, count.trials, count.rate, count.low, count.high)


@dataclass
class Tally:
    """Exact sums over independent batches, which can be stored and added to later."""

    batches: int = 0
    errors: int = 0
    trials: int = 0
    errors_squared: int = 0
    trials_squared: int = 0
    errors_by_trials: int = 0

    def __post_init__(self) -> None:
        is_whole = all(type(value) is int and 0 <= value < 2**128 for value in astuple(self))
        fits = is_whole and max(self.batches, self.errors) <= self.trials < 2**64
        if not (fits and bool(self.batches) == bool(self.trials)):
            checks.refuse("a point's counts", astuple(self), "whole numbers that fit each other")

    def add(self, errors: int, trials: int) -> None:
        """Counts a batch."""
        self.batches += 1
        self.errors += errors
        self.trials += trials
        self.errors_squared += errors * errors
        self.trials_squared += trials * trials
        self.errors_by_trials += errors * trials

    def count(self) -> ErrorCount:
        """With the interval of ``error_rate``."""
        return _from_native(_native.ErrorTally(*astuple(self)).result())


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
        return _from_native(self._kernel.result())

    def reset(self) -> None:
        """Starts the counts again from zero."""
        self._kernel.reset()
