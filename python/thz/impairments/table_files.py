# SPDX-License-Identifier: GPL-3.0-or-later
"""What the columns of a phase noise mask and of an amplifier's power sweep are called."""

import re
import warnings
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ..core import units
from ..recordings.tables import Kind, Quantities, Reals, grouped

# No loop's peaking is as steep as this from one point to the next.
_SPUR_RISE_DB = 15


def _first_match(patterns: Sequence[tuple[str, str]], words: str) -> str | None:
    return next((role for role, pattern in patterns if re.search(pattern, words)), None)


class MaskTable(Kind):
    """Levels in dBc/Hz along the offset from the carrier."""

    what = "the mask"
    option = "trace"
    order = ("offset", "level")
    roles: ClassVar[dict[str, units.Units]] = {"offset": units.HERTZ, "level": units.DECIBELS}
    is_logarithmic = is_always_in_order = True
    aside = r"\bdbc\b(?! hz)"

    _PATTERNS = (
        ("spur", r"^spur|\bspur(s|ious)? (freq|offset|level|power|dbc)"),
        ("level", r"\bdbc\b"),
        ("offset", r"offset"),
        ("level", r"level|noise|dbc|\b(l|pn|ssb|total|trace ?\d*)\b(?! freq)"),
        ("carrier", r"carrier|cent(er|re)"),
        ("offset", r"freq|^(f|[kmg]?hz)\b"),
    )

    def role(self, words: str) -> str | None:
        """The first pattern that fits decides."""
        return _first_match(self._PATTERNS, words)

    def by_heading(self, words: dict[int, str]) -> list[dict[str, int]]:
        """Beside an offset, a frequency is the carrier. Beside dBc/Hz, dBc are spurs."""
        roles = {n: self.role(each) for n, each in words.items()}
        for role, surest in (("offset", "offset"), ("level", "dbc ?hz")):
            if sure := [n for n in roles if roles[n] == role and re.search(surest, words[n])]:
                roles = {n: each for n, each in roles.items() if each != role or n in sure}
        found = grouped(roles, "offset", "level")
        if not found:  # A list of spurs may stand beside the trace, with offsets of its own.
            last = max((n for n in roles if roles[n] == "level"), default=0)
            found = grouped({n: roles[n] for n in roles if n <= last}, "offset", "level")
        return sorted(found, key=lambda each: "total" not in words[each["level"]])

    def by_position(self, words: Sequence[str]) -> Sequence[str]:
        """As they are given."""
        return self.order

    def finished(self, found: Quantities, is_named: bool, lines: list[int]) -> list[Reals]:
        """Spurs that no word marks, and that lie beyond the last offset, can only be suspected."""
        order = np.argsort(found["offset"], kind="stable")
        rises = np.diff(found["level"][order])
        breaks = np.flatnonzero(np.diff(lines) > np.diff(lines).min(initial=2**31))
        doubt = ""
        if rises.max(initial=0) >= _SPUR_RISE_DB:
            doubt = f"rises by {rises.max():.0f} dB on line {lines[order[rises.argmax() + 1]]}"
        elif len(breaks) == 1:
            doubt = f"goes on in a second block on line {lines[breaks[0] + 1]}"
        if doubt:
            warnings.warn(
                f"its level {doubt}, which is read as noise: if those are spurs, remove them or "
                "put the word Spurs above them",
                stacklevel=1,
            )
        return [found[role] for role in self.order]


class SweepTable(Kind):
    """An amplifier's output power or gain, and perhaps its phase, along the input power."""

    what = "the amplifier table"
    option = "sweep"
    order = ("input power", "output power", "phase")
    roles: ClassVar[dict[str, units.Units]] = {
        "input power": units.DBM,
        "output power": units.DBM,
        "gain": {"db": np.positive},
        "phase": units.DEGREES,
    }

    _PATTERNS = (
        (
            "harmonic",
            r"(?<!1st )(?<!first )\bharm(?!\w* 1\b)|\b(h|hd|im|imd|[oi]?ip)[2-9]\b|"
            r"\b[2-9] ?(f[0o]?|nd|rd|th)\b|\b(second|third)\b",
        ),
        (
            "other quantity",
            r"\b(s11|s12|s22|dc|pdc|pae|eff\w*|refl\w*|return|loss|vswr|ac[lp]r|evm|noise|current)\b"
            r"|\bcompression\b",
        ),
        ("phase", r"\b(phase|pm|ampm|phi|angle|theta|ang|arg|deg|degrees|rad)\b|[°φθ]"),
        ("gain", r"gain|\b(s21|s 2 1|g[tp]?|am am|pout pin)\b"),
        ("output power", r"\b(p ?out|output|out|pdel|pload)\b"),
        ("input power", r"^in\b|\b(p ?in|input|pavs?|in(?! (dbm|dbw|[mu]?w)\b))\b"),
        ("drive", r"^(power|pwr|(source|drive|stimulus)( power| level)?)( in)?( dbm)?$"),
    )
    _CONDITIONS = r"freq|hz|temp|volt|bias|index|sweep|\b([iv]\w{0,2}|m?a|no?)\b"

    def role(self, words: str) -> str | None:
        """The first pattern that fits decides, so the phase of a harmonic is not the phase."""
        return _first_match(self._PATTERNS, words)

    def by_heading(self, words: dict[int, str]) -> list[dict[str, int]]:
        """Any two of input, output and gain will do. An analyser calls the input just "power"."""
        roles = {n: self.role(each) for n, each in words.items()}
        if "input power" not in roles.values():
            roles = {n: "input power" if role == "drive" else role for n, role in roles.items()}
        pairs = (("input power", "output power"), ("input power", "gain"), ("output power", "gain"))
        pair = next((each for each in pairs if {*each} <= {*roles.values()}), None)
        if pair is None:
            return []
        unknown = [words[n] for n, role in roles.items() if words[n] and role is None]
        if len(unknown) == len(roles) - 2 == 1 and not re.search(self._CONDITIONS, unknown[0]):
            warnings.warn(
                f"the column {unknown[0]!r} is not read: for a phase, give the option columns",
                stacklevel=1,
            )
        return grouped(roles, *pair, "phase")

    def by_position(self, words: Sequence[str]) -> Sequence[str]:
        """A heading still tells gain from power, and a power is never a phase."""
        named = [self.role(each) for each in words]
        roles = list(self.order[: len(words)])
        if named[1] == "gain":
            roles[:2] = "output power" if named[0] == "output power" else "input power", "gain"
        for title, role in zip(words[2:], named[2:], strict=True):
            if role != "phase" and (role or re.search(r"\b(db[mcw]?|[mu]?w|power)\b", title)):
                raise ValueError(f"the column {title!r} is no phase: give only two columns")
        return roles

    def unit(self, role: str, title: str) -> str:
        """Gain as a plain ratio could be of power or of amplitude."""
        is_ratio = re.search(
            r"(?i)(?<![a-z])(lin|linear|mag|re|im|real|imag|ratio)(?![a-z])", title
        )
        if role == "gain" and is_ratio and not re.search("(?i)db|log", title):
            raise ValueError(f"the unit in {title!r} must be dB")
        if role == "gain" and re.search("(?i)db(?![mw])|log", title):
            return ""
        if role == "phase":  # The brackets of ADS's phase(S(2,1)) hold no unit.
            title = re.sub(r"(?i)\(S[(\d][^ ]*\)", "", title)
        return super().unit(role, title)

    def finished(self, found: Quantities, is_named: bool, lines: list[int]) -> list[Reals]:
        """Where no heading tells what a column is, its course may speak against the usual order."""
        gain = found.get("gain", 0)
        inputs = found["input power"] if "input power" in found else found["output power"] - gain
        outputs = found["output power"] if "output power" in found else inputs + gain
        phases = [found["phase"]] if "phase" in found else []
        if not is_named and len(np.unique(inputs)) > 2:
            _check_course(inputs, outputs, phases)
        return [inputs, outputs, *phases]


def _check_course(inputs: Reals, outputs: Reals, phases: list[Reals]) -> None:
    """At low drive an output rises by 1 dB a dB, a gain by none, and a harmonic by 2 or more."""
    order = np.argsort(inputs)
    low, middle = order[0], order[len(order) // 2]
    if not (rise := inputs[middle] - inputs[low]):
        return
    doubts = []
    if outputs[middle] - outputs[low] < 0.25 * rise:
        doubts.append("its second column is read as output power, but is flat as gain is")
    for values in phases:
        slope = (values[middle] - values[low]) / rise
        if np.allclose(values, outputs - inputs, rtol=0, atol=0.02):
            doubts.append("its third column is read as phase, but equals the gain")
        elif slope > 1.8 and values[low] < outputs[low] - 20:
            doubts.append("its third column is read as phase, but rises as a harmonic does")
    for doubt in doubts:
        warnings.warn(f"{doubt}: give the columns headings, such as Pin and Gain", stacklevel=1)
