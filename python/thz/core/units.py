# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities as people type them: 300GHz, 0.3 THz, 300e9, 90 cm, 20 mW."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Units = Mapping[str, Callable[[Any], Any]]
"""For each spelling, in lower case, what turns a value into the base unit. The first is that."""


def _times(**factors: float) -> Units:
    def scale(factor: float) -> Callable[[Any], Any]:
        return lambda value: value * factor

    return {name: scale(factor) for name, factor in factors.items()}


def _dbm(milliwatts: float) -> Callable[[Any], Any]:
    def convert(value: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 10 * np.log10(value * milliwatts)

    return convert


HERTZ = _times(hz=1, khz=1e3, mhz=1e6, ghz=1e9, thz=1e12, k=1e3, m=1e6, g=1e9, t=1e12)
METRES = _times(m=1, km=1e3, cm=1e-2, mm=1e-3, um=1e-6, ft=0.3048, meters=1, metres=1)
WATTS = _times(w=1, mw=1e-3, uw=1e-6, kw=1e3)
DECIBELS = _times(**dict.fromkeys(("db", "dbi", "dbc", "dbc/hz"), 1))
DEGREES = _times(
    deg=1, degree=1, degrees=1, rad=180 / math.pi, radians=180 / math.pi, mrad=0.18 / math.pi
)
DBM: Units = {
    "dbm": np.positive,
    "dbw": lambda x: x + 30,
    "w": _dbm(1e3),
    "mw": _dbm(1),
    "uw": _dbm(1e-3),
}
CELSIUS: Units = {"c": np.positive, "k": lambda x: x - 273.15, "f": lambda x: (x - 32) / 1.8}
HECTOPASCALS = _times(hpa=1, pa=0.01, kpa=10, mbar=1, bar=1e3, atm=1013.25)

_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(\D*\d?)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def spelling(unit: str) -> str:
    """A unit as the tables here spell it."""
    text = unit.strip().lower().replace("µ", "u").replace("μ", "u").replace("³", "3")
    return "deg" if text == "°" else text.removeprefix("°")


def split(text: str) -> tuple[str, str] | None:
    """The number and the unit in a text, or None if it does not start with a number."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    return (match[1], spelling(match[2])) if match else None


def parse(name: str, text: str, units: Units) -> float:
    """The value in the base unit. A number alone is in that unit already."""
    number, unit = split(text) or ("", "")
    if _GROUPED.fullmatch(number):
        if number.count(",") == 1 and "." not in number:
            raise ValueError(
                f"{name} {text!r} is ambiguous: "
                f"write {number.replace(',', '')} or {number.replace(',', '.')}"
            )
        number = number.replace(",", "")
    try:
        value = float(number.replace(",", "."))
        value = float(units[unit](value)) if unit else value
    except (KeyError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(
            f"{name} must be a number, with a unit from {', '.join(units)}; got {text!r}"
        )
    return value


def in_units(value: float, unit: str) -> str:
    """With a prefix, as in 2.4 GHz."""
    if unit == "dB":
        return f"{value:g} dB"
    scale, prefix = next(
        (each for each in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= each[0]), (1, "")
    )
    return f"{value / scale:.10g} {prefix}{unit}"
