# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the carrier among the single numbers of a file, by their usual names."""

import math
import re
import warnings
from collections.abc import Collection, Mapping

from ..selection import RATE_TOLERANCE
from . import axes, binary
from .names import UNITS_HZ

Name = tuple[str, ...]

_HZ, _S = r"(?:([kmgt]?hz))?", r"(?:([munp]?s|sec))?"
_FREQUENCY = "freq(?:uency)?"
_RATE = rf"(?:fs|sr|fsamp(?:le)?|srate|samp(?:le|ling)?(?:rate|{_FREQUENCY})|rxrate|ch1clock){_HZ}"
_INTERVAL = rf"(?:dt|deltat|xdelta|xinc(?:rement)?|tinterval|sampl(?:e|ing)(?:interval|period)){_S}"
_CARRIER = (
    rf"(?:fc|cf|f(?:center|centre|carrier)|carrier|inputcenter|"
    rf"(?:ch1c|(?:ch1|rf)?(?:center|centre|carrier)|rx|rf){_FREQUENCY}){_HZ}"
)
# These names may as well mean a symbol's rate or period, or a tone.
_DOUBTFUL_RATE, _DOUBTFUL_INTERVAL = f"rate{_HZ}", f"ts{_S}"
_DOUBTFUL_CARRIER = f"(?:f0|{_FREQUENCY}){_HZ}"
_LOWEST_HZ = 1e3
"""Below this a number is more likely in another unit, such as GHz."""


class Scalars:
    """Those that may describe one array.

    The nearest count: its own attributes, those beside it, those further up, and last those in
    structs or groups that hold no arrays, as settings do.
    """

    def __init__(self, values: Mapping[Name, float], path: Name, arrays: Collection[Name]) -> None:
        taken = {each[:n] for each in arrays for n in range(len(each) + 1)}
        self._ranks: dict[int, list[tuple[Name, float]]] = {}
        for name, value in values.items():
            if path[: len(name) - 1] == name[:-1]:
                self._ranks.setdefault(len(path) - len(name), []).append((name, value))
            elif name[:-1] not in taken:
                self._ranks.setdefault(len(path), []).append((name, value))

    def _find(self, pattern: str, units: Mapping[str, float]) -> tuple[str, float] | None:
        for rank in sorted(self._ranks):
            found = [
                (binary.text(".".join(name)), value * units[match[1] or ""])
                for name, value in self._ranks[rank]
                if (match := re.fullmatch(pattern, axes.word(name[-1]))) and 1e-18 < value < 1e18
            ]
            for name, value in found[1:]:
                if not math.isclose(value, found[0][1], rel_tol=RATE_TOLERANCE):
                    warnings.warn(
                        f"{found[0][0]} and {name} differ: the first is used", stacklevel=1
                    )
                    break
            if found:
                return found[0]
        return None

    def rate(self, of_axis: float | None) -> float | None:
        """A stated rate counts before an interval, that before an axis, and that before a guess."""
        for pattern in _RATE, _INTERVAL, _DOUBTFUL_RATE, _DOUBTFUL_INTERVAL:
            is_rate, is_sure = pattern in (_RATE, _DOUBTFUL_RATE), pattern in (_RATE, _INTERVAL)
            if of_axis and not is_sure:
                break
            if found := self._find(pattern, UNITS_HZ if is_rate else axes.SECONDS):
                rate = found[1] if is_rate else binary.rate_of(found[1])
                if not is_sure and rate < _LOWEST_HZ:
                    continue
                differs = of_axis and not math.isclose(rate, of_axis, rel_tol=100 * RATE_TOLERANCE)
                if differs or not is_sure or rate < _LOWEST_HZ:
                    other = f", though its times give {of_axis:.9g}" if differs else ""
                    warnings.warn(
                        f"its sample rate is taken from {found[0]} as {rate:.9g} Hz{other}",
                        stacklevel=1,
                    )
                return rate
        return of_axis

    def carrier(self) -> float | None:
        """An analyser that did not zoom has not mixed its input down from its centre."""
        near = [each for rank in self._ranks.values() for each in rank]
        if any(name[-1] == "InputZoom" and value == 0 for name, value in near):
            return None
        for pattern in _CARRIER, _DOUBTFUL_CARRIER:
            if found := self._find(pattern, UNITS_HZ):
                if pattern != _CARRIER and found[1] < _LOWEST_HZ:
                    continue
                if pattern != _CARRIER or found[1] < _LOWEST_HZ:
                    warnings.warn(
                        f"its carrier is taken from {found[0]} as {found[1]:.9g} Hz", stacklevel=1
                    )
                return found[1]
        return None
