# SPDX-License-Identifier: GPL-3.0-or-later
"""One curve, such as a mask or a power sweep, from a text file that may hold several.

Curves are told apart by the words between them, by a column of conditions, by columns of their own,
or by the first column starting over. They are never merged.
"""

import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..core import checks, files, units
from . import text
from .sheets import cells, curves, grids, headings
from .sheets.cells import Column, Row
from .sheets.curves import MAX_CURVES
from .sheets.grids import Grid
from .sheets.settings import Settings

MAX_TABLE_BYTES = 2**27
MAX_TABLE_LINES = 2**18
_NAMED_CURVES = 6

Reals = NDArray[np.float64]
Quantities = dict[str, Reals]
"""The columns of a curve by their roles, with the one that it runs along first."""

_ASIDE = re.compile(r"\b(spurs|spurious|spur (list|table|no|freq\w*|\d)|markers?|spot noise)\b")
_SWITCH = re.compile(r"\b(remov\w*|omit\w*|suppress\w*|without|with|threshold|on|off)\b")
_TOTALS = re.compile(r"total|sum|mean|average|count|max|min|std")


class Kind(ABC):
    """A kind of table: what its columns are called, and what they mean."""

    what: ClassVar[str]
    option: ClassVar[str]
    """What one curve is called, and the option that picks it."""
    roles: ClassVar[dict[str, units.Units]]
    """What a column may hold, with its units."""
    order: ClassVar[tuple[str, ...]]
    """The roles in a file with no headings. The first two are needed."""
    is_logarithmic: ClassVar[bool] = False
    is_always_in_order: ClassVar[bool] = False
    """Its two columns can hardly be anything else, so unknown words above them are settings."""
    aside: ClassVar[str] = "(?!)"
    """A table with this in the heading of its second column is read only if there is no other."""

    @abstractmethod
    def role(self, words: str) -> str | None:
        """Of a column with this heading: one of `roles`, another word, or None if it is unknown."""

    @abstractmethod
    def by_heading(self, words: dict[int, str]) -> list[dict[str, int]]:
        """The columns of each curve, or nothing where the headings do not settle them."""

    @abstractmethod
    def by_position(self, words: Sequence[str]) -> Sequence[str]:
        """The roles of the columns that the user has picked."""

    def unit(self, role: str, title: str) -> str:
        """That of the bare numbers in a column."""
        return headings.unit_of(title, self.roles[role])

    @abstractmethod
    def finished(self, found: Quantities, is_named: bool, lines: list[int]) -> list[Reals]:
        """The values in `order`. `is_named` tells that headings gave the roles.

        `lines` has the line of each row.
        """


@dataclass(frozen=True)
class _Table:
    """Rows with the same headings, and the columns of one curve in them."""

    grid: Grid
    titles: dict[int, str]
    columns: dict[str, Column]
    name: str

    @property
    def y_words(self) -> str:
        return headings.words(self.titles[list(self.columns.values())[1].position])


def read_table(
    kind: Kind,
    path: files.PathLike,
    columns: Sequence[int] | None = None,
    decimal: str | None = None,
    number: int | None = None,
) -> list[Reals]:
    """The columns of one curve in their base units.

    Args:
        kind: What the file holds.
        path: The file.
        columns: Their positions, from 1, where the file does not settle that.
        decimal: "." or ",", where the file does not settle that.
        number: Which curve, from 1. If None, it is the first, with a warning if there are more.
    """
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    with (
        files.reading(kind.what, path) as file,
        warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught,
    ):
        try:
            found, footer = _grids("".join(text.pieces(file, MAX_TABLE_BYTES)))
            tables = _tables(kind, found, footer, columns)
            values = _picked(kind, tables, decimal, number)
        except ValueError as error:
            raise ValueError(f"cannot read {kind.what} {path}: {error}") from None
    for each in caught or ():
        warnings.warn(f"{path}: {each.message}", each.category, stacklevel=3)
    return values


def _grids(content: str) -> tuple[list[Grid], list[Row]]:
    if content.count("\n") > MAX_TABLE_LINES:
        raise ValueError(f"it has more than the limit of {MAX_TABLE_LINES:,} lines")
    lines = grids.with_quotes_joined(list(enumerate(content.split("\n"), 1)))
    separator = grids.separator_of(lines)
    return grids.tables(cells.rows_of(lines, separator), separator)


def _tables(
    kind: Kind, found: list[Grid], footer: list[Row], columns: Sequence[int] | None
) -> list[_Table]:
    """Those that hold curves. Lists of spurs and markers, and unknown tables, are left out."""
    blocks = _joined(found, footer)
    asides = [_is_aside(grid) for grid in blocks]
    tables: list[_Table] = []
    left_out: list[int] = []
    errors: list[ValueError] = []
    for grid, is_aside in zip(blocks, asides, strict=True):
        try:
            if is_aside and not all(asides):
                left_out.append(grid.rows[0].line)
            else:
                tables += _tables_in(kind, grid, tables[-1] if tables else None, columns)
        except ValueError as error:
            errors.append(error)
            left_out.append(grid.rows[0].line)
    if not tables:
        raise errors[0]
    if main := [each for each in tables if not re.search(kind.aside, each.y_words)]:
        left_out += [x.grid.rows[0].line for x in tables if re.search(kind.aside, x.y_words)]
        tables = main
    if left_out:
        warnings.warn(
            f"the table from line {left_out[0]} is no {kind.option}, and is left out", stacklevel=1
        )
    return tables


def _joined(found: list[Grid], footer: list[Row]) -> list[Grid]:
    """Comments and repeated headings do not end a table, and nor does a damaged row."""
    blocks = [replace(found[0], rows=list(found[0].rows))]
    for grid in found[1:]:
        last = blocks[-1]
        repeated = [row.cells for row in last.above[-2:] if not row.numeric]
        words = [row for row in grid.above if not row.is_comment and row.cells not in repeated]
        is_alike = grid.numeric == last.numeric and not _is_aside(grid)
        if is_alike and not words and _titles_or_none(grid) in (None, _titles_or_none(last)):
            last.rows.extend(grid.rows)
        elif is_alike and _is_damage(words, last) and curves.goes_on(last.rows, grid.rows):
            last.rows.extend(words + grid.rows)
        else:
            blocks.append(replace(grid, rows=list(grid.rows)))
        if len(blocks) > MAX_CURVES:
            raise ValueError(f"it has more than the limit of {MAX_CURVES:,} tables")
    last = blocks[-1]
    for row in footer[:1]:
        adjoins = row.line == last.rows[-1].line + 1 and not _TOTALS.match(row[0].lower())
        if row.is_void or (adjoins and row.numeric and _is_damage([row], last)):
            last.rows.append(row)
    return blocks


def _is_damage(words: list[Row], grid: Grid) -> bool:
    return bool(words) and not any(
        headings.is_known_name(row[0]) or headings.names_columns(row) for row in words
    )


def _titles_or_none(grid: Grid) -> dict[int, str] | None:
    try:
        titles = grid.titles()
    except ValueError:
        return None
    is_known = any(headings.names_columns(row) for row in grid.above[-2:])
    return titles if is_known else None


def _is_aside(grid: Grid) -> bool:
    said = [headings.words(row.text) for row in grid.above[-3:]]
    return any(_ASIDE.search(words) and not _SWITCH.search(words) for words in said)


def _tables_in(
    kind: Kind, grid: Grid, before: _Table | None, columns: Sequence[int] | None
) -> list[_Table]:
    titles = grid.titles()
    words = {n: headings.words(titles[n]) for n in titles}
    is_known = any(kind.role(each) for each in words.values())
    has_same_columns = before is not None and before.grid.numeric == grid.numeric
    if before and has_same_columns and not is_known:
        titles = before.titles
        words = {n: headings.words(titles[n]) for n in titles}
    if columns is not None:
        positions = headings.positions(columns, 2, len(kind.order), len(titles))
        choices = [
            dict(zip(kind.by_position([words[n] for n in positions]), positions, strict=True))
        ]
    else:
        choices = kind.by_heading({n: words[n] for n in grid.numeric}) or [
            _in_order(kind, grid, titles)
        ]
    # A header block may give the first column's unit, for this table or for all.
    x_unit = Settings(grid).x_unit()
    if before and has_same_columns and not (x_unit or is_known):
        x_unit = next(iter(before.columns.values())).unit
    tables = []
    for choice in choices:
        read = {
            role: Column(n, kind.roles[role], kind.unit(role, titles[n]))
            for role, n in choice.items()
        }
        (role, x), (_, y) = list(read.items())[:2]
        if not x.unit and x_unit in x.known_units:
            read[role] = replace(x, unit=x_unit)
        tables.append(_Table(grid, titles, read, titles[y.position] if len(choices) > 1 else ""))
    return tables


def _in_order(kind: Kind, grid: Grid, titles: dict[int, str]) -> dict[str, int]:
    """Headings that we do not know may well mean something else, so they settle nothing."""
    numeric = list(grid.numeric)
    is_numbered = all(titles[n] in ("", str(n - numeric[0] - 1), str(n)) for n in numeric)
    if is_numbered and any(titles.values()) and not titles[numeric[0]]:
        numeric.pop(0)  # The index of pandas.
    if len(numeric) < 2:
        raise ValueError(
            f"it needs the {kind.order[0]} and the {kind.order[1]}, but only column "
            f"{grid.numeric[-1] + 1} holds plain numbers"
        )
    is_understood = is_numbered or all(
        not titles[n] or kind.role(headings.words(titles[n])) == role
        for n, role in zip(numeric, kind.order, strict=False)
    )
    if kind.is_always_in_order and any(row.numeric for row in grid.above):
        is_understood |= not any(kind.role(headings.words(each)) for each in titles.values())
    if len(numeric) > len(kind.order) or not is_understood or _has_stray_names(kind, grid, titles):
        raise ValueError(
            f"it is not clear which of its columns of numbers ({headings.listed(titles, numeric)}) "
            f"are the {' and the '.join(kind.order)}: give their positions with the option columns"
        )
    return dict(zip(kind.order, numeric, strict=False))


def _has_stray_names(kind: Kind, grid: Grid, titles: dict[int, str]) -> bool:
    """Whether a last heading that fits no columns speaks against taking them in order."""
    if any(titles.values()) or not grid.above or grid.above[-1].numeric:
        return False
    said = headings.words(grid.above[-1].text).split()
    roles = [*dict.fromkeys(role for word in said if (role := kind.role(word)) in kind.roles)]
    known = [role for role in roles if role in kind.order]
    is_other = (
        len(known) < len(roles) and known[:1] == [kind.order[0]] and kind.order[1] not in known
    )
    return is_other or known != sorted(known, key=kind.order.index)


def _picked(
    kind: Kind, tables: list[_Table], decimal: str | None, number: int | None
) -> list[Reals]:
    found: list[tuple[str, Quantities, bool, list[int]]] = []
    for table in tables:
        columns = list(table.columns.values())
        rows = table.grid.rows
        if len(table.grid.numeric) > len(columns):  # Tables side by side may differ in length.
            filled = (n for n, row in enumerate(rows) if any(row[x.position] for x in columns))
            rows = rows[: max(filled, default=0) + 1]
        table.grid.check(rows)
        mark = decimal or cells.decimal_mark(
            (row[column.position] for column in columns for row in rows), table.grid.separator
        )
        values = {role: column.values(rows, mark) for role, column in table.columns.items()}
        x, y = list(values.values())[:2]
        if kind.is_logarithmic:
            x = np.log(np.maximum(x, 1e-300))
        others = {
            n: table.titles.get(n, "")
            for n in range(table.grid.width)
            if all(n != column.position for column in columns)
        }
        is_named = kind.role(table.y_words) is not None
        for name, part in curves.divided(rows, x, y, others):
            curve = {role: each[part] for role, each in values.items()}
            lines = [rows[n].line for n in part]
            found.append((table.name or name or f"from line {lines[0]}", curve, is_named, lines))
        if len(found) > MAX_CURVES:
            raise ValueError(f"it has more than the limit of {MAX_CURVES:,} {kind.option}s")
    if number is None and len(found) > 1:
        names = [f"{n}: {name}" for n, (name, *_) in enumerate(found[:_NAMED_CURVES], 1)]
        warnings.warn(
            f"it has {len(found):,} {kind.option}s "
            f"({'; '.join(names + ['...'] * (len(found) > _NAMED_CURVES))}): choose one from 1 to "
            f"{len(found)} with the option {kind.option}; 1 is read",
            stacklevel=1,
        )
    picked = checks.integer(kind.option, 1 if number is None else number, 1, len(found))
    return kind.finished(*found[picked - 1][1:])


def grouped(roles: dict[int, str | None], x: str, y: str, extra: str = "") -> list[dict[str, int]]:
    """A curve for each column of `y`, along the nearest one of `x` to its left, or the only one."""
    xs, ys, extras = ([n for n in roles if roles[n] == each] for each in (x, y, extra))
    in_turn = [n for pair in zip(xs, ys, strict=False) for n in pair]
    is_paired = len(xs) == len(ys) and all(a < b for a, b in pairwise(in_turn))
    if not (len(xs) == 1 or is_paired) or len(extras) not in (0, len(ys)):
        return []
    return [
        {x: xs[n if is_paired else 0], y: ys[n]} | ({extra: extras[n]} if extras else {})
        for n in range(len(ys))
    ]
