# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the carrier among a file's settings: their names, units and precedence."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from ..core import units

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
LOWEST_HZ = 1e3
"""Below this a bare number is more likely in another unit, such as GHz."""
# A header's rate is rounded, often to three digits, and times in text to six.
_STATED_TOLERANCE, _TIMES_TOLERANCE = 5e-3, 1e-5


@dataclass(frozen=True)
class Setting:
    """What one is called. A space in `names` stands for any way to join words."""

    names: str
    known_units: units.Units
    is_sure: bool = True
    """If not, its names may as well mean a symbol's rate or period, or a tone."""

    @property
    def suffixes(self) -> str:
        """The units that may end its name, as in fc_GHz."""
        return "|".join(x for x in self.known_units if x.isalpha() and (len(x) > 1 or x == "s"))


Found = tuple[str, float]
Find = Callable[[Setting], Found | None]
"""Gives a file's name for a setting, and its value in hertz or seconds."""

_FREQUENCY = "freq(?:uency)?"
_RATE = Setting(
    f"samp(?:le|ling)? (?:rate|{_FREQUENCY}|clock)|(?:s|rx) rate|f samp(?:le)?|ch1 clock|fs|sr",
    _RATES,
)
_INTERVAL = Setting(
    "sampl(?:e|ing) (?:interval|period|time)|[xt] inc(?:rement)?|increment|[xt] delta|delta [xt]|"
    "dt|t(?:ime)? (?:step|interval|increment)|signal resolution",
    SECONDS,
)
_CARRIER = Setting(
    f"(?:(?:ch1 |rf )?(?:cent(?:er|re)|carrier)|r[fx]|ch1 c) {_FREQUENCY}|input center|"
    "f (?:cent(?:er|re)|carrier)|carrier|fc|cf",
    units.HERTZ,
)
_DOUBTFUL_RATE = Setting("rate|clock", _RATES, False)
_DOUBTFUL_INTERVAL = Setting("ts", SECONDS, False)
_DOUBTFUL_CARRIER = Setting(f"f0|{_FREQUENCY}", units.HERTZ, False)


def _hertz(find: Find, setting: Setting) -> Found | None:
    if (found := find(setting)) is None or not 1e-18 < found[1] < 1e18:
        return None
    value = float(f"{1 / found[1] if setting.known_units is SECONDS else found[1]:.13g}")
    return (found[0], value) if setting.is_sure or value >= LOWEST_HZ else None


def _taken(what: str, sure: Found | None, guess: Found | None) -> float | None:
    if (found := sure or guess) and (not sure or found[1] < LOWEST_HZ):
        warnings.warn(f"its {what} is taken from {found[0]} as {found[1]:.9g} Hz", stacklevel=1)
    return found[1] if found else None


def _agreed(first: Found | None, second: Found | None, tolerance: float) -> Found | None:
    """The first counts. The second has the better digits, if it is the same within `tolerance`."""
    if not (first and second):
        return first or second
    if not math.isclose(first[1], second[1], rel_tol=_STATED_TOLERANCE):
        warnings.warn(
            f"its sample rate is {second[1]:.6g} by {second[0]}, but {first[1]:.6g} by "
            f"{first[0]}, which is used",
            stacklevel=1,
        )
    return second if math.isclose(first[1], second[1], rel_tol=tolerance) else first


def sample_rate(find: Find, of_times: float | None = None, stride: int = 1) -> float | None:
    """Times count first, then an interval, then a rate: a scope's own may not be the file's.

    A sample takes `stride` intervals. Tektronix gives it two, even in a complex array.
    """
    stepped, rate = _hertz(find, _INTERVAL), _hertz(find, _RATE)
    if stepped and rate and math.isclose(stepped[1], 2 * rate[1], rel_tol=_TIMES_TOLERANCE):
        stride = 2
    said = _agreed(stepped and (stepped[0], stepped[1] / stride), rate, _STATED_TOLERANCE)
    if of_times is None:
        guess = said or _hertz(find, _DOUBTFUL_RATE) or _hertz(find, _DOUBTFUL_INTERVAL)
        return _taken("sample rate", said, guess)
    timed = "its times", of_times
    is_other_unit = said and of_times < LOWEST_HZ <= said[1]
    first, second = (said, timed) if is_other_unit else (timed, said)
    return (_agreed(first, second, _TIMES_TOLERANCE) or timed)[1]


def carrier(find: Find) -> float | None:
    """The frequency that the samples were mixed down from."""
    said = _hertz(find, _CARRIER)
    return _taken("carrier", said, said or _hertz(find, _DOUBTFUL_CARRIER))
