# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the tables among the lines of a file: their separator, their columns and their first rows.

The columns of a table are those in which most of its rows have numbers. Every row with numbers in
all of them is data, whatever stands beside it.
"""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

from . import cells, headings
from .cells import ONE_COLUMN, Row

Lines = Sequence[tuple[int, str]]

SEPARATORS = (";", "\t", "|", ",", " ")
_SAMPLE_LINES = 200
_SAMPLE_LINE_LEN = 2000
_MAX_HEADING_LINES = 20
# Fewer rows than this say too little about how a file writes its numbers.
_TELLING_ROWS = 8
_WHOLE = re.compile(r"[-+]?\d+")


@dataclass(frozen=True)
class Grid:
    """A table, and the rows above it."""

    above: list[Row]
    rows: list[Row]
    numeric: tuple[int, ...]
    """The columns that hold numbers."""
    separator: str

    @property
    def width(self) -> int:
        """The cells in an ordinary row."""
        return len(self.rows[len(self.rows) // 2].cells)

    def titles(self) -> dict[int, str]:
        """What stands above each column."""
        return headings.titles(self.above, self.numeric, self.width, self.separator == " ")

    def check(self, rows: Sequence[Row]) -> None:
        """Refuses rows that run on, as they do where a line's end was lost."""
        headed = [n + 1 for row in self.above[-1:] for n, cell in enumerate(row.cells) if cell]
        is_headed = bool(headed) and headings.names_columns(self.above[-1])
        width, count = max(self.width, headed[-1] if is_headed else 0), len(self.numeric)
        for row in rows:
            if len(row.numeric) > count and len(row.cells) > width and not _has_words(row):
                raise ValueError(f"line {row.line} has more numbers than the other lines")


def separator_of(lines: Lines) -> str:
    """The one that gives the most numbers and the least else."""
    sample = [(n, line[:_SAMPLE_LINE_LEN]) for n, line in _later_half(lines)]

    def share(rows: list[Row]) -> float:
        filled = sum(bool(cell) for row in rows for cell in row.cells)
        return sum(len(row.numeric) * _weight(row) for row in rows) / max(filled, 1) * len(rows)

    splits = {
        each: [row for row in cells.rows_of(sample, each) if len(row.cells) > 1]
        for each in SEPARATORS
    }
    best = max(SEPARATORS, key=lambda each: share(splits[each]))
    alone = sum(
        cells.is_number(text) and not re.search(r"^[^(]*,|\d\s+\d", text)
        for text in (cells.split(line, ONE_COLUMN)[0] for _, line in sample)
    )
    if alone >= max(sum(_weight(row) for row in splits[best] if row.numeric), 1):
        return ONE_COLUMN if alone > 1 or not share(splits[best]) else best
    return best


def has_decimal_commas(lines: Lines, decimal: str | None) -> bool:
    """Whether lines such as 0,25 are one number each, and not two."""
    texts = [line.strip() for _, line in _later_half(lines)]
    parts = [re.fullmatch(r"([-+−]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?", text) for text in texts]
    pairs = [(match[1], match[2]) for match in parts if match and match[2] and len(match[0]) < 40]
    if not pairs or 2 * sum(map(bool, parts)) <= len(texts) or decimal is not None:
        return bool(pairs) and decimal == ","
    if any(re.fullmatch(r"[-+]?\d+,[-+]\d+", text) for text in texts):
        return False
    wholes, fractions = zip(*pairs, strict=True)
    is_padded = all(len(whole) > 1 for whole in wholes)
    if "-0" in wholes or (any(re.match(r"0\d", each) for each in fractions) and not is_padded):
        return True
    is_lopsided = max(map(len, wholes)) < min(map(len, fractions)) or "-" in "".join(wholes)
    if len(pairs) >= _TELLING_ROWS and len(set(wholes)) < len(wholes) and is_lopsided:
        warnings.warn(
            f"lines such as {','.join(pairs[0])!r} are read as two numbers: if they are one, "
            "give the option decimal as ','",
            stacklevel=1,
        )
    return False


def _later_half(lines: Lines) -> Lines:
    filled = [(n, line) for n, line in lines if not (cells.is_blank(line) or line[0] in "#%!")]
    return filled[len(filled) // 2 :][-_SAMPLE_LINES:]


def _weight(row: Row) -> float:
    """A name with one number is most likely a setting, of which there may be more than of data."""
    return 0.01 if len(row.numeric) == 1 and row[0][:1].isalpha() else 1


def with_quotes_joined(lines: Lines) -> Lines:
    """A heading in quotes may have several lines."""
    joined: list[tuple[int, str]] = []
    start = 0
    while start < len(lines):
        end = start
        if lines[start][1].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', lines[start][1]):
            for n in range(start + 1, min(start + _MAX_HEADING_LINES, len(lines))):
                if re.match(r'"?[-+.]?\d[-+.\deE]*"?([,;\t|]|$)', lines[n][1]):
                    break
                if lines[n][1].count('"') % 2:
                    end = n
                    break
        joined.append((lines[start][0], "\n".join(line for _, line in lines[start : end + 1])))
        start = end + 1
    return joined


def _usual_columns(rows: Sequence[Row]) -> tuple[int, ...]:
    votes: Counter[tuple[int, ...]] = Counter()
    for row in rows:
        votes[row.numeric] += round(100 * _weight(row)) if row.numeric else 0
    if not votes.total():
        raise ValueError("it holds no table of numbers")
    return votes.most_common(1)[0][0]


def one_table(rows: list[Row], separator: str) -> Grid:
    """For a recording. Whatever follows its first row is left among its rows."""
    numeric = _usual_columns([row for row in rows if row.numeric][-2 * _SAMPLE_LINES :])
    return _grid(rows, numeric, separator)


def tables(rows: list[Row], separator: str) -> tuple[list[Grid], list[Row]]:
    """The tables that words or comments divide, and the rows below the last."""
    usual = _usual_columns(rows)

    def is_data(row: Row) -> bool:
        filled = [n for n, cell in enumerate(row.cells) if cell]
        if len(filled) == 1 and row[filled[0]][-1].isalpha() and row.numeric:
            return False  # A title such as "140 GHz".
        is_led = bool(row.numeric) and row.numeric[0] == filled[0]
        return is_led or row.is_void or (len(usual) > 1 and {*usual} <= {*row.numeric})

    found: list[Grid] = []
    above: list[Row] = []
    for has_numbers, group in groupby(rows, is_data):
        run = list(group)
        if not has_numbers or not any(row.numeric for row in run):
            above += run
            continue
        numeric = _usual_columns(run)
        if found and {*numeric} < {*found[-1].numeric} and len(run) == 1:
            numeric = found[-1].numeric  # A row that is cut short.
        if found:
            is_named = _is_numeric_heading(run, 0, numeric)
            found.append(Grid(above + run[:is_named], run[is_named:], numeric, separator))
        elif len(numeric) > 1 or len(usual) == 1:
            found.append(_grid(above + run, numeric, separator, len(above)))
        else:
            above += run
            continue
        above = []
    if not found:
        raise ValueError("it holds no table of numbers")
    return found, above


def _has_words(row: Row) -> bool:
    return any(cell and n not in row.numeric for n, cell in enumerate(row.cells))


def _grid(rows: list[Row], numeric: tuple[int, ...], separator: str, start: int = 0) -> Grid:
    first = _first_data_row(rows, numeric, start)
    for row in rows[:first]:
        if len(row.numeric) > 1 and not _has_words(row):
            warnings.warn(
                f"line {row.line} is left out, since its numbers do not fit the columns",
                stacklevel=1,
            )
            break
    if first and len(numeric) == 1:
        cells.pass_over(rows[first - 1])
    first += _is_numeric_heading(rows, first, numeric)
    return Grid(rows[:first], rows[first:], numeric, separator)


def _first_data_row(rows: list[Row], numeric: tuple[int, ...], start: int) -> int:
    """Damaged rows at the top count as data, so that they are reported and not passed over."""
    first = next(n for n in range(start, len(rows)) if rows[n].numeric == numeric)
    if numeric[0] == 1:  # The settings may have their values in the columns of the data.
        names = [row[0] for row in takewhile(lambda row: row[0], rows[first:])]
        if first + len(names) < len(rows) and any(map(headings.is_known_name, names)):
            return first + len(names)
    width, wanted = len(rows[first].cells), {*numeric}
    if rows[first][0][:1].isalpha():  # Settings may look like rows that start with a label.
        below = rows[first:][:_SAMPLE_LINES]
        first += max(
            (n + 1 for n, row in enumerate(below[:-1]) if headings.names_columns(row)), default=0
        )
    top = first
    while top > 0:
        row = rows[top - 1]
        has_settings_beside = wanted <= {*row.numeric} and (_has_words(row) or "" in row.cells)
        has_settings_beside |= numeric[0] > 1 and numeric[0] in row.numeric and _has_words(row)
        is_alike = len(row.cells) == width and (wanted & {*row.numeric} or row.is_void)
        if not (has_settings_beside or is_alike):
            break
        top -= 1
    is_below_headings = top > 0 and (
        headings.names_columns(rows[top - 1]) or (top == 1 and len(rows[0].cells) == width > 1)
    )
    while top < first and not wanted <= {*rows[top].numeric} and not rows[top].is_void:
        if numeric[0] > 1 and numeric[0] in rows[top].numeric:
            break  # Its setting stands beside the table.
        name = rows[top][0]
        is_name = re.match(r"[^\W\d]{4}", name) and not is_below_headings
        if not (is_name or headings.is_known_name(name)):
            break
        top += 1
    return top


def _is_numeric_heading(rows: list[Row], first: int, numeric: tuple[int, ...]) -> bool:
    """Pandas numbers the columns that have no names: 0, 1 and so on."""
    if len(rows) - first < 3 or (first and headings.names_columns(rows[first - 1])):
        return False
    row, below = rows[first], rows[first + 1 :][: 10 * _SAMPLE_LINES]
    names = [row[n] for n in numeric]
    has_index = len(names) > 1 and not names[0] and below[0][numeric[0]] != ""
    if names[has_index:] != [str(n) for n in range(len(names) - has_index)] or has_index:
        return has_index and names[1:] == [str(n) for n in range(len(names) - 1)]
    values = [each[n] for each in below for n in numeric]
    if len(below) < _TELLING_ROWS or _starts_an_axis([each[numeric[0]] for each in below[:3]]):
        return False
    wholes = sum(bool(_WHOLE.fullmatch(value)) for value in values)
    if not wholes and any(re.fullmatch(r"-?\d+[.,]0|\(.*j\)", value) for value in values):
        return True  # A file that writes 1.0 or (1+0j) does not write a sample as 1.
    is_heading = not wholes and len(names) > 1
    if not wholes or (wholes == len(values) and len(names) > 1):
        warnings.warn(
            f"line {row.line}, {row.text!r}, may be data or the numbers of the columns, and is "
            f"read as {'the latter' if is_heading else 'data'}: name the columns to settle it",
            stacklevel=1,
        )
    return is_heading


def _starts_an_axis(texts: list[str]) -> bool:
    """Whether these go on evenly from 0."""
    try:
        a, b, c = (float(text.replace(",", ".")) for text in texts)
    except ValueError:
        return False
    return abs(b - 2 * a) + abs(c - 3 * a) < 1e-3 * a
