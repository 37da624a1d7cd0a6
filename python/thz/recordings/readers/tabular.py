# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings saved as text, by oscilloscopes, analysers and programs."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import checks, files, units
from .. import text
from ..contents import AmbiguousError, Channel, Contents, Options, chunks_of
from ..selection import paired
from ..sheets import cells, grids, headings, streaming, times
from ..sheets.cells import Column
from ..sheets.grids import Grid
from ..sheets.settings import SECONDS, Settings

SUFFIXES = (".csv", ".tsv", ".txt")
MAX_BYTES = 2**30
# A header's rate is rounded, often to three digits.
_STATED_RATE_TOLERANCE = 5e-3

_I = r"\b(i\d?|re|real|in ?phase|idata)\b"
_Q = r"\b(q\d?|im|imag|imaginary|quadrature|qdata)\b"
_TIME = r"\b(time|times|timestamp|zeit|temps|seconds?|x axis)\b|^(t|(in )?[munp]?s|sec|delay)\b"
_INDEX = r"^((sample|row|point) )?(index|idx|no|nr|number|sequence|unnamed 0)\b"
_NO_SAMPLES = r"\b(mag|magnitude|(?<!in )phase|angle|abs|db[mvc]?|freq|frequency|[kmgt]?hz)\b"
_VOLTS: units.Units = {"v": np.positive, "mv": lambda x: x / 1e3, "uv": lambda x: x / 1e6}


def matches(path: Path, head: bytes) -> bool:
    """Printable throughout, with lines of numbers. Quiet samples have too few kinds of byte."""
    if re.search(r"[\x00-\x08\x0e-\x19\x1b-\x1f]|\A\s*[{<]", text.decode(head)[:-1]):
        return False
    with files.reading("the recording", path) as file:  # A header may be longer than `head`.
        start = text.decode(file.read(text.START_LEN))
    lines = list(enumerate(start.splitlines()[-200:]))
    if len(lines) == 1:
        return bool(re.fullmatch(r"([-+.\deEij()]+[,;\t ] *){16,}\S*\s*", start)) and "." in start
    rows = cells.rows_of(lines, grids.separator_of(lines))
    needed = max(2, min(len(rows) / 4, 16))
    return len({*start}) > 4 and sum(bool(row.numeric) for row in rows) >= needed


@dataclass
class _Plan:
    """What the columns of a table are, by their positions."""

    channels: list[tuple[int, ...]]
    """One column for each, or those of I and Q."""
    axis: int | None = None
    """Of time, or else of the rows' numbers."""
    is_time_named: bool = False
    is_unsure: bool = False
    """Only its values can tell whether the first channel is an axis."""
    values: dict[int, NDArray[Any]] = field(default_factory=dict)


def read(path: Path, options: Options) -> Contents:
    """One table, with a row for each time."""
    with files.reading("the recording", path) as file:
        grid, rest = streaming.opened(text.pieces(file, MAX_BYTES), options.decimal)
        titles, settings = grid.titles(), Settings(grid)
        plan = _plan(grid, titles, settings, options.columns)
        columns = _columns(grid, titles, settings, plan)
        scanner = streaming.Scanner(grid, columns, options.decimal, plan.is_time_named)
        types = [np.complex64 if each.is_complex else np.float32 for each in columns]
        if plan.axis is not None or plan.is_unsure:
            types[0] = np.float64  # type: ignore[call-overload]
        stores = [bytearray() for _ in columns]
        for piece in scanner.read(rest):
            for store, kind, values in zip(stores, types, piece, strict=True):
                checks.number("the largest value", np.abs(values).max(initial=0))
                store += values.astype(kind).tobytes()
    for column, kind, store in zip(columns, types, stores, strict=True):
        plan.values[column.position] = np.frombuffer(store, kind)
    if options.columns is None:
        _settle(plan, grid, titles, options)
    first = plan.channels[0][0]
    is_named = re.search(f"{_I}|{_Q}", headings.words(titles[first]))
    if plan.axis is None and not is_named and times.is_axis(plan.values[first]):
        warnings.warn(
            f"column {first + 1} is read as samples, but rises as time does", stacklevel=1
        )
    return _contents(plan, grid, titles, settings)


def _plan(
    grid: Grid, titles: dict[int, str], settings: Settings, columns: Sequence[int] | None
) -> _Plan:
    """From the headings. A column that they call time is never a channel."""
    words = {n: headings.words(titles[n]) for n in grid.numeric}

    def called(pattern: str) -> list[int]:
        return [n for n in grid.numeric if re.search(pattern, words[n])]

    i, q = called(_I), called(_Q)
    # "Time domain data" is no axis, and the values show it.
    clocks = [n for n in called(_TIME) if n not in i + q and not _falls_often(grid, n)]
    counters = [n for n in called(_INDEX) if not _falls_often(grid, n)]
    if clocks and not words[first := grid.numeric[0]] and _rises(grid, first):
        counters.append(first)  # The index of pandas has no name.
    others = [n for n in grid.numeric if n not in clocks + counters]
    plan = _Plan([(n,) for n in others], next(iter(clocks + counters), None), bool(clocks))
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
        plan.is_unsure = len(others) > 1 and not _is_complex(grid, others[0])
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
    return is_whole and times.is_axis(values, 3)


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


def _columns(grid: Grid, titles: dict[int, str], settings: Settings, plan: _Plan) -> list[Column]:
    """Those to read, with the axis first."""
    taken = dict.fromkeys(n for channel in plan.channels for n in channel)
    columns = [Column(n, _VOLTS, is_complex=_is_complex(grid, n)) for n in taken]
    if plan.is_unsure:
        axis = columns.pop(0).position
        return [Column(axis, {**_VOLTS, **SECONDS}), *columns]
    if plan.axis is None:
        return columns
    return [Column(plan.axis, SECONDS), *columns]


def _settle(plan: _Plan, grid: Grid, titles: dict[int, str], options: Options) -> None:
    """Finds the axes that have no name, and then pairs two columns that have none as I and Q."""
    if any(len(channel) > 1 for channel in plan.channels):
        return
    left = [n for (n,) in plan.channels]
    if plan.is_unsure and _is_nameless_axis([plan.values[n] for n in left]):
        plan.axis = left.pop(0)
    is_repeated = False
    if plan.axis is not None and len(left) > 1:
        axis = plan.values[plan.axis]
        # A scope may write the time again beside each channel.
        again = [n for n in left[:-1] if np.allclose(plan.values[n][:999], axis[:999], 1e-6, 0)]
        left, is_repeated = [n for n in left if n not in again], bool(again)
        is_spare = _counts_rows(axis) and not titles[left[0]] and len(left) > 1
        if is_spare and times.is_axis(plan.values[left[0]]):
            plan.axis = left.pop(0)
    is_nameless = all(re.fullmatch(r"((var|v|col|column) ?)?\d*", titles[n].lower()) for n in left)
    is_nameless = is_nameless and not (plan.is_time_named and titles[left[0]])
    is_real = not any(np.iscomplexobj(plan.values[n]) for n in left)
    if len(left) == 2 and is_nameless and is_real and not is_repeated:
        plan.channels = [tuple(left)]
        return
    plan.channels = [(n,) for n in left]
    is_scope = all(re.match(r"(?i)(c|ch|chan|channel)[ _]?(\d|[a-h]\b)", titles[n]) for n in left)
    is_timed = plan.axis is not None and (
        titles[plan.axis] or not _counts_rows(plan.values[plan.axis])
    )
    if len(left) > 1 and is_real and not (is_timed or is_scope or options.picks_channels):
        raise _unclear(grid, titles)


def _is_nameless_axis(columns: list[NDArray[Any]]) -> bool:
    """A few rows of I may rise by chance, so such a column must also be tiny, or one too many."""
    first, second = columns[:2]
    if times.is_axis(first):
        step = np.ptp(first) / len(first)
        is_ramp = len(columns) == 2 and not np.iscomplexobj(second) and step >= 1e-3
        # Two ramps are more likely a test pattern of I and Q.
        is_ramp = is_ramp and second[0] != second[-1]
        return not (is_ramp and np.allclose(np.diff(second[:999], 2), 0, atol=1e-3 * step))
    is_spare = len(columns) > 2 or np.iscomplexobj(second)
    return times.is_axis(first, 3) and bool(is_spare or np.ptp(first) < 1e-3 * np.ptp(second))


def _counts_rows(axis: NDArray[Any]) -> bool:
    """Whole numbers that go up by 1."""
    start = axis[:999]
    return len(start) < 2 or bool(np.all(start % 1 == 0) and np.median(np.diff(start)) == 1)


def _rate(plan: _Plan, titles: dict[int, str], settings: Settings, stride: int) -> float | None:
    """Of the samples, each of which takes `stride` rows."""
    stated = settings.sample_rate()
    stated = stated and stated / stride
    if plan.axis is None:
        return stated
    axis, title = plan.values[plan.axis][::stride], titles[plan.axis]
    rate = times.rate_of(axis)
    try:
        unit = headings.unit_of(title, SECONDS)
    except ValueError:
        if stated is None and plan.is_time_named:
            warnings.warn(f"the unit of {title!r} is not known, so it gives no rate", stacklevel=1)
        return stated
    is_whole = bool(np.all(axis[:999] % 1 == 0))
    if not unit and not is_whole and settings.x_unit() in SECONDS:
        unit = settings.x_unit()
    if rate is None or (is_whole and not unit):  # Whole numbers may count anything.
        return stated
    if not (unit or plan.is_time_named) and headings.words(title) not in ("", "x", "0"):
        return stated
    rate = float(f"{rate / SECONDS[unit or 's'](1):.12g}")
    if stated and not math.isclose(stated, rate, rel_tol=_STATED_RATE_TOLERANCE):
        warnings.warn(
            f"its header gives a sample rate of {stated:.6g}, but its times give {rate:.6g}, "
            "which is used",
            stacklevel=1,
        )
    is_exact = stated and math.isclose(stated, rate, rel_tol=1e-5)
    return stated if is_exact else rate


def _contents(plan: _Plan, grid: Grid, titles: dict[int, str], settings: Settings) -> Contents:
    count = len(plan.values[plan.channels[0][0]])
    if count < (stated := settings.length() or 0):
        warnings.warn(f"its header gives {stated:,.0f} rows, but it has {count:,}", stacklevel=1)
    is_interleaved = settings.is_interleaved() and all(
        len(each) == 1 and np.isrealobj(plan.values[each[0]]) for each in plan.channels
    )
    if is_interleaved and count % 2:
        raise ValueError(f"I and Q take turns in it, but it has an odd number of rows, {count:,}")
    rate, carrier = _rate(plan, titles, settings, 1 + is_interleaved), settings.carrier_hz()
    sources = settings.texts("source")

    def column(position: int) -> Channel:
        values = plan.values[position]
        values = values.reshape(-1, 2) if is_interleaved else values
        is_real = np.isrealobj(values) and not is_interleaved
        name = titles[position] or f"column {position + 1}"
        return Channel(chunks_of(values), rate, carrier, len(values), name=name, is_real=is_real)

    channels = [
        paired(*map(column, each)) if len(each) == 2 else column(each[0]) for each in plan.channels
    ]
    if len(sources) == len(channels) and not any(titles.values()):
        channels = [replace(x, name=name) for x, name in zip(channels, sources, strict=True)]
    notes = [f"Its samples start on line {grid.rows[0].line}."]
    if plan.axis is not None:
        notes.append(f"Column {plan.axis + 1} holds times or row numbers.")
    if is_interleaved:
        notes.append("I and Q take turns down a column.")
    if left := [n for n in grid.numeric if n != plan.axis and n not in sum(plan.channels, ())]:
        notes.append(f"These columns are not read: {headings.listed(titles, left)}.")
    return Contents(channels, notes=tuple(notes))
