# SPDX-License-Identifier: GPL-3.0-or-later
"""The cells of a line of text, and the numbers in them."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import units

ONE_COLUMN = "\n"
"""The separator of a file that has none."""
MAX_CELL_LEN = 120
"""No number is longer, and no more of a heading counts."""

_GROUP_SPACE = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}(?!\d))")
_NO_NUMBER = re.compile(
    r"#[A-Z/0]+[!?]|#N/A|\(?[-+]?(?i:(nan|inf|infinity|n/a|null)([-+]\S+[ij]\)?)?)"
)
_UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?(?:([-+]?{_UNSIGNED}) *(?=[-+]))?(\+?-?) *({_UNSIGNED})\*?[ijIJ]\)?")
_PAIR = re.compile(r"\(([-+.\deE]+), ?([-+.\deE]+)\)")
_PLAIN = re.compile(r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Row:
    """A line that is not empty."""

    line: int
    cells: list[str]
    numeric: tuple[int, ...]
    """The cells that hold numbers. A comment has none."""

    def __getitem__(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def text(self) -> str:
        """What it says, without the separators."""
        return " ".join(cell[:MAX_CELL_LEN] for cell in self.cells if cell)

    @property
    def is_comment(self) -> bool:
        """A spreadsheet's #DIV/0! or #N/A is damaged data, not a comment."""
        return _is_comment(self.cells)

    @property
    def is_void(self) -> bool:
        """Whether it has only what programs write for a failed value, such as NaN."""
        return all(_NO_NUMBER.fullmatch(cell) for cell in self.cells if cell)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "!", "//")) and not _NO_NUMBER.fullmatch(cells[0])


def split(line: str, separator: str) -> list[str]:
    """The cells, without their quotes and spaces."""
    if separator == ONE_COLUMN:
        return [line.strip().strip('"')]
    if '"' in line:
        safe = line[:100_000].replace("\0", "")
        try:
            cells = next(csv.reader([safe], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # A line break outside quotes.
            cells = safe.split(separator)
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells] or [""]


def is_blank(line: str) -> bool:
    """Spreadsheets fill an empty row with separators."""
    return not line.strip(' \t\f,;|"\x00\x1a\u00a0')


def rows_of(lines: Iterable[tuple[int, str]], separator: str) -> list[Row]:
    """From lines with their numbers."""
    found = ((number, split(line, separator)) for number, line in lines if not is_blank(line))
    return [
        Row(n, cells, () if _is_comment(cells) else tuple(_numeric(cells))) for n, cells in found
    ]


def _numeric(cells: list[str]) -> list[int]:
    return [n for n, cell in enumerate(cells) if cell and is_number(cell)]


def is_number(cell: str) -> bool:
    """Real, perhaps with a unit, or complex."""
    return len(cell) <= MAX_CELL_LEN and bool(
        _PLAIN.fullmatch(cell) or quantity(cell) or is_complex(cell)
    )


def is_complex(cell: str) -> bool:
    """As MATLAB, Python, Octave and C++ write it: 1+2i, (1+2j), 2j or (1,2)."""
    return _complex_parts(cell) is not None


def _complex_parts(cell: str) -> tuple[str, str] | None:
    if pair := _PAIR.fullmatch(cell):
        return pair[1], pair[2]
    match = _COMPLEX.fullmatch(cell.replace("−", "-")) if len(cell) <= MAX_CELL_LEN else None
    return (match[1] or "0", match[2][-1:] + match[3]) if match else None


def quantity(cell: str) -> tuple[str, str] | None:
    """The number and the unit in a cell."""
    parts = units.split(_GROUP_SPACE.sub("", cell)) if len(cell) <= MAX_CELL_LEN else None
    return parts if parts and re.fullmatch(r"[a-z/%]*", parts[1]) and parts[0][-1] != "," else None


def decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """A mark is settled by any number in which it cannot be, or must be, a thousands separator."""
    doubtful, found = None, None
    for cell in cells:
        if parts := _complex_parts(cell):
            if marks := re.findall("[.,]", "".join(parts)):
                return str(marks[0])
            continue
        number = (quantity(cell) or ("",))[0]
        marks = re.findall("[.,]", number)
        if not marks:
            continue
        mark = marks[-1]
        if marks.count(mark) > 1:
            return "." if mark == "," else ","
        if len(marks) > 1 or not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", number):
            return str(mark)
        found = "."
        if mark == "," or separator == ";":
            doubtful = cell
    if doubtful:
        raise ValueError(
            f"{doubtful!r} could be a decimal or have a thousands separator: "
            "say which with the option decimal, '.' or ','"
        )
    return found


@dataclass(frozen=True)
class Column:
    """Where a column is, and how its cells become numbers."""

    position: int
    known_units: units.Units
    unit: str = ""
    """That of a bare number, if it is not the base unit."""
    is_complex: bool = False

    def values(self, rows: Sequence[Row], decimal: str | None) -> NDArray[Any]:
        """In the base unit. A cell that holds no number is an error."""
        cells = [row[self.position] for row in rows]
        read = self._complex if self.is_complex else self._real
        with np.errstate(all="ignore"):
            values = np.array([read(cell, decimal or ".") for cell in cells])
        for bad in np.flatnonzero(~np.isfinite(values))[:1]:
            raise not_a_number(rows[bad], self.position)
        return values.astype(complex if self.is_complex else float, copy=False)

    def _complex(self, cell: str, decimal: str) -> complex:
        real, imaginary = _complex_parts(cell) or (cell, "0")
        return complex(self._real(real, decimal), self._real(imaginary, decimal))

    def _real(self, cell: str, decimal: str) -> float:
        if decimal == "." and not self.unit and _PLAIN.fullmatch(cell):
            return float(cell)
        number, unit = quantity(cell) or ("", "")
        group = "," if decimal == "." else "."
        grouped = rf"[-+]?\d{{1,3}}(\{group}\d{{3}})+(\{decimal}\d*)?"
        if group in number and not re.fullmatch(grouped, number):
            return np.nan
        try:
            plain = float(number.replace(group, "").replace(",", "."))
            unit = unit or self.unit
            return float(self.known_units[unit](plain)) if unit else plain
        except (KeyError, ValueError):
            return np.nan


def pass_over(row: Row) -> None:
    """Next to one column, only its looks tell a title or a footer from a damaged number."""
    text = unicodedata.normalize("NFKC", row.text)
    if not row.is_comment and re.fullmatch(r"([a-z]+ )?[-+(]?\d*[.,]\d[^\s:]*", text):
        warnings.warn(f"line {row.line}, {text[:40]!r}, is no number and is left out", stacklevel=1)


def not_a_number(row: Row, position: int) -> ValueError:
    """The error for a damaged row."""
    return ValueError(f"line {row.line} has {row[position][:40]!r} where a number should be")
