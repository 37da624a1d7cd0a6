# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks a radio what it can do, sets it, and reads it back.

Drivers clamp, round or ignore what they cannot do, so no setting is taken on trust.
"""

import time
import warnings
from dataclasses import dataclass
from typing import Any

from ..core.units import in_units
from .drivers import Driver, Ranges

# Ports that are no antenna: none, loopbacks and calibration.
_INTERNAL_PORTS = ("NONE", "LB1", "LB2", "CAL", "LOCAL")
# LimeSuite starts on its low band whatever the frequency. By board: the frequency from which the
# high band is better, and the ports of the low and the high band.
_LIME_PORTS = {
    "transmit": {"LimeSDR-Mini": (2e9, "BAND2", "BAND1"), "": (2e9, "BAND1", "BAND2")},
    "receive": {"LimeSDR-Mini": (2e9, "LNAW", "LNAH"), "": (1.5e9, "LNAL", "LNAH")},
}
# No synthesiser has coarser steps, and a frequency that was refused lies much further off.
_TUNING_TOLERANCE_HZ = 1e3
# The coarsest steps of gain are 8 dB.
_GAIN_TOLERANCE_DB = 8
# The modem's pulses fill two thirds of the sample rate.
_LEAST_BANDWIDTH_SHARE = 0.7
_PLUTO = "PlutoSDR"
_LOCK_SECONDS = 2.0
# UHD lists only the rates of the present master clock, which a B200 changes to suit the rate.
_CLOCK_FOLLOWS_RATE = ("uhd", "b200")


def _listed(ranges: Ranges, unit: str) -> str:
    return ", ".join(
        " to ".join(dict.fromkeys(in_units(end, unit) for end in each)) for each in ranges
    )


@dataclass(frozen=True)
class Converter:
    """An external mixer. `oscillator_hz` is what reaches it, after any multiplier."""

    oscillator_hz: float
    invert: bool

    def intermediate_hz(self, carrier_hz: float) -> float:
        """The IF of a carrier on the air."""
        return abs(carrier_hz - self.oscillator_hz)

    def mirrors(self, carrier_hz: float | None) -> bool:
        """A carrier below the oscillator is mirrored, and `invert` mirrors once more."""
        return self.invert != (carrier_hz is not None and carrier_hz < self.oscillator_hz)


class Tuner:
    """The settings of one direction of a radio. One that reads back as 0 or "" is not told."""

    def __init__(self, driver: Driver, transmits: bool) -> None:
        self._driver, self._way = driver, "transmit" if transmits else "receive"
        self.tells_rate = True

    def _check(self, number: str, value: float, unit: str, what: str, hint: str = "") -> None:
        ranges = self._driver.ranges(number)
        if ranges and not any(low <= value <= high for low, high in ranges):
            raise ValueError(
                f"{what} is {in_units(value, unit)}, and the device can {self._way} only at "
                f"{_listed(ranges, unit)}{hint}"
            )

    def check_frequency(self, tuning_hz: float, converter: Converter) -> None:
        """Refuses one that is out of range."""
        what, hint = "the frequency", ""
        if converter.oscillator_hz:
            what = f"with the converter's oscillator at {in_units(converter.oscillator_hz, 'Hz')}"
            what, hint = f"{what}, the IF", ": check the converter and its multiplier"
        elif tuning_hz > max((high for _, high in self._driver.ranges("frequency")), default=0):
            hint = ": give the oscillator of its converter, as --converter or converter_hz"
        self._check("frequency", tuning_hz, "Hz", what, hint)

    def check_gain(self, gain_db: float) -> None:
        """Refuses one that is out of range."""
        if self._driver.ranges("gain") == [(0, 0)]:
            warnings.warn("the device lists no gain to set", stacklevel=1)
        else:
            self._check("gain", gain_db, "dB", "the gain")

    def set_rate(self, sample_rate: float) -> float:
        """Returns the rate that the radio runs at."""
        if self._driver.facts()["driver"] in _CLOCK_FOLLOWS_RATE:
            self._driver.set("rate", sample_rate)
        self._check("rate", sample_rate, "S/s", "the sample rate")
        self._driver.set("rate", sample_rate)
        self.tells_rate = bool(actual := self._driver.value("rate"))
        actual = actual or sample_rate
        if abs(error_ppm := 1e6 * (actual / sample_rate - 1)) > 0.01:
            warnings.warn(
                f"the device rounded the sample rate from {in_units(sample_rate, 'S/s')} to "
                f"{in_units(actual, 'S/s')}, by {error_ppm:+.3g} ppm",
                stacklevel=1,
            )
        return actual

    def set_frequency(self, tuning_hz: float) -> None:
        """Raises a ValueError if the radio does not go there."""
        self._driver.set("frequency", tuning_hz)
        actual = self._driver.value("frequency")
        if (
            actual
            and self._driver.ranges("frequency")
            and abs(actual - tuning_hz) > _TUNING_TOLERANCE_HZ
        ):
            raise ValueError(
                f"the device did not tune to {in_units(tuning_hz, 'Hz')}, and is at "
                f"{in_units(actual, 'Hz')}: its hardware has less range than its driver says"
            )

    def set_gain(self, gain_db: float | None) -> None:
        """None is the middle of the range: at their ends radios are deaf, or overdriven."""
        ((low, high),) = self._driver.ranges("gain")
        if low == high and gain_db is None:
            return
        gain_db = (low + high) // 2 if gain_db is None else gain_db
        self._driver.set("gain", gain_db)
        if (actual := self._driver.value("gain")) and abs(actual - gain_db) > _GAIN_TOLERANCE_DB:
            warnings.warn(f"the device set a gain of {actual:g} dB for {gain_db:g}", stacklevel=1)

    def set_bandwidth(self, bandwidth_hz: float | None, sample_rate: float) -> None:
        """The narrowest filter that is as wide. None asks for the sample rate."""
        ranges, wanted = self._driver.ranges("bandwidth"), bandwidth_hz or sample_rate
        actual = 0.0
        if ranges:
            # The Pluto has wider filters than it lists. Others repeat whatever they are told.
            widest = wanted if self._driver.facts()["driver"] == _PLUTO else max(ranges)[1]
            fitting = [max(low, wanted) for low, high in ranges if high >= wanted]
            self._driver.set("bandwidth", min(fitting, default=widest))
            actual = self._driver.value("bandwidth")
        is_narrow = 0 < actual < _LEAST_BANDWIDTH_SHARE * wanted
        if bandwidth_hz is not None and (is_narrow or not ranges or wanted < min(ranges)[0]):
            has = f"filters of {_listed(ranges, 'Hz')}" if ranges else "no filter to set"
            raise ValueError(f"the bandwidth is {in_units(wanted, 'Hz')}, and the device has {has}")
        if is_narrow:
            warnings.warn(
                f"the device's widest filter passes only {in_units(actual, 'Hz')}", stacklevel=1
            )

    def _choose(self, choice: str, name: str, what: str) -> None:
        options = self._driver.options(choice)
        if name not in options:
            has = f"only {', '.join(options)}" if options else "none to choose"
            raise ValueError(f"{what} is {name!r}, and the device has {has}")
        self._driver.choose(choice, name)
        if (actual := self._driver.chosen(choice)) not in (name, "") and name != "Auto":
            raise ValueError(f"the device did not take {what} {name!r}, and has {actual!r}")

    def set_antenna(self, antenna: str | None, tuning_hz: float) -> None:
        """None is the port for the band, or else the driver's own if that is an antenna."""
        ports = [x for x in self._driver.options("antenna") if x not in _INTERNAL_PORTS]
        if antenna is None and {"BAND2", "LNAH"} & set(ports):
            board = self._driver.facts()["hardware"]
            edge, low, high = next(x for key, x in _LIME_PORTS[self._way].items() if key in board)
            antenna = high if tuning_hz >= edge else low
        elif antenna is None and ports and self._driver.chosen("antenna") not in ports:
            antenna = ports[0]
        if antenna is not None:
            self._choose("antenna", antenna, "the antenna")

    def set_clock_source(self, name: str) -> None:
        """Raises an error unless the radio runs from that reference, as far as it can tell."""
        # A HackRF takes a reference as soon as there is one, and only says whether it has.
        if (found := self._driver.facts().get("clock source")) is not None:
            if found != name:
                raise ValueError(f"the device picks its own reference, and has the {found} one")
            return
        if name == "external" and "ref_in" in self._driver.options("clock"):
            name = "ref_in"  # The bladeRF's word for it.
        self._choose("clock", name, "the clock source")
        deadline = time.monotonic() + _LOCK_SECONDS
        while name != "internal" and self._driver.facts().get("ref_locked", "true") != "true":
            if time.monotonic() > deadline:
                raise OSError(f"the device did not lock to the reference {name!r}: check its cable")
            time.sleep(0.05)

    def set_mode(self, mode: str, is_on: bool | None, what: str) -> None:
        """None switches it on if the radio has it."""
        if self._driver.has(mode):
            self._driver.enable(mode, is_on is not False)
        elif is_on:
            raise ValueError(f"the device has no {what}")

    def settings(self) -> dict[str, Any]:
        """As the radio reports them."""
        return {
            "hardware": self._driver.facts()["hardware"],
            "tuning_hz": self._driver.value("frequency"),
            "gain_db": self._driver.value("gain"),
            "bandwidth_hz": self._driver.value("bandwidth"),
            "antenna": self._driver.chosen("antenna"),
        }
