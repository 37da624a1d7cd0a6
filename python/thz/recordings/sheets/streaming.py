# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads one long table in pieces.

NumPy's parser takes each piece that holds nothing but plain rows. Any other piece is read cell by
cell, which knows more ways to write a number and can name a damaged line.
"""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import cells, grids
from .cells import ONE_COLUMN, Column, Row
from .grids import Grid

HEAD_LINES = 2000
"""The layout is taken from so many lines."""
_HEAD_LEN = 2**25
# A file with more columns than this, and no more rows, has its time along the rows.
_MAX_TURNED_ROWS = 4
_MIN_TURNED_COLUMNS = 17
_PIECE_LINES = 2**15
_TOTALS = re.compile("(?i)total|sum|mean|average|count")


def opened(pieces: Iterator[str], decimal: str | None) -> tuple[Grid, Iterator[tuple[int, str]]]:
    """The table as its first lines show it, and the other pieces with their line numbers."""
    head: list[str] = []
    length = 0
    while len(head) <= HEAD_LINES and length < _HEAD_LEN and (piece := next(pieces, None)):
        head += piece.removesuffix("\n").split("\n")
        length += len(piece)
    lines = grids.with_quotes_joined(list(enumerate(head[:HEAD_LINES], 1)))
    separator = grids.separator_of(lines)
    if separator == "," and grids.has_decimal_commas(lines, decimal):
        separator = ONE_COLUMN
    if length < _HEAD_LEN and (turned := _turned(lines, separator)):
        return opened(turned, decimal)
    grid = grids.one_table(cells.rows_of(lines, separator), separator)

    def rest() -> Iterator[tuple[int, str]]:
        line = min(len(head), HEAD_LINES) + 1
        for piece in chain(["".join(f"{each}\n" for each in head[HEAD_LINES:])], pieces):
            if piece:
                yield line, piece
            line += _count("\n", piece)

    return grid, rest()


def _count(character: str, piece: str) -> int:
    """Several times as fast as ``str.count``."""
    return np.count_nonzero(np.frombuffer(piece.encode(), np.uint8) == ord(character))


def _turned(lines: grids.Lines, separator: str) -> Iterator[str] | None:
    """A row vector, or a few of them, as columns."""
    filled = [line for _, line in lines if not (cells.is_blank(line) or line[0] in "#%!")]
    if not 0 < len(filled) <= _MAX_TURNED_ROWS or any('"' in line for line in filled):
        return None
    rows = [cells.split(line.rstrip(separator), separator) for line in filled]
    if len({*map(len, rows)}) > 1 or len(rows[0]) < _MIN_TURNED_COLUMNS:
        return None
    if not all(cells.is_number(row[-1]) for row in rows):
        return None
    joint = "\t" if separator in ", " else ";"
    turned = [joint.join(each) + "\n" for each in zip(*rows, strict=True)]
    return ("".join(turned[n : n + _PIECE_LINES]) for n in range(0, len(turned), _PIECE_LINES))


class _Gaps:
    """The empty lines between the numbers of one column, each of which may be a lost sample."""

    def __init__(self, grid: Grid) -> None:
        is_headed = any(grid.titles().values()) and not grid.above[-1].is_comment
        self._last = grid.above[-1].line if is_headed else 0
        self._first_gap = self._rows = self._empty = 0

    def add(self, first: int, last: int, rows: int) -> None:
        """So many numbers stand from one line to another."""
        self._empty += last - (self._last or first - 1) - rows
        if self._empty and not self._first_gap:
            self._first_gap = self._last + 1
        self._last, self._rows = last, self._rows + rows

    def skip(self) -> None:
        """Empty lines may set off a comment."""
        self._last = 0

    def add_piece(self, line: int, piece: str, rows: int) -> bool:
        """False if it has the first gap, whose line only its single rows can tell."""
        last = line + _count("\n", piece.rstrip())
        if last - line >= rows and not self._first_gap:
            return False
        self.add(line, last, rows)
        return True

    def warn(self) -> None:
        """Unless the whole file is double spaced."""
        if self._empty and self._empty not in (self._rows - 1, self._rows):
            warnings.warn(
                f"it has empty lines among its samples, {self._empty:,} from line "
                f"{self._first_gap}: if they were samples, all later ones come too early",
                stacklevel=1,
            )


class Scanner:
    """Gives the values of some columns. Only comments and a footer are passed over.

    Args:
        grid: The table.
        columns: Those to read.
        decimal: The decimal mark, if the user gave it.
        is_timed: The first column is time. Scopes leave the samples empty at a record's ends.
    """

    def __init__(
        self, grid: Grid, columns: Sequence[Column], decimal: str | None, is_timed: bool
    ) -> None:
        self._grid, self._columns, self._decimal, self._is_timed = grid, columns, decimal, is_timed
        self._footer: Row | None = None
        self._has_begun = False
        self._empty_rows = 0
        self._gaps = _Gaps(grid) if len(grid.numeric) == 1 else None

    def read(self, rest: Iterable[tuple[int, str]]) -> Iterator[list[NDArray[Any]]]:
        """For each piece, the values of each column."""
        yield self._by_cell(self._grid.rows)
        for line, piece in rest:
            plain = self._plain(piece)
            if plain and (self._gaps is None or self._gaps.add_piece(line, piece, len(plain[0]))):
                yield plain
            else:
                lines = enumerate(piece.split("\n"), line)
                yield self._by_cell(cells.rows_of(lines, self._grid.separator))
        if self._gaps:
            self._gaps.warn()
        if self._footer:
            cells.pass_over(self._footer)
        if self._empty_rows:
            warnings.warn(
                f"{self._empty_rows:,} rows at its ends have only a time, and are left out",
                stacklevel=1,
            )

    def _by_cell(self, rows: list[Row]) -> list[NDArray[Any]]:
        repeated = [row.cells for row in self._grid.above[-2:] if not row.numeric]
        kept: list[Row] = []
        for row in rows:
            if self._gaps and row.numeric:
                self._gaps.add(row.line, row.line, 1)
            elif self._gaps:
                self._gaps.skip()
            if row.is_comment or row.cells in repeated:
                continue
            is_empty = self._is_timed and not any(row[x.position] for x in self._columns[1:])
            is_empty = is_empty and self._columns[0].position in row.numeric
            self._empty_rows += is_empty
            if is_empty or not (row.numeric or row.is_void) or self._is_total(row):
                if self._has_begun or not is_empty:
                    self._footer = self._footer or row
            elif self._footer:
                kept.append(self._footer)  # It was no footer, but a damaged row.
                break
            else:
                kept.append(row)
                self._has_begun = True
        self._grid.check(kept)
        self._decimal = self._decimal or cells.decimal_mark(
            (row[column.position] for column in self._columns for row in kept), self._grid.separator
        )
        return [column.values(kept, self._decimal) for column in self._columns]

    def _is_total(self, row: Row) -> bool:
        return bool(_TOTALS.match(row[0])) and not {*self._grid.numeric} <= {*row.numeric}

    def _plain(self, piece: str) -> list[NDArray[Any]] | None:
        separator = self._grid.separator
        marks = {mark for mark in ".," if mark != separator and mark in piece}
        is_unsure = marks - {self._decimal} or (self._decimal == separator and '"' in piece)
        if self._footer or is_unsure or any(mark in piece for mark in "#%!/"):
            return None
        piece = piece.replace(",", ".") if "," in marks else piece
        is_complex = any(column.is_complex for column in self._columns)
        if is_complex:
            piece = piece.replace("i", "j")
        try:
            with warnings.catch_warnings(action="error"):
                table = np.loadtxt(
                    piece.split("\n"),
                    complex if is_complex else float,
                    comments=None,
                    delimiter=None if separator in (" ", ONE_COLUMN) else separator,
                    usecols=[column.position for column in self._columns],
                    ndmin=2,
                    quotechar='"',
                )
        except (ValueError, Warning):
            return None
        is_spaced = separator in (" ", ONE_COLUMN)
        count = len(piece.split()) if is_spaced else _count(separator, piece) + len(table)
        if count != len(table) * self._grid.width or not np.isfinite(table).all():
            return None
        found = []
        for column, values in zip(self._columns, table.T, strict=True):
            if is_complex and not column.is_complex:
                if values.imag.any():
                    return None
                values = values.real
            found.append(column.known_units[column.unit](values) if column.unit else values)
        self._has_begun = True
        return found
