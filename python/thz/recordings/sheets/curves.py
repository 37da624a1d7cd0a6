# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells apart the curves that share the columns of one table."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from . import cells, headings
from .cells import Row

Reals = NDArray[np.float64]
Part = NDArray[np.intp]

MAX_CURVES = 1000

_CONDITION = re.compile(r"\b(freq\w*|[kmgt]?hz|carrier|sweep|trace|run|type|kind|dut|device)\b")
# Rows in random order turn back after 2.5 on average.
_ORDERLY_RUN = 4
_SAME_CURVE_DB = 1.0
_SAME_RANGE = 0.7


def goes_on(before: Sequence[Row], after: Sequence[Row]) -> bool:
    """Whether the first numbers of the rows keep their direction across a break."""
    if not (rows := [row for row in [*before[-2:], after[0]] if row.numeric])[2:]:
        return True
    texts = [(cells.quantity(row[row.numeric[0]]) or ("0",))[0] for row in rows]
    try:
        a, b, c = (float(text.replace(",", ".")) for text in texts)
    except ValueError:
        return True
    return (b - a) * (c - b) > 0 or a == b == c


def divided(
    rows: Sequence[Row], x: Reals, y: Reals, others: dict[int, str]
) -> list[tuple[str, Part]]:
    """The rows of each curve, with its conditions. `others` titles the remaining columns."""
    columns = {n: [row[n] for row in rows] for n in others}
    keys = [values for n, values in columns.items() if _is_condition(others[n], values)]
    groups: dict[tuple[str, ...], list[int]] = {}
    for n in range(len(rows)):
        groups.setdefault(tuple(values[n] for values in keys), []).append(n)
    # Only a blank line or a comment between two rows shows that their order is no accident.
    breaks = np.diff([row.line for row in rows], prepend=rows[0].line) > 1
    parts = [
        group[part]
        for group in (np.array(groups[key]) for key in sorted(groups, key=_is_spur))
        for part in _by_order(x[group], y[group], breaks[group])
    ]
    telling = [
        n
        for n, values in columns.items()
        if len({values[part[0]] for part in parts}) > 1
        and all(len({values[k] for k in part}) == 1 for part in parts)
    ]
    return [
        (", ".join(f"{others[n]} {columns[n][part[0]][:20]}".strip() for n in telling[:3]), part)
        for part in parts
    ]


def _is_spur(values: Sequence[str]) -> bool:
    return "spur" in " ".join(values).lower()


def _is_condition(title: str, values: list[str]) -> bool:
    """By its name, or because it goes round a few values as the inner loop of a sweep does."""
    count = len({*values})
    if count > 1 and _is_spur(values):
        return True
    if not 1 < count <= len(values) / 2:
        return False
    if _CONDITION.search(headings.words(title)) and all(values):
        return True
    period = count * next(n for n, value in enumerate(values) if value != values[0])
    return len(values) >= 3 * period and values[period:] == values[:-period]


def _by_order(x: Reals, y: Reals, breaks: NDArray[np.bool_]) -> list[Part]:
    """A run that goes over the range again, or lies off the curve so far, is another curve."""
    starts, direction = [0], 0.0
    for n, step in enumerate(np.sign(np.diff(x)).tolist(), 1):
        is_turn = step * direction < 0 or (step == 0 and direction != 0 and y[n] != y[n - 1])
        if is_turn:
            starts.append(n)
        direction = 0 if is_turn else step or direction
    if starts[1:] == [len(x) / 2 + 1] and (x[1] - x[0]) * direction < 0:
        starts[1] -= 1  # Of a sweep up and one down, each has a point at the top.
    runs = [np.arange(*ends) for ends in pairwise([*starts, len(x)])]
    is_regular = len({*map(len, runs)}) == 1 and len(runs[0]) > 2
    if is_regular:  # Short sweeps show by having much the same points.
        points = np.sort(x.reshape(len(runs), -1))
        is_regular = np.ptp(points, axis=0).max() < np.diff(points[0]).max() / 4
    if not (len(x) >= _ORDERLY_RUN * len(runs) or is_regular or breaks[starts[1:]].all()):
        return [np.arange(len(x))]
    if len(runs) > MAX_CURVES:
        raise ValueError(f"its rows turn back more than the limit of {MAX_CURVES:,} times")
    parts = runs[:1]
    for run in runs[1:]:
        if _is_another(x[parts[-1]], y[parts[-1]], x[run], y[run]):
            parts.append(run)
        else:
            parts[-1] = np.concatenate([parts[-1], run])
    return parts


def _is_another(x: Reals, y: Reals, new_x: Reals, new_y: Reals) -> bool:
    known = dict(zip(x.tolist(), y.tolist(), strict=True))
    shared = [known[a] == b for a, b in zip(new_x, new_y, strict=True) if a in known]
    if not all(shared):
        return True
    if len(shared) == len(new_x):
        return False  # Rows that are given twice.
    overlap = min(x.max(), new_x.max()) - max(x.min(), new_x.min())
    if len(new_x) > 2 and overlap > _SAME_RANGE * max(np.ptp(x), np.ptp(new_x) / 2):
        return True
    # Between two points, the curve may take any course from one to the other.
    order = np.argsort(x)
    inside = (new_x > x.min()) & (new_x < x.max())
    above = np.searchsorted(x[order], new_x[inside])
    ends = np.stack([y[order][above - 1], y[order][above]])
    off = np.maximum(ends.min(0) - new_y[inside], new_y[inside] - ends.max(0))
    if len(new_x) > 2:
        off = np.abs(np.interp(new_x[inside], x[order], y[order]) - new_y[inside])
    return bool(np.any(off > _SAME_CURVE_DB))
