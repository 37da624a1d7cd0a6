# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings saved as text, by oscilloscopes, analysers and programs."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core import checks, files
from .. import axes, stated, text
from ..contents import Channel, Contents, Options, chunks_of
from ..selection import paired
from ..sheets import cells, grids, headings, plans, streaming
from ..sheets.grids import Grid
from ..sheets.settings import Settings

SUFFIXES = (".csv", ".tsv", ".txt")
MAX_BYTES = 2**30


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


def read(path: Path, options: Options) -> Contents:
    """One table, with a row for each time."""
    with files.reading("the recording", path) as file:
        grid, rest = streaming.opened(text.pieces(file, MAX_BYTES), options.decimal)
        titles, settings = grid.titles(), Settings(grid)
        plan = plans.by_headings(grid, titles, settings, options.columns)
        columns = plans.to_read(grid, plan)
        scanner = streaming.Scanner(grid, columns, options.decimal, plan.is_time_named)
        types: list[Any] = [np.complex64 if each.is_complex else np.float32 for each in columns]
        if plan.axis is not None or plan.is_unsure:
            types[0] = complex if columns[0].is_complex else float
        stores = [bytearray() for _ in columns]
        for piece in scanner.read(rest):
            for store, kind, values in zip(stores, types, piece, strict=True):
                checks.number("the largest value", np.abs(values).max(initial=0))
                store += values.astype(kind).tobytes()
    for column, kind, store in zip(columns, types, stores, strict=True):
        plan.values[column.position] = np.frombuffer(store, kind)
    plans.settle(plan, grid, titles, options)
    return _contents(plan, grid, titles, settings)


def _rate_of_times(
    plan: plans.Plan, titles: dict[int, str], settings: Settings, stride: int
) -> float | None:
    """A sample takes `stride` rows, which may share one time."""
    if plan.axis is None:
        return None
    axis, title = axes.Series.of(plan.values[plan.axis][::stride]), titles[plan.axis]
    try:
        unit = axes.unit_of(title)
    except ValueError:
        if plan.is_time_named:
            warnings.warn(f"the unit of {title!r} is not known, so it gives no rate", stacklevel=1)
        return None
    if not unit and np.any(axis.head % 1) and settings.x_unit() in stated.SECONDS:
        unit = settings.x_unit()
    rate = axes.rate_of(axis, unit, f"column {plan.axis + 1}")
    is_time = unit or plan.is_time_named or plans.is_nameless(title) or title.lower() == "x"
    if rate and not is_time and rate >= stated.LOWEST_HZ:
        axes.warn_of_guess(f"column {plan.axis + 1}")
    return rate


def _contents(plan: plans.Plan, grid: Grid, titles: dict[int, str], settings: Settings) -> Contents:
    count = len(plan.values[plan.channels[0][0]])
    if count < (declared := settings.length() or 0):
        warnings.warn(f"its header gives {declared:,.0f} rows, but it has {count:,}", stacklevel=1)
    is_interleaved = settings.is_interleaved() and all(
        len(each) == 1 and np.isrealobj(plan.values[each[0]]) for each in plan.channels
    )
    if is_interleaved and count % 2:
        raise ValueError(f"I and Q take turns in it, but it has an odd number of rows, {count:,}")
    stride = 1 + is_interleaved
    of_times = _rate_of_times(plan, titles, settings, stride)
    rate, carrier = stated.sample_rate(settings.find, of_times, stride), settings.carrier_hz()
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
