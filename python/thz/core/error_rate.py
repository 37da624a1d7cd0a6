# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting errors."""

from dataclasses import astuple, dataclass
from typing import Annotated

from .. import _native
from . import checks
from .block import Block
from .palette import Stream, messages, palette
from .parameters import Whole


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


@palette(
    "Error Rate",
    "Measurement",
    inputs=[Stream("byte", "received"), Stream("byte", "sent")],
    outputs=[
        Stream("float", "rate", optional=True),
        *messages("result", "rate"),
        *messages("lost", "locked", shown="align"),
    ],
)
class error_rate(Block[_native.ErrorRate | _native.AlignedErrorRate]):
    """Compares a stream with its reference, and gives the bit or symbol error rate (BER, SER).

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
        batch_len: The items between two reports.
        bits_per_item: Counts the errors in so many low bits of each item. None counts the items
            that differ, which suits both bits and symbol indices.
        align: The largest delay or single slip to search for, either way. Make it a few frames.
            None or 0 compares the items as they come.
    """

    def __init__(
        self,
        batch_len: Annotated[int, Whole("Batch", 1, 2**32, unit="items")] = 10_000,
        bits_per_item: Annotated[
            int | None, Whole("Bits per item", 1, 8, none="count items")
        ] = None,
        align: Annotated[int | None, Whole("Align", 0, 2**24, unit="items", start="0")] = None,
    ) -> None:
        super().__init__(
            _native.AlignedErrorRate(batch_len, bits_per_item or 0, align)
            if align
            else _native.ErrorRate(batch_len, bits_per_item or 0)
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
