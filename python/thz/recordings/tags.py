# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags that a recording keeps, and what each of them may hold."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self

from .recording import Tag

RATE, CARRIER, TIME = "rx_rate", "rx_freq", "rx_time"
OVERFLOW, FRAME, ANNOTATION = "thz_overflow", "thz_frame", "sigmf_annotation"
NOUNS = {
    RATE: "change{} of sample rate",
    CARRIER: "change{} of carrier",
    TIME: "time stamp{}",
    OVERFLOW: "overflow{}",
    FRAME: "frame{}",
    ANNOTATION: "annotation{}",
}
MAX_SAMPLE_RATE = 1e12
MAX_CARRIER_HZ = 1e15
_YEAR_10000_S = 253_402_300_800


def is_number(value: Any, lowest: float, highest: float, kind: type[Any] = Real) -> bool:
    """For values from a file, which may be of any type."""
    return isinstance(value, kind) and not isinstance(value, bool) and lowest <= value <= highest


def is_sound(tag: Tag) -> bool:
    """Whether a recording can keep it."""
    value = tag.value
    if not is_number(tag.offset, 0, 2**63 - 1, Integral):
        return False
    if tag.key == RATE:
        return is_number(value, math.ulp(0), MAX_SAMPLE_RATE)
    if tag.key == CARRIER:
        return is_number(value, -MAX_CARRIER_HZ, MAX_CARRIER_HZ)
    if tag.key == TIME:
        return (
            isinstance(value, tuple | list)
            and len(value) == 2
            and is_number(value[0], 0, _YEAR_10000_S - 2, Integral)
            and is_number(value[1], 0, 1)
        )
    return isinstance(value, dict) if tag.key == ANNOTATION else tag.key in (OVERFLOW, FRAME)


def summary(tags: Iterable[Tag]) -> str:
    """Such as "1 change of carrier, 3 frames"."""
    counts = Counter(tag.key for tag in tags)
    return ", ".join(
        f"{count:,} {noun.format('s' * (count > 1))}"
        for key, noun in NOUNS.items()
        if (count := counts[key])
    )


@dataclass(frozen=True)
class Description:
    """What a file says of its samples."""

    sample_rate: float | None = None
    frequency_hz: float | None = None
    tags: tuple[Tag, ...] = ()

    def within(self, length: int) -> Self:
        """Without the tags that lie past so many samples."""
        return replace(self, tags=tuple(tag for tag in self.tags if tag.offset < length))

    def settled(self) -> Self:
        """With the tags in order, and with those of rate and carrier only where they change.

        A rate or a carrier that is given takes the place of the tag on the first sample, also where
        a radio repeats that tag. If none is given, the tag supplies it.
        """
        given = {RATE: self.sample_rate, CARRIER: self.frequency_hz}
        first, tagged, kept = dict(given), dict(given), []
        for tag in sorted(self.tags, key=lambda tag: tag.offset):
            if tag.key not in given:
                kept.append(tag)
                continue
            # A stream has a rate from its start, whenever it tells of it.
            if tag.offset == 0 or (tag.key == RATE and first[RATE] is None):
                first[tag.key] = tag.value if given[tag.key] is None else given[tag.key]
            elif tag.value != tagged[tag.key]:
                kept.append(tag)
            tagged[tag.key] = tag.value
        return replace(self, sample_rate=first[RATE], frequency_hz=first[CARRIER], tags=tuple(kept))
