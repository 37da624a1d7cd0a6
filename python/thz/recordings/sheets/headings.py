# SPDX-License-Identifier: GPL-3.0-or-later
"""What the rows above a table call its columns, and in which units."""

import re
from collections.abc import Sequence

from ...core import checks, units
from .cells import MAX_CELL_LEN, Row, is_number

_COLUMN_NAMES = re.compile(
    r"(i|q|re|im|real|imag\w*|t|time|second|p ?in|p ?out|input|output|gain|offset|freq\w*|level)\b"
)
_SETTING_NAMES = re.compile(
    r"(x axis|x|t|time|fs|fc|dt|t0|p ?in|sequence|values|trace|sweep|window|points|samples?|rate)$|"
    r"\b(rate|interval|length|carrier|center|centre|jitter|spurs?|markers?|integrated|rms)\b|"
    r"^[xy] ?(inc|org|delta|start)|^[hv] ?(resolution|offset)"
)
CHANNEL = re.compile(r"(?i)(c|ch|chan|channel)[ _]?(\d|[a-h]\b)")
_UNITS = {*units.HERTZ, *units.DBM, *units.DECIBELS, *units.DEGREES}
# No unit, nor a word such as "Sequence" that instruments put among units, is longer.
_MAX_UNIT_LEN = 8


def words(title: str) -> str:
    """In lower case with single spaces, however they were joined."""
    spaced = re.sub(
        r"(?i)(?<=[a-z]{3})([kmgt]hz|dbm|dbw)\b",
        r" \1",
        re.sub(r"(?<=[Oo]ffset)(?=[Hh]z)", " ", title[: 2 * MAX_CELL_LEN]),
    )
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", spaced)
    return " ".join(re.findall(r"[^\W_]+|°", spaced.lower()))


def names_columns(row: Row) -> bool:
    """Whether it is surely a row of headings: it has no numbers, and two names that we know."""
    known = sum(bool(_COLUMN_NAMES.match(words(cell))) for cell in row.cells[:100])
    return not row.numeric and known > 1


def is_known_name(cell: str) -> bool:
    """Whether a row that starts with it is surely no damaged data."""
    return bool(_SETTING_NAMES.search(words(cell)))


def titles(
    above: Sequence[Row], numeric: Sequence[int], width: int, is_spaced: bool
) -> dict[int, str]:
    """What stands above each column: a row of names, and perhaps one of units."""
    found = _titles(above, numeric, width, is_spaced)
    if any(found.values()):
        return found
    # Comments may stand between the headings and the data.
    found = _titles([row for row in above if not row.is_comment], numeric, width, is_spaced)
    if any(found.values()) or len(numeric) < 2:
        return found
    # A header block may have a column of settings for each channel, with its name among them.
    named = (row for row in above if all(CHANNEL.match(row[n]) for n in numeric if n))
    return next((found | {n: _name(row[n]) for n in numeric if n} for row in named), found)


def _titles(
    above: Sequence[Row], numeric: Sequence[int], width: int, is_spaced: bool
) -> dict[int, str]:
    count = max(numeric) + 1
    rows = [[row[0].lstrip("#%!/ "), *row.cells[1:]] for row in above[-2:]]
    if is_spaced:
        rows = _regrouped(rows, width)
    rows = [[_name(cell) for cell in row] for row in rows]
    has_units = len(rows) == 2 and _are_units(rows[1])
    if has_units and _UNITS & {*words(" ".join(rows[1])).split()}:
        rows[1] += [""] * (count - len(rows[1]))  # A column may have no unit.
    elif rows and _is_setting(rows[-1], numeric):
        is_in_a_block = sum(_is_setting(row.cells, numeric) for row in above) > 1
        rows = [] if is_in_a_block and not names_columns(above[-2:][0]) else rows[:-1]
        has_units = False
    else:
        has_units = has_units and _covers(rows[1], numeric)
        rows = [row for row in rows if _covers(row, numeric)]
    named = [row for row in rows[: len(rows) - has_units] if _covers(row, numeric)][-1:]
    # Above units, a number names a channel.
    named = [row for row in named if not _is_setting(row, numeric) or (has_units and _is_axis(row))]
    rows = named + rows[len(rows) - has_units :]
    return {n: " ".join(row[n] for row in rows).strip() for n in range(count)}


def _regrouped(rows: list[list[str]], width: int) -> list[list[str]]:
    """Where spaces separate the columns, a unit in brackets belongs to the word before it."""
    texts = [" ".join(row)[: 50 * MAX_CELL_LEN] for row in rows]
    rows = [re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*|\S+", text) for text in texts]
    if rows and len(rows[-1]) != width and re.search(r"[(\[]", texts[-1]):
        raise ValueError(
            "its headings have units but also spaces, so which column "
            "each is for is not clear: separate them by commas or tabs"
        )
    return [row for row in rows if len(row) == width]


def _name(cell: str) -> str:
    """Of a heading of several lines, those such as "Type : Real" only describe the column."""
    first, *others = cell.split("\n")
    return " ".join([first, *(line for line in others if ":" not in line)])[:MAX_CELL_LEN]


def _covers(row: list[str], numeric: Sequence[int]) -> bool:
    return len(row) > max(numeric) and all(row[n] for n in numeric[1:])


def _are_units(row: list[str]) -> bool:
    names = [name for name in map(words, row) if name != "second"]
    if {*names[1:]} == {"v"}:
        names = []  # Whatever stands for the time.
    return (
        all(len(cell.strip("()[]")) <= _MAX_UNIT_LEN or is_number(cell) for cell in row)
        and not any(_COLUMN_NAMES.match(name) for name in names)
        and not any(map(is_number, row[:2]))
        and not row[0].endswith(":")
        and not any(re.search(r"\w{3} ?[(\[]", cell) for cell in row)
    )


def _is_axis(row: list[str]) -> bool:
    return words(row[0]) in ("", "x", "x axis", "t", "time")


def _is_setting(row: list[str], numeric: Sequence[int]) -> bool:
    """A name and its value, as in "Points,64", "Units:,Volt" or "dt = 1e-9"."""
    if len(numeric) == 1 and re.search(r"[=:,;\t]\s*\S", " ".join(row[: numeric[0] + 1])):
        return True
    has_number = any(n and n < len(row) and is_number(row[n]) for n in {1, *numeric})
    is_unit = bool(re.match(r"(?i)([xy]|vertical|horizontal).?(axis.)?unit", row[0]))
    return is_unit or row[0].endswith(":") or (has_number and not _is_axis(row))


def unit_of(title: str, known: units.Units) -> str:
    """The unit that a heading names, if it names one."""
    spelled = [units.spelling(word) for word in words(title).split()]
    named = [word for word in spelled[1:] or spelled if word in known]
    is_voltage = "dbm" in known and {"v", "mv", "volts", "voltage", "amplitude"} & {*spelled}
    if not named and (is_voltage or re.search(r"[(\[](?!f\)|[Ff]und)[^)\]\d]+[)\]]\s*$", title)):
        raise ValueError(f"the unit in {title!r} must be one of {', '.join(known)}")
    return named[-1] if named else ""


def listed(titles: dict[int, str], numeric: Sequence[int]) -> str:
    """The columns by number and name, for a message."""
    names = [f"{n + 1} {titles[n]}".strip() for n in numeric[:20]]
    return ", ".join(names + ["..."] * (len(numeric) > len(names)))


def positions(columns: Sequence[int], fewest: int, most: int, count: int) -> list[int]:
    """From the option columns, which counts from 1."""
    given = len(checks.reals("columns", columns, 2**16))
    checks.integer("the number of columns", given, fewest, most)
    return [checks.integer("columns", n, 1, count) - 1 for n in columns]
