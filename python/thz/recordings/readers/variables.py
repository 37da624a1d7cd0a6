# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the samples among the named arrays of a MATLAB, HDF5 or .npz file."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import permutations

from ...core import checks
from .. import axes, stated
from ..contents import AmbiguousError, Channel, Contents, Options
from ..sheets import headings
from . import arrays, binary
from .arrays import Array
from .scalars import Name, Scalars

_MAX_LISTED = 40
_MAX_EXAMINED = 16


@dataclass(frozen=True)
class Variable:
    """An array of numbers, before it is opened."""

    shape: tuple[int, ...]
    open: Callable[[], Array]
    is_logical: bool = False

    @property
    def length(self) -> int:
        """Of its longest axis."""
        return max(self.shape, default=1)

    @property
    def is_vector(self) -> bool:
        """One row or column."""
        return sum(n > 1 for n in self.shape) == 1


@dataclass
class Variables:
    """All that a file holds, by name."""

    separator: str = "."
    arrays: dict[Name, Variable] = field(default_factory=dict)
    scalars: dict[Name, float] = field(default_factory=dict)
    others: dict[Name, str] = field(default_factory=dict)
    """What cannot be read, with the words that follow "it is"."""
    barred: set[Name] = field(default_factory=set)
    """Those of the others that may well be the samples."""

    def add(self, array: Array) -> None:
        """An array that is open already, or the fields of its records."""
        for each in arrays.fields_of(array):
            if arrays.holds_numbers(each):
                opened = partial(replace, each)
                self.arrays[each.path] = Variable(each.shape, opened, each.dtype.kind == "b")
            else:
                self.others[each.path] = "empty, or no array of numbers"

    def name(self, path: Name) -> str:
        """As the user gives it."""
        return binary.text(self.separator.join(path))

    def listing(self) -> list[str]:
        """A sentence for each, the longest arrays first."""
        lines = [
            f"{self.name(path)} has {' × '.join(f'{n:,}' for n in each.shape)} values."
            for path, each in sorted(self.arrays.items(), key=lambda item: -item[1].length)
            if each.length > 1 or (self.scalars and path not in self.scalars)
        ]
        lines += [f"{self.name(path)} is {value:.9g}." for path, value in self.scalars.items()]
        lines += [f"{self.name(path)} is {binary.text(why)}." for path, why in self.others.items()]
        more = len(lines) - _MAX_LISTED
        return lines[:_MAX_LISTED] + [f"There are {more:,} more."] * (more > 0)


def contents(held: Variables, options: Options) -> Contents:
    """The arrays that are named, or an instrument's channels, or else the only samples."""
    long = [path for path, each in held.arrays.items() if each.length > 1]
    traces = sorted((path for path in long if _is_trace(held, path)), key=_natural)
    chosen = [path for name in options.variables for path in _named(held, name, long)]
    if (traces and not chosen) or (chosen and set(chosen) <= set(traces)):
        return _traces(held, chosen or traces, len(chosen) == 2, long)
    found: dict[Name, axes.Series] = {}
    if chosen:  # Only what is named as time is worth opening for the rate.
        found = _axes(held, [path for path in long if path not in chosen and _is_time(path)])
    else:
        found = _axes(held, long) if len(long) > 1 else {}
        if len(found) == len(long):  # The samples are a ramp.
            found = {path: axis for path, axis in found.items() if _is_time(path)}
        chosen = _samples(held, [path for path in long if path not in found])
    if len(chosen) > 2:
        raise ValueError("I and Q must each be one array")
    opened, names = [held.arrays[path].open() for path in chosen], list(map(held.name, chosen))
    if len(opened) == 2:
        result = arrays.from_pair(opened[0], opened[1], names)
    else:
        result = arrays.from_array(opened[0], options, names[0])
    first = result.channels[0]
    beside = {path: axis for path, axis in found.items() if axis.length == first.length}
    scalars = Scalars(held.scalars, chosen[0], long)
    rate = stated.sample_rate(scalars.find, first.sample_rate or _rate_from(held, beside))
    tuned = scalars.carrier()
    notes = [f"{held.name(path)} is an axis and not samples." for path in found]
    return Contents(
        [replace(each, sample_rate=rate, frequency_hz=tuned) for each in result.channels],
        result.default,
        (*result.notes, *notes, *held.listing()),
    )


def _rate_from(held: Variables, found: dict[Name, axes.Series]) -> float | None:
    """Axes that are named as time count first."""
    for path in [path for path in found if _is_time(path)] or found:
        try:
            unit = axes.unit_of(path[-1])
        except ValueError:
            continue
        if rate := axes.rate_of(found[path], unit, held.name(path)):
            if not (unit or _is_time(path)) and rate >= stated.LOWEST_HZ:
                axes.warn_of_guess(held.name(path))
            return rate
    return None


def _natural(path: Name) -> list[str]:
    """So that segment 10 follows segment 9."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(9), part) for part in path]


def _is_time(path: Name) -> bool:
    return bool(path) and bool(re.search(axes.TIME, headings.words(path[-1])))


def _named(held: Variables, name: str, long: list[Name]) -> list[Name]:
    """Dots and slashes both part a name. A struct or group stands for the samples in it."""

    def dotted(path: Name) -> str:
        return ".".join(path).replace("/", ".")

    wanted, every = dotted((name.strip("/"),)), [*held.arrays, *held.others]
    exact = [path for path in every if held.separator.join(path) == name.strip("/")]
    for path in exact or [path for path in every if dotted(path) == wanted]:
        if path in held.others:
            raise ValueError(f"{held.name(path)} is {binary.text(held.others[path])}")
        return [path]
    if inside := [path for path in long if dotted(path).startswith(f"{wanted}.")]:
        times = _axes(held, list(filter(_is_time, inside)))
        return _samples(held, [path for path in inside if path not in times])
    names = [held.name(path) for path in long or held.arrays][:_MAX_LISTED]
    raise checks.refusal(
        "variable", name, f"one of {', '.join(names) or 'its arrays, but it has none'}"
    )


def _axes(held: Variables, paths: list[Name]) -> dict[Name, axes.Series]:
    """The vectors among these that only rise. In a crowd, only those named as time are tried."""
    if len(paths) > _MAX_EXAMINED:
        paths = [path for path in paths if _is_time(path)][:_MAX_EXAMINED]
    found = {}
    for path in paths:
        names = [(".".join(path), ".".join(other)) for other in paths]
        is_part = any(arrays.are_i_and_q(a, b) or arrays.are_i_and_q(b, a) for a, b in names)
        if held.arrays[path].is_vector and held.arrays[path].length > 2 and not is_part:
            series = held.arrays[path].open().series()
            if series.rises(3 if _is_time(path) else axes.TELLING_ROWS):
                found[path] = series
    return found


def _samples(held: Variables, paths: list[Name]) -> list[Name]:
    """The only array, or the only two if they are named as I and Q."""
    if len(paths) == 1 and _is_time(paths[0]) and _axes(held, paths):
        paths = []
    numeric = [path for path in paths if not held.arrays[path].is_logical]
    if not held.barred:
        if len(paths) == 1:
            return paths
        for i, q in permutations(numeric or paths, 2) if len(numeric or paths) == 2 else ():
            if arrays.are_i_and_q(".".join(i), ".".join(q)):
                return [i, q]
        # One plain array beside masks, or beside structs of shorter ones, such as settings.
        plain = [path for path in numeric if len(path) == 1 and "{" not in path[0]]
        if len(plain) == 1 and all(
            held.arrays[path].length <= held.arrays[plain[0]].length for path in paths
        ):
            warnings.warn(
                f"it has {len(paths):,} arrays: name one with the option variable; "
                f"{held.name(plain[0])} is read",
                stacklevel=1,
            )
            return [plain[0]]
    if held.barred and not paths:
        path = min(held.barred)
        raise ValueError(f"{held.name(path)} is {binary.text(held.others[path])}")
    listed = [*paths, *sorted(held.barred)]
    names = ", ".join(map(held.name, listed[:20])) + ", ..." * (len(listed) > 20)
    if not listed:
        raise AmbiguousError(
            "it has no array of samples, but only axes, single numbers or other things; one of "
            "them can be named with the option variable",
            held.listing(),
        )
    raise AmbiguousError(
        f"its arrays of numbers are {names}: name one with the option variable, or two as I,Q",
        held.listing(),
    )


def _is_trace(held: Variables, path: Name) -> bool:
    """Keysight's scopes save NAME.Data beside XInc, and its VSA saves Y beside XDelta."""
    if not re.fullmatch(r"Y\d*|.*Data", path[-1]) or not held.arrays[path].is_vector:
        return False
    return (*path[:-1], "XInc" if path[-1].endswith("Data") else "XDelta") in held.scalars


def _traces(held: Variables, paths: list[Name], are_pair: bool, long: list[Name]) -> Contents:
    """An instrument's channels. Integers are codes, and floats are volts already."""
    settings: dict[Name, tuple[float | None, float | None]] = {}
    channels: list[Channel] = []
    binary.counted(len(paths), "channels")
    for path in paths:
        group, array = path[:-1], held.arrays[path].open()
        if held.scalars.get((*group, "XDomain")) == 1 or held.scalars.get((*group, "FFT_RBW")):
            continue
        if group not in settings:
            scalars = Scalars(held.scalars, (*group, ""), long)
            settings[group] = stated.sample_rate(scalars.find), scalars.carrier()
        name = binary.text(path[-1]).removesuffix("Data").strip() or held.name(group)
        found = arrays.channel(array, name=name)
        if array.dtype.kind in "iu" and (gain := held.scalars.get((*group, "YInc"))):
            decode = binary.in_volts(gain, held.scalars.get((*group, "YOrg"), 0))
            found = arrays.channel(array, 0, decode, name)
        rate, tuned = settings[group]
        channels.append(replace(found, sample_rate=rate, frequency_hz=tuned))
    if len(channels) < 1 + are_pair:
        raise ValueError("it holds a spectrum, and not samples")
    notes = [
        "Its channels are in volts.",
        *["Its spectra are left out."] * (len(channels) < len(paths)),
    ]
    listing = replace(held, scalars={}).listing()
    return Contents(channels, (0, 1) if are_pair else (0,), (*notes, *listing))
