# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells an axis of times or row numbers from samples, and finds its rate, in any format.

Times may be rounded to a few digits, have gaps, or start over.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .contents import CHUNK_LEN
from .sheets import headings
from .stated import LOWEST_HZ, SECONDS

Reals = NDArray[np.float64]

_JOINED = r"^(t|time)(?:axis|vec|vector|base)?([munp]?s|sec)?"
TIME = (
    r"\b(time|times|timestamps?|zeit|temps|seconds?|x axis)\b|"
    rf"^((in )?[munp]?s|sec|delay)\b|{_JOINED}\b"
)
"""Finds it in the words of a heading or of a variable's name."""
# Eight samples of noise are in order once in 40,000 files.
TELLING_ROWS = 8
_END_LEN = 1000
# A missing row moves the times by half a step or more from their line.
_SLACK_STEPS = 0.1
_ROUND_DIGITS = 4
# No ramp of samples has steps as fine as this, nor so small a share of the other column's size.
_FINEST_RAMP, _SMALLEST_SHARE = 5e-8, 1e-3


@dataclass(frozen=True)
class Series:
    """A column, which is read in pieces and only as far as a question needs."""

    stored: Callable[[], Iterator[NDArray[Any]]]
    """Real or complex values, or rows of I and Q."""
    length: int
    is_real: bool = True

    @classmethod
    def of(cls, values: NDArray[Any]) -> Self:
        """For one in memory."""
        starts = range(0, len(values), CHUNK_LEN)
        return cls(
            lambda: (values[n : n + CHUNK_LEN] for n in starts), len(values), np.isrealobj(values)
        )

    def pieces(self) -> Iterator[tuple[int, Reals]]:
        """With the row of each. In a complex matrix the times are complex too, with no Q."""
        start = 0
        for piece in self.stored():
            real, imaginary = piece.T if piece.ndim == 2 else (piece.real, piece.imag)
            yield start, np.where((imaginary == 0) & (abs(real) < 1e30), real, np.nan).astype(float)
            start += len(piece)

    def steps(self) -> Iterator[tuple[int, Reals]]:
        """From each value to the next, with the row of the first."""
        last = np.empty(0)
        for start, piece in self.pieces():
            yield start - len(last), np.diff(piece, prepend=last)
            last = piece[-1:]

    @cached_property
    def head(self) -> Reals:
        """The first values."""
        return next(self.pieces(), (0, np.empty(0)))[1][:_END_LEN]

    @property
    def counts_rows(self) -> bool:
        """Whole numbers that go up by 1."""
        head = self.head
        return len(head) < 2 or bool(np.all(head % 1 == 0) and np.median(np.diff(head)) == 1)

    def rises(self, fewest: int = TELLING_ROWS) -> bool:
        """And hardly ever falls. Samples fall about as often as they rise."""
        if self.length < fewest:
            return False
        if self.length < TELLING_ROWS:
            steps = np.diff(self.head)
            return bool(steps.min() > 0 and steps.max() < 1.5 * steps.min())
        rises = falls = 0
        for _, steps in self.steps():
            rises += np.count_nonzero(steps > 0)
            falls += np.count_nonzero(steps < 0)
            if falls > rises / (2 * TELLING_ROWS) or not rises or np.isnan(steps).any():
                return False
        return rises >= TELLING_ROWS - 1

    @cached_property
    def fit(self) -> tuple[float | None, str]:
        """The rows in a unit of time, from the least-squares line, and how they lie off that."""
        if (count := self.length) < 2:
            return None, ""

        def pieces() -> Iterator[tuple[Reals, Reals]]:
            for start, piece in self.pieces():
                yield np.arange(start, start + len(piece)) - (count - 1) / 2, piece - self.head[0]

        total, moment = sum(np.array([x.sum(), np.sum(n * x)]) for n, x in pieces()) + np.zeros(2)
        step = float(moment) / (count * (count**2 - 1) / 12)
        error, tail = 0.0, np.empty(0)
        for n, piece in pieces():
            error = max(error, float(np.abs(piece - total / count - step * n).max()))
            tail = np.concatenate([tail, piece[-_END_LEN:] + self.head[0]])[-_END_LEN:]
        if step > 1e-30 and error <= self._slack(tail, step):
            # A round rate that the digits cannot tell from this one is the true one.
            rounded = float(f"{1 / step:.{_ROUND_DIGITS}g}")
            is_round = abs(rounded * step - 1) <= 2 * error / (step * count)
            return rounded if is_round else 1 / step, ""
        return self._uneven()

    def _slack(self, tail: Reals, step: float) -> float:
        """How far rounding may have moved a time. Digits that end at the step rounded nothing."""
        grain = max(_last_digit(self.head), _last_digit(tail))
        if abs(grain / step - 1) < 0.1 or grain > step * self.length / 8:
            grain = 0
        if next(self.stored()).real.dtype == np.float32:
            grain += float(np.spacing(np.float32(max(abs(self.head[0]), abs(tail[-1])))))
        return max(_SLACK_STEPS * step, 0.6 * grain)

    def _uneven(self) -> tuple[float | None, str]:
        """A record with a few gaps still has a rate between them."""
        usual = float(np.median(next(self.steps())[1]))
        odd, worst, where = 0, usual, 0
        for start, steps in self.steps():
            off = np.abs(steps - usual)
            odd += np.count_nonzero(off > 0.01 * usual)
            if off.max() > abs(worst - usual):
                worst, where = steps[off.argmax()], start + int(off.argmax())
        has_rate = usual > 1e-30 and odd <= self.length / TELLING_ROWS
        return float(f"{1 / usual:.9g}") if has_rate else None, (
            f"its times or row numbers are uneven: they step by {worst:.6g} after sample "
            f"{where:,}, and usually by {usual:.6g}. The samples are read as they stand"
            + ("" if has_rate else ", and the times give no sample rate")
        )


def _last_digit(values: Reals) -> float:
    """The largest power of ten of which the largest values are all multiples."""
    if not (largest := np.abs(values).max()) > 1e-30:
        return 0
    top = np.floor(np.log10(largest))
    large = np.sort(np.abs(values))[-max(TELLING_ROWS, np.sum(np.abs(values) >= 10**top)) :]
    for grain in 10 ** (top - np.arange(12)):
        if np.allclose(large / grain, np.rint(large / grain), rtol=0, atol=1e-3):
            return float(grain)
    return 0


def among(columns: Sequence[Series], known: int = 0) -> list[int]:
    """The axes of a table, beginning with the first `known` columns. One column always remains.

    There may be row numbers, then times, and the same times again beside each channel.
    """
    found = list(range(known))
    for n, column in list(enumerate(columns))[known:]:
        others = [each for k, each in enumerate(columns) if k != n and k not in found]
        if not others:
            break
        if found and _are_alike(column, columns[found[-1]]):
            is_axis = n < len(columns) - 1
        elif not all(columns[k].counts_rows for k in found) or not column.rises(3):
            is_axis = False
        elif n == 0 and (len(others) > 1 or not others[0].is_real):
            is_axis = True  # It is one too many for I and Q.
        else:
            is_first = n == len(found)
            is_axis = _is_tiny(column, others[-1]) or (is_first and _is_scale(column, others[0]))
        found += [n] * is_axis
    return found


def _are_alike(first: Series, second: Series) -> bool:
    return np.allclose(first.head, second.head, 1e-6, 0)


def _is_tiny(column: Series, other: Series) -> bool:
    """As seconds are beside volts."""
    step = np.ptp(column.head) / (len(column.head) - 1)
    if step < _FINEST_RAMP and column.length >= TELLING_ROWS:
        return True
    least = step * column.length / _SMALLEST_SHARE
    return not other.counts_rows and any(np.ptp(abs(x * 1.0)) > least for x in other.stored())


def _is_scale(column: Series, other: Series) -> bool:
    """Whether it is even, beside a signal. In a ramp or a slow tone, I rises and Q is as slow."""
    is_straight = np.allclose(np.diff(other.head, 2), 0, atol=1e-3 * np.ptp(other.head[:2]))
    if column.length > 3 and column.counts_rows and np.any(other.head % 1) and not is_straight:
        return True
    if column.length < TELLING_ROWS:
        return False
    turns, last = 0, np.empty(0)
    for _, steps in other.steps():
        signs = np.concatenate([last, np.sign(steps[steps != 0])])
        turns, last = turns + np.count_nonzero(np.diff(signs)), signs[-1:]
        if turns > 1:
            return column.fit[0] is not None
    return False


def unit_of(name: str) -> str:
    """The unit of time in a heading or a variable's name. An unknown one is an error."""
    joined = re.fullmatch(_JOINED, name.lower())
    return (joined and joined[2]) or headings.unit_of(name, SECONDS)


def rate_of(axis: Series, unit: str, name: str) -> float | None:
    """In hertz. With no unit the times are seconds, unless they step by 1 or more, as counts do."""
    rate, doubt = axis.fit
    if doubt:
        warnings.warn(doubt, stacklevel=1)
    if rate is None or (not unit and rate < 1.001):
        return None
    if not unit and rate < LOWEST_HZ:
        warn_of_guess(name)
    return float(f"{rate / SECONDS[unit or 's'](1):.12g}")


def warn_of_guess(name: str) -> None:
    """For an axis that may be of something else, or in another unit."""
    warnings.warn(f"its {name} is taken for times in seconds", stacklevel=1)


def warn_if_rising(column: Series, name: str) -> None:
    """For one that is read as samples, though nothing names it so."""
    if column.rises():
        warnings.warn(f"its {name} is read as samples, but rises as time does", stacklevel=1)
