# SPDX-License-Identifier: GPL-3.0-or-later
"""Absorption by oxygen and water vapour, line by line: Recommendation ITU-R P.676-12, annex 1."""

import functools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks
from ..core.parameters import Real, checked

Reals = NDArray[np.float64]

SPEED_OF_LIGHT = 299_792_458.0
LOWEST_HZ, HIGHEST_HZ = 1e9, 1e12
_DENSITY_PER_PRESSURE = 216.7  # g·K/(m³·hPa), for water vapour.


@checked
@dataclass(frozen=True)
class Air:
    """The air on a path. The default is the ITU's standard: 15 °C, 7.5 g/m³, 1013.25 hPa dry.

    Args:
        temperature_c: The temperature in °C.
        pressure_hpa: The total pressure, as a barometer shows it. With None, the dry air alone has
            1013.25.
        water_vapour_g_m3: The humidity as a density.
        humidity_percent: Or the relative humidity over water, by ITU-R P.453.
    """

    temperature_c: Annotated[float, Real("Temperature", -100, 100)] = 15.0
    pressure_hpa: Annotated[float | None, Real("Total pressure", 1e-3, 1e4)] = None
    water_vapour_g_m3: Annotated[float | None, Real("Water vapour", 0, 600)] = None
    humidity_percent: Annotated[float | None, Real("Relative humidity", 0, 100)] = None

    def __post_init__(self) -> None:
        if None not in (self.water_vapour_g_m3, self.humidity_percent):
            raise ValueError("give water_vapour_g_m3 or humidity_percent, not both")
        if _dry_hpa(self) <= 0:
            allowed = f"above the vapour's {_vapour_hpa(self):.3g}"
            checks.refuse("pressure_hpa", self.pressure_hpa, allowed)

    @property
    def density_g_m3(self) -> float:
        """The water vapour's density, however the humidity was given."""
        return _vapour_hpa(self) * _DENSITY_PER_PRESSURE / _kelvin(self)


def _kelvin(air: Air) -> float:
    return air.temperature_c + 273.15


def _vapour_hpa(air: Air) -> float:
    if air.humidity_percent is None:
        density = 7.5 if air.water_vapour_g_m3 is None else air.water_vapour_g_m3
        return density * _kelvin(air) / _DENSITY_PER_PRESSURE
    t = air.temperature_c
    enhancement = 1 + 1e-4 * (7.2 + (air.pressure_hpa or 1013.25) * (0.0320 + 5.9e-6 * t**2))
    saturation = enhancement * 6.1121 * math.exp((18.678 - t / 234.5) * t / (t + 257.14))
    return saturation * air.humidity_percent / 100


def _dry_hpa(air: Air) -> float:
    return 1013.25 if air.pressure_hpa is None else air.pressure_hpa - _vapour_hpa(air)


def check_frequencies(name: str, frequency_hz: ArrayLike) -> Reals:
    """Frequencies from 1 GHz to 1 THz. The error says why others are refused."""
    values = checks.as_array(frequency_hz)
    if values.dtype.kind not in "iuf" or not np.all(np.isfinite(values)):
        checks.refuse(name, frequency_hz, "in Hz, from 1e9 to 1e12")
    if np.any(values > HIGHEST_HZ):
        raise ValueError(
            f"{name} is {values.max() / 1e12:g} THz, above the 1 THz at which ITU-R P.676 ends: it "
            "lacks the water lines beyond, and would understate the loss"
        )
    if np.any(values < LOWEST_HZ):
        low = values.min()
        hint = f"; for {low:g} GHz, write {low:g}e9" if 1 <= low <= 1000 else ""
        raise ValueError(f"{name} is {low:g} Hz, below the 1 GHz at which ITU-R P.676 starts{hint}")
    return values.astype(np.float64)


def absorption_db_per_km(frequency_hz: ArrayLike, air: Air = Air()) -> Reals:
    """The specific attenuation at a frequency or an array of them, from 1 GHz to 1 THz."""
    checks.instance("air", air, Air)
    f = check_frequencies("frequency_hz", frequency_hz) / 1e9
    # The Recommendation's letters: dry and vapour pressure, and 300 K over the temperature.
    p, e, theta = _dry_hpa(air), _vapour_hpa(air), 300 / _kelvin(air)

    def shape(centre: float, width: float, mixing: float) -> Reals:
        sides = ((width - mixing * gap) / (gap**2 + width**2) for gap in (centre - f, centre + f))
        return np.asarray(f / centre * sum(sides))

    debye = 5.6e-4 * (p + e) * theta**0.8
    nitrogen = 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * f**1.5)
    refractivity = f * p * theta**2 * (6.14e-5 * debye / (debye**2 + f**2) + nitrogen)
    for centre, a1, a2, a3, a4, a5, a6 in _lines("oxygen"):
        strength = a1 * 1e-7 * p * theta**3 * math.exp(a2 * (1 - theta))
        width = math.hypot(a3 * 1e-4 * (p * theta ** (0.8 - a4) + 1.1 * e * theta), 1.5e-3)
        refractivity += strength * shape(
            centre, width, (a5 + a6 * theta) * 1e-4 * (p + e) * theta**0.8
        )
    for centre, b1, b2, b3, b4, b5, b6 in _lines("water_vapour"):
        strength = b1 * 0.1 * e * theta**3.5 * math.exp(b2 * (1 - theta))
        width = b3 * 1e-4 * (p * theta**b4 + b5 * e * theta**b6)
        width = 0.535 * width + math.sqrt(0.217 * width**2 + 2.1316e-12 * centre**2 / theta)
        refractivity += strength * shape(centre, width, 0)
    result: Reals = 0.1820 * f * refractivity
    return result


@functools.cache
def _lines(gas: str) -> list[list[float]]:
    return list(np.loadtxt(Path(__file__).with_name(f"{gas}_lines.csv"), delimiter=",").tolist())
