# SPDX-License-Identifier: GPL-3.0-or-later
"""A column of times in text, which is rounded to a few digits, and may have gaps or start over."""

import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

_PIECE_LEN = 2**18
# Eight samples of noise are in order once in 40,000 files.
_TELLING_ROWS = 8
# A missing row moves the times by half a step or more from their line.
_SLACK_STEPS = 0.1
_ROUND_DIGITS = 4


def _steps(times: Reals) -> Iterator[tuple[int, Reals]]:
    for start in range(0, len(times) - 1, _PIECE_LEN):
        yield start, np.diff(times[start : start + _PIECE_LEN + 1])


def is_axis(values: Reals, fewest: int = _TELLING_ROWS) -> bool:
    """Whether they rise, and hardly ever fall. Samples fall about as often as they rise."""
    if len(values) < fewest or np.iscomplexobj(values):
        return False
    if len(values) < _TELLING_ROWS:
        steps = np.diff(values)
        return bool(steps.min() > 0 and steps.max() < 1.5 * steps.min())
    rises = sum(np.count_nonzero(steps > 0) for _, steps in _steps(values))
    falls = sum(np.count_nonzero(steps < 0) for _, steps in _steps(values))
    return rises >= _TELLING_ROWS - 1 and falls <= rises / (2 * _TELLING_ROWS)


def rate_of(times: Reals) -> float | None:
    """The rows in a unit of time, from the least-squares line. It warns if they lie off that."""
    if (count := len(times)) < 2:
        return None

    def pieces() -> Iterator[tuple[Reals, Reals]]:
        for start in range(0, count, _PIECE_LEN):
            piece = times[start : start + _PIECE_LEN] - times[0]
            yield np.arange(start, start + len(piece)) - (count - 1) / 2, piece

    mean = sum(float(piece.sum()) for _, piece in pieces()) / count
    step = sum(float(np.sum(n * piece)) for n, piece in pieces()) / (count * (count**2 - 1) / 12)
    error = max(float(np.abs(piece - mean - step * n).max()) for n, piece in pieces())
    if step > 1e-30 and error <= _slack(times, step):
        # A round rate that the digits cannot tell from this one is the true one.
        rounded = float(f"{1 / step:.{_ROUND_DIGITS}g}")
        return rounded if abs(rounded * step - 1) <= 2 * error / (step * count) else 1 / step
    return _uneven(times)


def _slack(times: Reals, step: float) -> float:
    """How far rounding may have moved a time. Digits that end at the step have rounded nothing."""
    grain = max(_last_digit(times[:1000]), _last_digit(times[-1000:]))
    rounding = 0 if abs(grain / step - 1) < 0.1 or grain > step * len(times) / 8 else 0.6 * grain
    return max(_SLACK_STEPS * step, rounding)


def _last_digit(values: Reals) -> float:
    """The largest power of ten of which the largest values are all multiples."""
    if (largest := np.abs(values).max()) < 1e-30:
        return 0
    top = np.floor(np.log10(largest))
    large = np.sort(np.abs(values))[-max(_TELLING_ROWS, np.sum(np.abs(values) >= 10**top)) :]
    for grain in 10 ** (top - np.arange(12)):
        if np.allclose(large / grain, np.rint(large / grain), rtol=0, atol=1e-3):
            return float(grain)
    return 0


def _uneven(times: Reals) -> float | None:
    """A record with a few gaps still has a rate between them."""
    usual = float(np.median(next(_steps(times))[1]))
    odd, worst, where = 0, -1.0, 0
    for start, steps in _steps(times):
        off = np.abs(steps - usual)
        odd += np.count_nonzero(off > 0.01 * usual)
        if off.max() > worst:
            worst, where = off.max(), start + int(off.argmax())
    has_rate = usual > 1e-30 and odd <= len(times) / _TELLING_ROWS
    warnings.warn(
        f"its times or row numbers are uneven: they step by {times[where + 1] - times[where]:.6g} "
        f"after sample {where:,}, and usually by {usual:.6g}. The samples are read as they stand"
        + ("" if has_rate else ", and the times give no sample rate"),
        stacklevel=1,
    )
    return float(f"{1 / usual:.9g}") if has_rate else None
