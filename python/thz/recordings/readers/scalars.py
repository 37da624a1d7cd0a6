# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the carrier among the single numbers of a file, by their usual names."""

import math
import re
import warnings
from collections.abc import Collection, Mapping

from .. import stated
from ..selection import RATE_TOLERANCE
from . import binary

Name = tuple[str, ...]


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

    def find(self, setting: stated.Setting) -> stated.Found | None:
        """Case and punctuation do not count: sample_rate and SampleRate are the same."""
        pattern = f"(?:{setting.names.replace(' ', '')})({setting.suffixes})?"
        for rank in sorted(self._ranks):
            found = [
                (binary.text(".".join(name)), setting.known_units.get(match[1], float)(value))
                for name, value in self._ranks[rank]
                if (match := re.fullmatch(pattern, re.sub("[^a-z0-9]", "", name[-1].lower())))
                and 1e-18 < value < 1e18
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

    def carrier(self) -> float | None:
        """An analyser that did not zoom has not mixed its input down from its centre."""
        near = [each for rank in self._ranks.values() for each in rank]
        if any(name[-1] == "InputZoom" and value == 0 for name, value in near):
            return None
        return stated.carrier(self.find)
