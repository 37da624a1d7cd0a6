# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep is to measure."""

import itertools
import json
import math
import numbers
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..core import checks, files, seeds
from ..core.constellations import DigitalConstellation, constellation
from ..recordings.text import decode

MAX_BYTES = 2**20
MAX_POINTS = 10_000
MAX_BATCH_TRIALS = 10_000_000
COUNT_COLUMNS = ("errors", "trials", "rate", "low", "high")

Values = dict[str, Any]


@dataclass(frozen=True)
class Spec:
    """A link, the points to measure it at, and when a point has been measured enough.

    Args:
        link: "onebit", "lowres", "im", "phycom", "twin", the path of a .grc file,
            "FILE.py:FUNCTION", or a function itself.
        parameters: The link's arguments. A list is swept, and several make a grid of up to 10,000
            points. A built-in link also takes a `code`, such as "wifi-1944-1/2".
        seed: Any integer.
        min_errors: A point ends with this many errors, once it has 16 batches. With a code they
            are frame errors.
        max_trials: Or it ends with this many bits or symbols, up to 10^18. With a code they are
            data bits.
        batch_trials: Trials in each independent run of the link, up to 10^7. None leaves it to
            the link.
    """

    link: str | Callable[..., tuple[int, int]]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    min_errors: int = 1000
    max_trials: int = 10_000_000
    batch_trials: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.link, Path):
            checks.store(self, link=str(self.link))
        if not (isinstance(self.link, str) or callable(self.link)):
            checks.refuse("link", self.link, "the name of a link, a file, or a function")
        if not isinstance(self.seed, numbers.Integral) or isinstance(self.seed, bool):
            checks.refuse("seed", self.seed, "an integer")
        if not isinstance(self.parameters, Mapping):
            checks.refuse("parameters", self.parameters, "a table of names and values")
        checks.store(
            self,
            seed=int(self.seed),
            parameters={name: _checked(name, value) for name, value in self.parameters.items()},
            min_errors=checks.integer("min_errors", self.min_errors, 1, 10**18),
            max_trials=checks.integer("max_trials", self.max_trials, 1, 10**18),
        )
        if self.batch_trials is not None:
            size = checks.integer("batch_trials", self.batch_trials, 1, MAX_BATCH_TRIALS)
            checks.store(self, batch_trials=size)
        if self.link == "twin" and "twin" in self.parameters:  # Results know it by its bare name.
            _checked("twin", _bare(self, self.parameters)["twin"])
        checks.integer("the number of points", math.prod(map(len, self._axes())), 1, MAX_POINTS)

    @classmethod
    def load(cls, path: files.PathLike) -> Self:
        """From a TOML file. The path of a link or a twin is taken from that file's folder."""
        text = decode(files.read_bytes("the spec", path, MAX_BYTES))
        try:
            table = tomllib.loads("\n".join(text.replace("\u00a0", " ").splitlines()))
            for key in table:
                _check_key(key)
            if "link" not in table:
                raise ValueError('it needs a link above [parameters], such as link = "im"')
            if isinstance(link := table["link"], str) and is_file_link(link):
                table["link"] = str(Path(path).absolute().parent / link)
            spec = cls(**table)
            if spec.link == "twin":
                twins = _twins(spec.parameters, lambda each: Path(path).absolute().parent / each)
                return replace(spec, parameters=twins)
            return spec
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"the spec {path} is not TOML: {error}") from None
        except RecursionError:
            raise ValueError(f"the spec {path} is nested too deeply") from None
        except ValueError as error:
            raise ValueError(f"the spec {path}: {error}") from None

    def points(self) -> list[Values]:
        """The arguments of each point. The last list varies fastest."""
        return [
            dict(zip(self.parameters, values, strict=True))
            for values in itertools.product(*self._axes())
        ]

    def _axes(self) -> list[list[Any]]:
        return [each if isinstance(each, list) else [each] for each in self.parameters.values()]


def point_seed(spec: Spec, point: Values) -> int:
    """From the values alone, so that a point has the same counts in any grid."""
    return seeds.derive(spec.seed, canonical(_bare(spec, point)))


def table_of(spec: Spec) -> Values:
    """As plain values, with the link or twin by its bare name, so that its folder may move."""
    name = (
        Path(spec.link).name
        if isinstance(spec.link, str)
        else getattr(spec.link, "__qualname__", type(spec.link).__qualname__)
    )
    table = {each.name: getattr(spec, each.name) for each in fields(spec)} | {"link": name}
    table["parameters"] = _bare(spec, spec.parameters)
    return {key: value for key, value in table.items() if value is not None}


def is_file_link(link: str) -> bool:
    """Whether it names a flowgraph or a Python file, and not a built-in link."""
    return link.lower().endswith((".grc", ".py")) or ".py:" in link


def canonical(value: object) -> str:
    """The same text for equal values, such as 6 and 6.0."""

    def number(text: str) -> float:
        return int(real) if (real := float(text)).is_integer() else real

    return json.dumps(json.loads(json.dumps(value), parse_float=number), sort_keys=True)


def as_toml(table: Values) -> str:
    """The text of a spec file."""

    def lines(values: Values) -> list[str]:
        def literal(value: object) -> str:
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

        return [f"{k if k.isascii() else literal(k)} = {literal(v)}\n" for k, v in values.items()]

    top = {key: value for key, value in table.items() if key != "parameters"}
    return "".join([*lines(top), "\n[parameters]\n", *lines(table["parameters"])])


def _twins(values: Mapping[str, Any], change: Callable[[str], object]) -> Values:
    """The values, with each path of a twin changed."""

    def changed(given: object) -> object:
        if isinstance(given, list):
            return list(map(changed, given))
        return str(change(given)) if isinstance(given, str) else given

    return {name: changed(each) if name == "twin" else each for name, each in values.items()}


def _bare(spec: Spec, values: Mapping[str, Any]) -> Values:
    return _twins(values, lambda each: Path(each).name) if spec.link == "twin" else dict(values)


def _keys() -> list[str]:
    return [each.name for each in fields(Spec)]


def _check_key(key: str) -> None:
    if key not in _keys():
        hint = checks.suggestion(key, _keys()) or ": a link's own settings go under [parameters]"
        raise ValueError(f"there is no key {key[:100]!r}{hint}")


def _checked(name: str, value: object) -> object:
    if not (isinstance(name, str) and name.isidentifier()):
        checks.refuse("a parameter's name", name, "made of letters, digits and underscores")
    if name in _keys():
        raise ValueError(f"{name} cannot be a parameter: it belongs above [parameters]")
    if name in COUNT_COLUMNS:
        raise ValueError(f"{name} cannot be a parameter: the results have a column of that name")
    if isinstance(value, DigitalConstellation):
        value = [value]
    plain = _plain(name, value, depth=3)
    if isinstance(plain, list):
        checks.integer(f"the number of values of {name}", len(plain), 1, MAX_POINTS)
        if len(set(map(canonical, plain))) < len(plain):
            checks.refuse(name, value, "a list with no value twice")
    return plain


def _plain(name: str, value: object, depth: int) -> object:
    if isinstance(value, DigitalConstellation):
        value = constellation(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Path):
        return str(value)
    if name == "constellation" and isinstance(value, complex):
        return str(value)
    if isinstance(value, list | tuple | range) and depth and len(value) <= MAX_BYTES:
        return [_plain(name, each, depth - 1) for each in value]
    if not (isinstance(value, str) or (isinstance(value, int | float) and abs(value) < 1e300)):
        checks.refuse(name, value, "a finite number, text, true or false, or a list of those")
    return value
