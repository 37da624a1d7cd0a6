# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that instruments write above or beside a table, as names with values."""

import re
import warnings
from contextlib import suppress

from ...core import units
from .. import stated
from ..stated import Found, Setting
from .cells import MAX_CELL_LEN, Row
from .grids import Grid

_LENGTH = Setting(
    "record length|(?:number of |num )?(?:points|samples)",
    {"points": abs, "samples": abs, "pts": abs},
)
_GAP = r"[ \t,;:=\"']"


class Settings:
    """Those of one table."""

    def __init__(self, grid: Grid) -> None:
        lines = ["\t".join(cell[:MAX_CELL_LEN] for cell in row.cells[:50]) for row in grid.above]
        for names, values in zip(grid.above, grid.above[1:], strict=False):
            # Beside the headings, a value may stand below its name.
            lines += [f"{names[n]}\t{values[n]}" for n in values.numeric if n > max(grid.numeric)]
        lines += [_beside(row, grid) for row in grid.rows if len(row.cells) > len(grid.numeric)]
        self._text = "\n".join(line[: 10 * MAX_CELL_LEN] for line in lines if line.strip())

    def _matches(
        self, names: str, value: str, suffixes: str = "(?!)", is_sure: bool = True
    ) -> list[re.Match[str]]:
        """A name starts a cell, perhaps after that of a channel, or else has = or : after it.

        One that is not sure follows no other word, so that a symbol rate is no rate.
        """
        name = "(?:" + names.replace(" ", "[ \t_-]?") + ")"
        start = r"(?:^[#%!/ ]*|[\t,;] *)(?:(?:ch\d+|iq)[ _])?"
        within = r"\b" if is_sure else r"(?:(?<=\d )|(?<=hz ))"
        unit = rf"(?:[ \t]*[(\[](?P<unit>[^)\]\n]*)[)\]]|[ _]?(?P<suffix>{suffixes}))?"
        key = rf"(?:(?P<start>{start})|{within})(?P<name>{name}){unit}(?(start)|(?=[ \t]*[:=]))"
        return list(re.finditer(rf"(?im){key}{_GAP}+{value}", self._text))

    def texts(self, names: str) -> list[str]:
        """The values of the settings with such a name."""
        return [match["value"] for match in self._matches(names, r"(?P<value>\w[\w/]*)")]

    def find(self, setting: Setting) -> Found | None:
        """The first that is understood."""
        known = setting.known_units
        value = (
            r"(?:(?:ch\d|analog): *)?(?P<value>[-+]?\.?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?"
            r"(?: ?[*^×:] ?\d\S*)?)"  # A product, a power or a time of day is not understood.
            r"(?:(?P<gap>[ \t,;]*)(?P<after>[a-zµμ/]+)\b(?![\w ]*[:=]))?"
        )
        for match in self._matches(setting.names, value, setting.suffixes, setting.is_sure):
            unit = units.spelling(match["after"] or "")
            if unit in units.DBM:
                continue  # It is the carrier's power.
            if unit not in known and (match["gap"] or "").strip(" "):
                unit = ""  # The next cell need not be a unit.
            text = f"{match['value']} {unit or match['unit'] or match['suffix'] or ''}"
            if re.fullmatch(r"0,\d+", match["value"]):
                text = text.replace(",", ".")
            with suppress(ValueError):
                return match["name"], units.parse("", text, known)
            said = " ".join(match[0].split())[:60]
            warnings.warn(f"the setting {said!r} is not understood", stacklevel=1)
        return None

    def carrier_hz(self) -> float | None:
        """None for a signal that was not mixed down."""
        is_baseband = any(text.lower() in ("0", "false") for text in self.texts("input zoom"))
        return None if is_baseband else stated.carrier(self.find)

    def length(self) -> float | None:
        """How many rows there should be."""
        with warnings.catch_warnings(action="ignore"):
            found = self.find(_LENGTH)
        return found[1] if found else None

    def x_unit(self) -> str:
        """That of the first column."""
        return units.spelling("".join(self.texts("(?:x|x axis|horizontal) units?")[-1:]))

    def is_interleaved(self) -> bool:
        """Tektronix saves I and Q in turn down one column, which only its IQ_ settings tell."""
        has_iq_settings = re.search(r"(?im)^iq_(center|span|rbw|fft)", self._text)
        return bool(has_iq_settings) or "IQ" in self.texts("waveform type")


def _beside(row: Row, grid: Grid) -> str:
    return "\t".join(cell for n, cell in enumerate(row.cells[:50]) if n not in grid.numeric)
