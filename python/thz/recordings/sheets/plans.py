# SPDX-License-Identifier: GPL-3.0-or-later
"""Which columns of a recording are time, which are channels, and which are I and Q.

Headings decide where there are any, and the values elsewhere.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import units
from .. import axes
from ..axes import Series
from ..contents import AmbiguousError, Options
from ..stated import SECONDS
from . import cells, headings
from .cells import Column
from .grids import Grid
from .settings import Settings

_I = r"\b(i\d?|re|real|in ?phase|idata)\b"
_Q = r"\b(q\d?|im|imag|imaginary|quadrature|qdata)\b"
_INDEX = r"^((sample|row|point) )?(index|idx|no|nr|number|sequence|unnamed 0)\b"
_NO_SAMPLES = r"\b(mag|magnitude|(?<!in )phase|angle|abs|db[mvc]?|freq|frequency|[kmgt]?hz)\b"
_VOLTS: units.Units = {"v": np.positive, "mv": lambda x: x / 1e3, "uv": lambda x: x / 1e6}


@dataclass
class Plan:
    """What the columns of a table are, by their positions."""

    channels: list[tuple[int, ...]]
    """One column for each, or those of I and Q."""
    axis: int | None = None
    """Of time, or else of the rows' numbers."""
    is_time_named: bool = False
    is_unsure: bool = False
    """Only its values can tell whether the first channel is an axis."""
    values: dict[int, NDArray[Any]] = field(default_factory=dict)


def by_headings(
    grid: Grid, titles: dict[int, str], settings: Settings, columns: Sequence[int] | None
) -> Plan:
    """From the headings. A column that they call time is never a channel."""
    words = {n: headings.words(titles[n]) for n in grid.numeric}

    def called(pattern: str) -> list[int]:
        return [n for n in grid.numeric if re.search(pattern, words[n])]

    i, q = called(_I), called(_Q)
    # "Time domain data" is no axis, and the values show it.
    clocks = [n for n in called(axes.TIME) if n not in i + q and not _falls_often(grid, n)]
    counters = [n for n in called(_INDEX) if not _falls_often(grid, n)]
    if clocks and not words[first := grid.numeric[0]] and _rises(grid, first):
        counters.append(first)  # The index of pandas has no name.
    others = [n for n in grid.numeric if n not in clocks + counters]
    plan = Plan([(n,) for n in others], next(iter(clocks + counters), None), bool(clocks))
    if columns is not None:
        picked = headings.positions(columns, 1, 2, len(titles))
        if len(picked) == 2 and picked[0] in clocks:
            plan.axis = picked.pop(0)
        plan.channels = [tuple(picked)]
    elif len(i) == len(q) > 0 and not {*i} & {*q}:
        plan.channels = list(zip(i, q, strict=True))
    elif len(i + q) == 1 and any(_names_i_and_q(row) for row in grid.above[-1:]):
        raise ValueError(f"it has I and Q, but only column {(i + q)[0] + 1} holds plain numbers")
    elif not others:
        raise ValueError("it has times or row numbers, but no samples")
    elif _is_no_signal(grid, [words[n] for n in others], settings):
        raise _unclear(grid, titles)
    elif plan.axis is None:
        plan.is_unsure = len(others) > 1
        return plan
    taken = [n for channel in plan.channels for n in channel]
    if plan.axis in taken:
        plan.axis, plan.is_time_named = None, False
    before = [n for n in others[:1] if n < min(taken) and not re.search(_NO_SAMPLES, words[n])]
    if plan.axis is None and before and _rises(grid, before[0]):
        plan.axis = before[0]
    return plan


def _names_i_and_q(row: cells.Row) -> bool:
    found = {x for cell in row.cells for x in (_I, _Q) if re.fullmatch(x, headings.words(cell))}
    return len(found) == 2


def _first_values(grid: Grid, position: int) -> NDArray[np.float64]:
    """Roughly: enough to tell whether they rise."""
    rows = [row for row in grid.rows if position in row.numeric]
    decimal = "," if any("," in row[position] for row in rows) else "."
    try:
        return Column(position, SECONDS).values(rows, decimal)
    except ValueError:
        return np.empty(0)


def _falls_often(grid: Grid, position: int) -> bool:
    steps = np.diff(_first_values(grid, position))
    return _is_complex(grid, position) or bool(np.sum(steps < 0) > len(steps) / 4)


def _rises(grid: Grid, position: int) -> bool:
    values = _first_values(grid, position)
    is_whole = len(values) == sum(bool(row.numeric) for row in grid.rows)
    return is_whole and Series.of(values).rises(3)


def _is_complex(grid: Grid, position: int) -> bool:
    return any(cells.is_complex(row[position]) for row in grid.rows)


def _is_no_signal(grid: Grid, names: list[str], settings: Settings) -> bool:
    """Whether the headings, even those that fit no columns, tell of something else than samples."""
    if settings.x_unit() in units.HERTZ or any(re.search(_NO_SAMPLES, name) for name in names):
        return True
    if any(names):
        return False
    last = headings.words(grid.above[-1].text) if grid.above else ""
    i, q = re.search(_I, last), re.search(_Q, last)
    is_touchstone = any(re.match(r"(?i)# *[kmg]?hz +[syzgh] ", row.text) for row in grid.above)
    is_polar = re.search(r"\bmag\w*\b.*\b(phase|angle)\b", last)
    return bool(is_touchstone or is_polar or (i and q and q.start() < i.start()))


def _unclear(grid: Grid, titles: dict[int, str]) -> AmbiguousError:
    found = headings.listed(titles, grid.numeric)
    return AmbiguousError(
        f"it is not clear which of its columns of numbers ({found}) are I and Q, or a real "
        "channel: give their positions with the option columns",
        [f"Its columns of numbers are {found}."],
    )


def to_read(grid: Grid, plan: Plan) -> list[Column]:
    """Those to read, with the axis first."""
    taken = dict.fromkeys(n for channel in plan.channels for n in channel)
    columns = [Column(n, _VOLTS, is_complex=_is_complex(grid, n)) for n in taken]
    if plan.is_unsure:
        return [replace(columns[0], known_units={**_VOLTS, **SECONDS}), *columns[1:]]
    if plan.axis is None:
        return columns
    return [Column(plan.axis, SECONDS), *columns]


def settle(plan: Plan, grid: Grid, titles: dict[int, str], options: Options) -> None:
    """Completes the plan once its columns are read."""
    if options.columns is None:
        _by_values(plan, grid, titles, options)
    for n in plan.channels[0] if plan.axis is None else ():
        if not re.search(f"{_I}|{_Q}", headings.words(titles[n])):
            axes.warn_if_rising(Series.of(plan.values[n]), f"column {n + 1}")


def _by_values(plan: Plan, grid: Grid, titles: dict[int, str], options: Options) -> None:
    """Finds the axes that have no name, and then pairs two columns that have none as I and Q."""
    if any(len(channel) > 1 for channel in plan.channels):
        return
    left = [n for (n,) in plan.channels]
    named = [] if plan.axis is None else [plan.axis]
    series = {n: Series.of(plan.values[n]) for n in named + left}
    found = [(named + left)[k] for k in axes.among(list(series.values()), len(named))]
    found = [n for n in found if n in named or not headings.CHANNEL.match(titles[n])]
    left = [n for n in left if n not in found]
    timed = [n for n in found if not series[n].counts_rows]
    plan.axis, is_repeated = next(iter(timed + found), None), len(timed) > 1
    are_nameless = all(is_nameless(titles[n]) for n in left)
    are_nameless = are_nameless and not (plan.is_time_named and titles[left[0]])
    is_real = not any(np.iscomplexobj(plan.values[n]) for n in left)
    if len(left) == 2 and are_nameless and is_real and not is_repeated:
        plan.channels = [tuple(left)]
        return
    plan.channels = [(n,) for n in left]
    is_scope = all(headings.CHANNEL.match(titles[n]) for n in left)
    is_timed = timed or (plan.axis is not None and titles[plan.axis])
    if len(left) > 1 and is_real and not (is_timed or is_scope or options.picks_channels):
        raise _unclear(grid, titles)


def is_nameless(title: str) -> bool:
    """Pandas, MATLAB and R number the columns that have no names."""
    return bool(re.fullmatch(r"(?i)((var|v|col|column) ?)?\d*", title))
