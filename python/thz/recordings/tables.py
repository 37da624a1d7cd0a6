# SPDX-License-Identifier: GPL-3.0-or-later
"""Named columns from a CSV file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..core import checks, files, units
from . import text

MAX_TABLE_BYTES = 2**27


@dataclass(frozen=True)
class Column:
    """A column that is wanted. `pattern` is searched for in the words of a heading."""

    name: str
    pattern: str
    known_units: units.Units = field(default_factory=dict)
    optional: bool = False


def read_table(
    what: str,
    path: files.PathLike,
    wanted: Sequence[Column],
    columns: Sequence[int] | None = None,
    decimal: str | None = None,
) -> list[NDArray[np.float64]]:
    """The wanted columns in their base units, less the optional ones that are absent.

    Args:
        what: What to call the file in an error.
        path: The file.
        wanted: The columns, in the order that a file with no headings has them.
        columns: Their positions, from 1, where the file does not settle that.
        decimal: "." or ",", where the file does not settle that.
    """
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    content = files.read_bytes(what, path, MAX_TABLE_BYTES)
    try:
        grid = text.read_grid(content)
        titles = _titles(grid, grid.headings)
        if not any(titles.values()):  # Comments may stand between the headings and the data.
            titles = _titles(grid, [row for row in grid.headings if not text.is_comment(row)])
        if columns is None:
            positions = _by_heading(grid, titles, wanted) or _by_position(grid, titles, wanted)
        else:
            checks.integer(
                "the number of columns",
                len(checks.reals("columns", columns, 2**16)),
                _required(wanted),
                len(wanted),
            )
            positions = [checks.integer("columns", n, 1, max(titles) + 1) - 1 for n in columns]
        chosen = [
            (position, column.known_units, _unit(titles[position], column))
            for position, column in zip(positions, wanted, strict=False)
        ]
        return text.read_columns(grid, chosen, decimal)
    except ValueError as error:
        raise ValueError(f"cannot read {what} {path}: {error}") from None


def _required(wanted: Sequence[Column]) -> int:
    return sum(not column.optional for column in wanted)


def _titles(grid: text.Grid, headings: list[list[str]]) -> dict[int, str]:
    """What stands above each column: a row of names, and perhaps one of units."""
    width = max(grid.numeric) + 1
    rows = [[row[0].lstrip("#%!/ "), *row[1:]] for row in headings[-2:]]
    if grid.separator == " ":  # A unit in brackets belongs to the word before it.
        rows = [
            re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*|\S+", " ".join(row)) for row in rows
        ]
        for row in rows[-1:]:
            if len(row) != len(grid.rows[0]) and re.search(r"[(\[]", " ".join(row)):
                raise ValueError(
                    "its headings have units but also spaces, so which column "
                    "each is for is not clear: separate them by commas or tabs"
                )
        rows = [row for row in rows if len(row) == len(grid.rows[0])]
    rows = [row for row in rows if len(row) >= width and all(row[n] for n in grid.numeric[1:])]
    if len(rows) == 2 and not all(len(cell) <= 8 for cell in rows[1]):
        rows = rows[1:]
    return {n: " ".join(row[n] for row in rows) for n in range(width)}


def _words(title: str) -> str:
    spaced = re.sub(
        r"(?i)(?<=[a-z]{3})([kmgt]hz|dbm|dbw)\b",
        r" \1",
        re.sub(r"(?<=[Oo]ffset)(?=[Hh]z)", " ", title),
    )
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", spaced)
    return " ".join(re.findall(r"[^\W_]+|°", spaced.lower()))


def _by_heading(grid: text.Grid, titles: dict[int, str], wanted: Sequence[Column]) -> list[int]:
    positions: list[int] = []
    for column in wanted:
        matches = [n for n in grid.numeric if re.search(column.pattern, _words(titles[n]))]
        if len(matches) != 1 or matches[0] in positions:
            return (
                positions
                if column.optional and not matches and len(grid.numeric) == len(positions)
                else []
            )
        positions += matches
    return positions


def _by_position(grid: text.Grid, titles: dict[int, str], wanted: Sequence[Column]) -> list[int]:
    positions = grid.numeric
    # The first column of a sweep or a mask rises evenly too, and is no counter.
    if (
        len(positions) == len(wanted) + 1
        and not wanted[0].known_units
        and _is_counter(grid, positions[0])
    ):
        positions = positions[1:]
    if len(positions) < _required(wanted):
        names = " and ".join(column.name for column in wanted if not column.optional)
        raise ValueError(
            f"it needs {names}, but only column {positions[0] + 1} holds plain numbers"
        )
    fits = len(positions) <= len(wanted)
    # Headings that we do not know may well mean something else, such as magnitude and phase.
    understood = all(
        not titles[n] or re.search(column.pattern, _words(titles[n]))
        for n, column in zip(positions, wanted, strict=False)
    )
    if not (fits and understood) or (not any(titles.values()) and _has_stray_names(grid, wanted)):
        found = ", ".join(f"{n + 1} {titles[n]}".strip() for n in grid.numeric)
        raise ValueError(
            f"it is not clear which of its columns of numbers ({found}) are "
            f"{' and '.join(column.name for column in wanted)}: give their positions with the "
            "option columns"
        )
    return positions


def _has_stray_names(grid: text.Grid, wanted: Sequence[Column]) -> bool:
    """Whether a last heading that fits no columns speaks against taking them in order."""
    words = _words(" ".join(grid.headings[-1])) if grid.headings else ""
    places = [match.start() for each in wanted if (match := re.search(each.pattern, words))]
    is_polar = not wanted[0].known_units and re.search(r"\bmag\w*\b.*\b(phase|angle)\b", words)
    return places != sorted(places) or bool(is_polar)


def _is_counter(grid: text.Grid, position: int) -> bool:
    """True for a column of times or of row numbers."""
    try:
        (values,) = text.read_columns(grid, [(position, {}, "")], None)
    except ValueError:
        return False
    steps = np.diff(values)
    return bool(len(steps) > 1 and steps.min() > 0 and steps.max() < 1.5 * steps.min())


def _unit(title: str, column: Column) -> str:
    """The unit that a heading names, if it names one."""
    if not column.known_units:
        return ""
    words = [units.spelling(word) for word in _words(title).split()]
    named = [word for word in words[1:] or words if word in column.known_units]
    is_voltage = "dbm" in column.known_units and {"v", "mv", "volts", "voltage", "amplitude"} & {
        *words
    }
    if not named and (is_voltage or re.search(r"[(\[](?!f\))[^)\]]+[)\]]\s*$", title)):
        raise ValueError(f"the unit in {title!r} must be one of {', '.join(column.known_units)}")
    return named[-1] if named else ""
