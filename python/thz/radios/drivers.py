# SPDX-License-Identifier: GPL-3.0-or-later
"""The three kinds of address, and one interface to the settings of SoapySDR and of UHD."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from gnuradio import gr

from ..core import checks

Ranges = list[tuple[float, float]]

# In messages. What is still queued when a sink closes is lost.
_ZEROMQ_QUEUE = 4
_ZEROMQ_POLL_MS = 100


class Driver(Protocol):
    """The settings of one direction of a radio, as in include/gnuradio/thz/radios/device.h."""

    def ranges(self, number: str, /) -> Ranges: ...
    def value(self, number: str, /) -> float: ...
    def set(self, number: str, value: float, /) -> None: ...
    def options(self, choice: str, /) -> list[str]: ...
    def chosen(self, choice: str, /) -> str: ...
    def choose(self, choice: str, name: str, /) -> None: ...
    def has(self, mode: str, /) -> bool: ...
    def enable(self, mode: str, is_on: bool, /) -> None: ...
    def facts(self) -> dict[str, str]: ...


def kind_of(address: str) -> str:
    """Whether it is for "zeromq", "uhd" or "soapy"."""
    if isinstance(address, str):
        if address.startswith(("tcp://", "ipc://")):
            return "zeromq"
        if address.partition(":")[0] == "uhd":
            return "uhd"
        if "=" in address:
            return "soapy"
    allowed = "SoapySDR arguments such as driver=lime, uhd[:ARGUMENTS], or tcp://HOST:PORT"
    raise checks.refusal("the device's address", address, allowed)


def argument(address: str, key: str) -> str | None:
    """The value of one key in a radio's address."""
    pairs = (each.partition("=") for each in address.removeprefix("uhd:").split(","))
    return next((value.strip() for name, _, value in pairs if name.strip() == key), None)


@contextmanager
def reporting(address: str, failure: str) -> Iterator[None]:
    """Gives what a driver throws as an OSError that names the device."""
    try:
        yield
    except (RuntimeError, ImportError, IndexError) as error:
        raise OSError(errno.ENODEV, f"{failure}: {error}", address) from None


def zeromq_block(address: str, transmits: bool) -> Any:
    """The transmitter binds, and the receiver connects."""
    from gnuradio import zeromq

    make = zeromq.push_sink if transmits else zeromq.pull_source
    return make(gr.sizeof_gr_complex, 1, address, _ZEROMQ_POLL_MS, False, _ZEROMQ_QUEUE)


class Usrp:
    """A block of gr-uhd as a ``Driver``. Its channels count from 0, whichever the radio's are."""

    def __init__(self, address: str, transmits: bool, channels: Sequence[int]) -> None:
        from gnuradio import uhd

        arguments = address.partition(":")[2]
        stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
        # With no length tag the sink follows tx_sob and tx_eob, and takes endless streams too.
        self.block = (
            uhd.usrp_sink(arguments, stream, "")
            if transmits
            else uhd.usrp_source(arguments, stream)
        )
        self._transmits, self._channels = transmits, range(len(channels))

    def ranges(self, number: str) -> Ranges:
        found = {
            "rate": self.block.get_samp_rates,
            "frequency": self.block.get_freq_range,
            "gain": self.block.get_gain_range,
            "bandwidth": self.block.get_bandwidth_range,
        }[number]()
        return [(found.start(), found.stop())]

    def value(self, number: str) -> float:
        getters = {
            "rate": self.block.get_samp_rate,
            "frequency": self.block.get_center_freq,
            "gain": self.block.get_gain,
            "bandwidth": self.block.get_bandwidth,
        }
        return float(getters[number]())

    def set(self, number: str, value: float) -> None:
        if number == "rate":
            self.block.set_samp_rate(value)
            return
        setters = {
            "frequency": self.block.set_center_freq,
            "gain": self.block.set_gain,
            "bandwidth": self.block.set_bandwidth,
        }
        for channel in self._channels:
            setters[number](value, channel)

    def options(self, choice: str) -> list[str]:
        is_clock = choice == "clock"
        return list(self.block.get_clock_sources(0) if is_clock else self.block.get_antennas(0))

    def chosen(self, choice: str) -> str:
        is_clock = choice == "clock"
        return str(self.block.get_clock_source(0) if is_clock else self.block.get_antenna(0))

    def choose(self, choice: str, name: str) -> None:
        if choice == "clock":
            self.block.set_clock_source(name, 0)
            return
        for channel in self._channels:
            self.block.set_antenna(name, channel)

    def has(self, mode: str) -> bool:
        # UHD only logs a mode that a board lacks. The AGC is that of the AD936x.
        board = self.facts()["hardware"]
        return not self._transmits and (mode != "agc" or board.startswith(("B2", "E3", "e3")))

    def enable(self, mode: str, is_on: bool) -> None:
        setter = self.block.set_rx_agc if mode == "agc" else self.block.set_auto_dc_offset
        for channel in self._channels:
            setter(is_on, channel)

    def facts(self) -> dict[str, str]:
        found = {"driver": "uhd", "hardware": self.block.get_usrp_info(0).get("mboard_id", "")}
        if "ref_locked" in self.block.get_mboard_sensor_names(0):
            is_locked = self.block.get_mboard_sensor("ref_locked", 0).to_bool()
            found["ref_locked"] = "true" if is_locked else "false"
        return found
