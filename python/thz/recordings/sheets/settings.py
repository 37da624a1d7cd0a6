# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that instruments write above or beside a table, as names with values."""

import re
import warnings
from contextlib import suppress

from ...core import units
from .cells import MAX_CELL_LEN, Row
from .grids import Grid

SECONDS: units.Units = {
    name: (lambda value, factor=factor: value * factor)
    for factor, names in (
        (1, "s sec secs second seconds"),
        (1e-3, "ms msec millisecond milliseconds"),
        (1e-6, "us usec microsecond microseconds"),
        (1e-9, "ns nsec nanosecond nanoseconds"),
        (1e-12, "ps psec picosecond picoseconds"),
        (1e-15, "fs femtosecond femtoseconds"),
    )
    for name in names.split()
}
_RATES: units.Units = {**units.HERTZ} | {
    prefix + name: units.HERTZ[f"{prefix}hz"]
    for prefix in ("", "k", "m", "g")
    for name in ("s/s", "sa/s", "sps", "sa", "samples/s")
}

# A space in a name stands for any way to join words.
_RATE = "sampl(?:e|ing) (?:rate|freq(?:uency)?|clock)|samp rate|s rate|rate|clock|fs"
_INTERVAL = (
    "sampl(?:e|ing) (?:interval|period|time)|[xt] ?inc(?:rement)?|increment|[xt] delta|"
    "delta [xt]|dt|time (?:step|interval|increment)|signal resolution"
)
_CARRIER = "(?:cent(?:er|re)|carrier|rf) freq(?:uency)?|input center|carrier|fc"
_LENGTH = "record length|(?:number of |num )?(?:points|samples)"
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

    def _matches(self, names: str, value: str) -> list[re.Match[str]]:
        """A name starts a cell, perhaps after that of a channel, or else has = or : after it."""
        name = "(?:" + names.replace(" ", "[ \t_-]?") + ")"
        start = r"(?:^[#%!/ ]*|[\t,;] *)(?:(?:ch\d+|iq)[ _])?"
        key = rf"(?:{start}{name}|\b{name}(?=[ \t]*[:=]))"
        unit = r"(?:[ \t]*[(\[](?P<unit>[^)\]\n]*)[)\]]|[ _](?P<suffix>[kmg]?hz|[munp]?s))?"
        return list(re.finditer(rf"(?im){key}{unit}{_GAP}+{value}", self._text))

    def texts(self, names: str) -> list[str]:
        """The values of the settings with such a name."""
        return [match["value"] for match in self._matches(names, r"(?P<value>\w[\w/]*)")]

    def _number(self, names: str, known: units.Units) -> float | None:
        value = (
            r"(?:(?:ch\d|analog): *)?(?P<value>[-+]?\.?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)"
            r"(?:(?P<gap>[ \t,;]*)(?P<after>[a-zµμ/]+)\b(?![\w ]*[:=]))?"
        )
        for match in self._matches(names, value):
            unit = units.spelling(match["after"] or "")
            if unit not in known and (match["gap"] or "").strip(" "):
                unit = ""  # The next cell need not be a unit.
            text = f"{match['value']} {unit or match['unit'] or match['suffix'] or ''}"
            if re.fullmatch(r"0,\d+", match["value"]):
                text = text.replace(",", ".")
            with suppress(ValueError):
                return units.parse("", text, known)
            setting = " ".join(match[0].split())[:60]
            warnings.warn(f"the setting {setting!r} is not understood", stacklevel=1)
        return None

    def sample_rate(self) -> float | None:
        """In rows a second. An interval comes first: a scope's own rate may not be the file's."""
        interval = self._number(_INTERVAL, SECONDS)
        rate = 1 / interval if interval else self._number(_RATE, _RATES)
        return float(f"{rate:.12g}") if rate and 0 < rate < 1e30 else None

    def carrier_hz(self) -> float | None:
        """None for a signal that was not mixed down."""
        is_baseband = any(text.lower() in ("0", "false") for text in self.texts("input zoom"))
        return None if is_baseband else self._number(_CARRIER, units.HERTZ) or None

    def length(self) -> float | None:
        """How many rows there should be."""
        with warnings.catch_warnings(action="ignore"):
            return self._number(_LENGTH, {"points": abs, "samples": abs, "pts": abs})

    def x_unit(self) -> str:
        """That of the first column."""
        return units.spelling("".join(self.texts("(?:x|x axis|horizontal) units?")[-1:]))

    def is_interleaved(self) -> bool:
        """Tektronix saves I and Q in turn down one column, which only its IQ_ settings tell."""
        has_iq_settings = re.search(r"(?im)^iq_(center|span|rbw|fft)", self._text)
        return bool(has_iq_settings) or "IQ" in self.texts("waveform type")


def _beside(row: Row, grid: Grid) -> str:
    return "\t".join(cell for n, cell in enumerate(row.cells[:50]) if n not in grid.numeric)
