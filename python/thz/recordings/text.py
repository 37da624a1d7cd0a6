# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files of numbers, however an instrument or a spreadsheet saved them."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import units

SEPARATORS = (";", "\t", "|", ",", " ")
_SAMPLE_LINES = 200
_GROUP_SPACE = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}(?!\d))")
_NO_NUMBER = re.compile(r"#[A-Z/0]+[!?]|#N/A|[-+]?(?i:nan|inf|infinity)")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Grid:
    """The cells of a file, split into the rows above the data and the data."""

    headings: list[list[str]]
    rows: list[list[str]]
    line_numbers: list[int]
    numeric: list[int]
    """The columns that hold numbers."""
    separator: str


def decode(content: bytes) -> str:
    """The text of a file. Numbers read the same in every code page, so none needs guessing."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:400]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode(encoding or "cp1252", errors="replace")


def read_grid(content: bytes) -> Grid:
    """Finds the separator, and where the data starts and ends."""
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", decode(content)), 1)
        if line.strip(' \t,;|"\x00\x1a\u00a0')
    ]
    sample = [line for _, line in lines[len(lines) // 2 :][:_SAMPLE_LINES]]
    separator = max(SEPARATORS, key=lambda candidate: _numeric_share(sample, candidate))
    patterns = Counter(filter(None, (_numeric_columns(row) for row in _split(sample, separator))))
    if not patterns:
        raise ValueError("it holds no table of numbers")
    numeric = patterns.most_common(1)[0][0]

    rows = _split([line for _, line in lines], separator)
    first = _first_data_row(rows, numeric)
    last = next(
        n for n in reversed(range(first, len(rows))) if n == first or not _is_footer(rows[n])
    )
    headings = rows[:first]
    kept = [
        n
        for n in range(first, last + 1)
        if not is_comment(rows[n]) and rows[n] not in headings[-2:]
    ]
    return Grid(
        headings, [rows[n] for n in kept], [lines[n][0] for n in kept], list(numeric), separator
    )


def read_columns(
    grid: Grid, columns: Sequence[tuple[int, units.Units, str]], decimal: str | None
) -> list[NDArray[np.float64]]:
    """The values of each (index, possible units, unit of a bare number), in its base unit."""
    cells = [
        [row[index] if index < len(row) else "" for row in grid.rows] for index, _, _ in columns
    ]
    width = len(grid.rows[len(grid.rows) // 2])
    for row, line in zip(grid.rows, grid.line_numbers, strict=True):
        if len(row) > width and len(_numeric_columns(row)) > len(grid.numeric):
            raise ValueError(f"line {line} has more numbers than the other lines")
    decimal = decimal or _decimal_mark(
        [cell for column in cells for cell in column], grid.separator
    )
    return [
        _numbers(column, grid.line_numbers, known, unit, decimal)
        for column, (_, known, unit) in zip(cells, columns, strict=True)
    ]


def _split(lines: list[str], separator: str) -> list[list[str]]:
    def cells(line: str) -> Any:
        if '"' in line:
            return next(
                csv.reader(
                    [line[:100_000].replace("\0", "")], delimiter=separator, skipinitialspace=True
                )
            )
        return line.split(None if separator == " " else separator)

    return [[cell.strip() for cell in cells(line)] for line in lines]


def _quantity(cell: str) -> tuple[str, str] | None:
    parts = units.split(_GROUP_SPACE.sub("", cell))
    return parts if parts and re.fullmatch(r"[a-z/%]*", parts[1]) and parts[0][-1] != "," else None


def _numeric_columns(row: list[str]) -> tuple[int, ...]:
    return () if is_comment(row) else tuple(n for n, cell in enumerate(row) if _quantity(cell))


def _numeric_share(lines: list[str], separator: str) -> float:
    rows = [row for row in _split(lines, separator) if len(row) > 1]
    cells = sum(bool(cell) for row in rows for cell in row)
    return sum(len(_numeric_columns(row)) for row in rows) / max(cells, 1) * len(rows)


def is_comment(row: list[str]) -> bool:
    """A spreadsheet's #DIV/0! or #N/A is damaged data, not a comment."""
    return row[0].startswith(("#", "%", "!", "//")) and not _NO_NUMBER.fullmatch(row[0])


def _is_data(row: list[str]) -> bool:
    return bool(_numeric_columns(row)) or all(_NO_NUMBER.fullmatch(cell) for cell in row if cell)


def _first_data_row(rows: list[list[str]], numeric: tuple[int, ...]) -> int:
    """Damaged rows at the top count as data, so that they are reported and not passed over."""
    first = top = next(n for n, row in enumerate(rows) if _numeric_columns(row) == numeric)
    width = len(rows[first])
    while top > 0 and len(rows[top - 1]) == width and _is_data(rows[top - 1]):
        top -= 1
    is_below_headings = (
        top > 0 and len(rows[top - 1]) == width and all(rows[top - 1][n] for n in numeric)
    )
    # With no headings, only a first cell that is a name marks a setting, as in "Sample rate, 8e8".
    while top < first and not is_below_headings and re.match(r"[^\W\d]{4}", rows[top][0]):
        top += 1
    return top


def _is_footer(row: list[str]) -> bool:
    return not _is_data(row) or bool(re.match("total|sum|mean|average|count", row[0].lower()))


def _decimal_mark(cells: list[str], separator: str) -> str:
    """A mark is settled by any number in which it cannot be, or must be, a thousands separator."""
    doubtful = None
    for cell in cells:
        number = (_quantity(cell) or ("",))[0]
        marks = re.findall("[.,]", number)
        if not marks:
            continue
        mark = marks[-1]
        if marks.count(mark) > 1:
            return "." if mark == "," else ","
        if len(marks) > 1 or not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", number):
            return str(mark)
        if mark == "," or separator == ";":
            doubtful = cell
    if doubtful:
        raise ValueError(
            f"{doubtful!r} could be a decimal or have a thousands separator: "
            "say which with the option decimal, '.' or ','"
        )
    return "."


def _numbers(
    cells: list[str], lines: list[int], known: units.Units, unit: str, decimal: str
) -> NDArray[np.float64]:
    group = "," if decimal == "." else "."
    grouped = re.compile(rf"[-+]?\d{{1,3}}(\{group}\d{{3}})+(\{decimal}\d*)?")

    def value(cell: str) -> float:
        number, own_unit = _quantity(cell) or ("", "")
        if group in number and not grouped.fullmatch(number):
            return np.nan
        try:
            plain = float(number.replace(group, "").replace(",", "."))
            return float(known[own_unit or unit](plain)) if own_unit or unit else plain
        except (KeyError, ValueError):
            return np.nan

    try:
        if decimal != "." or unit:
            raise ValueError
        values = np.array(cells, np.float64)
    except ValueError:
        values = np.array([value(cell) for cell in cells])
    for bad in np.flatnonzero(~np.isfinite(values))[:1]:
        raise ValueError(f"line {lines[bad]} has {cells[bad]!r} where a number should be")
    return values
