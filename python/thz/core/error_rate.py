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


@dataclass(frozen=True)
class AlignedCount(ErrorCount):
    """Also the items that were `lost` and `extra`, and whether the streams were in step at last."""

    lost: int
    extra: int
    locked: bool

    def __str__(self) -> str:
        state = "" if self.locked else "; not locked"
        return f"{super().__str__()}; {self.lost:,} items lost, {self.extra:,} extra{state}"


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


class error_rate(Block[_native.ErrorRate | _native.AlignedErrorRate]):
    """Compares a stream with its reference, and counts the errors.

    The comparison ends with the shorter stream, so a transmitter's padding is not counted. The
    confidence interval is Wilson's, widened by as much as the batches scatter more than
    independent errors would. Make a batch longer than a burst of errors.

    With `align` it works as a bit error rate tester (BERT) does. It finds the delay between its
    inputs from the data, up to a BER of 0.3, and again after each slip or lost frame. Items that
    were sent and never arrived are `lost`, and items that arrived and were never sent are `extra`,
    those of the first delay included. Neither is a trial. Every other item is one, at the last
    known delay if there is no lock, so a stretch of noise counts in full. It warns at each loss of
    the lock, if it finds none, and if the reference repeats, which hides losses of whole periods.
    A slip needs about 600 items after it to be seen, and the counts lag by three times that, or
    by more than `align` without a lock.

    Each input is read at its own pace, so the receiver may have any latency, and losses may add up
    without limit. If the reference's source also feeds the transmitter, it is never held up, and
    the receiver may be silent for any time.

    Inputs: the received bytes, and the bytes that were sent.
    Output, optional: the error rate of each batch, for a live display.
    Message "result", after each batch: a dictionary of errors, trials, rate, low and high, and
    with `align` also lost and extra.
    Message "rate", after each batch: the pair (rate . value), of all batches so far.
    Messages "lost" and "locked", with `align`: (lost . items) after each batch, and
    (locked . bool) at each change.

    Args:
        batch_len: Items in a batch, from 1 to 2^32.
        bits_per_item: None counts items that differ, which suits bits and symbol indices. A number
            from 1 to 8 counts the errors in that many low bits of each item.
        align: The largest delay or single slip to search for, either way, from 1 to 2^24 items.
            Make it a few frames. None or 0 compares the items as they come.
    """

    def __init__(
        self, batch_len: int = 10_000, bits_per_item: int | None = None, align: int | None = None
    ) -> None:
        bits = 0 if bits_per_item is None else checks.integer("bits_per_item", bits_per_item, 1, 8)
        batch_len = checks.integer("batch_len", batch_len, 1, 2**32)
        align = 0 if align is None else checks.integer("align", align, 0, 2**24)
        super().__init__(
            _native.AlignedErrorRate(batch_len, bits, align)
            if align
            else _native.ErrorRate(batch_len, bits)
        )

    def result(self) -> ErrorCount:
        """The counts so far. With `align` they also have `lost`, `extra` and `locked`."""
        found = self._kernel.result()
        count = _from_native(found)
        if isinstance(self._kernel, _native.ErrorRate):
            return count
        return AlignedCount(**vars(count), lost=found.lost, extra=found.extra, locked=self.locked())

    def locked(self) -> bool:
        """Whether the streams were in step when last compared. It is never so without `align`."""
        return self._kernel.locked()

    def reset(self) -> None:
        """Starts the counts again from zero."""
        self._kernel.reset()
