# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that tx and rx share."""

import argparse
from dataclasses import replace
from typing import Any

from .. import modem, onebit
from ..core import checks
from ..modem.radios import Device
from ..modem.waveforms import WAVEFORMS
from .writing import hertz


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the waveform and the radio."""
    add = parser.add_argument_group("the waveform, which both ends must share").add_argument
    add("--waveform", required=True, choices=WAVEFORMS)
    add("--samples-per-symbol", type=int, metavar="N", help="default: 20 for onebit, or else 2")
    add("--payload-len", type=int, default=1024, metavar="BYTES", help="default: %(default)s")
    add("--constellation", metavar="NAME", help="default: qpsk for im, and 16qam for qam")
    add("--symbol-period", type=float, metavar="TS", help="for onebit, in pulse widths; default: 2")
    add = parser.add_argument_group("a radio, in the place of the recording").add_argument
    add("--device", metavar="ADDRESS", help="driver=NAME,... or uhd[:ARGS] or tcp://HOST:PORT")
    add("--gain", type=float, metavar="DB")
    add("--converter", type=hertz, default=0.0, metavar="HZ", help="an external mixer's oscillator")
    add("--multiplier", type=float, default=1.0, metavar="N", help="of that oscillator")
    add("--invert", action="store_true", help="mirror the spectrum, of a recording too")
    add(
        "--timeout",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="with no progress; default: 30",
    )


def waveform(options: argparse.Namespace) -> modem.Waveform:
    """The waveform that the options name."""

    def given(*names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(options, name)) is not None}

    foreign = "constellation" if options.waveform == "onebit" else "symbol_period"
    if given(foreign):
        raise ValueError(f"--{foreign.replace('_', '-')} does not apply to {options.waveform}")
    size = options.payload_len
    if options.waveform == "onebit":
        return modem.Onebit(
            onebit.Waveform(**given("samples_per_symbol", "symbol_period")), payload_len=size
        )
    if options.waveform == "qam":
        return modem.Qam(**given("constellation", "samples_per_symbol"), payload_len=size)
    blocks = replace(modem.Im().blocks, **given("constellation"))
    return modem.Im(blocks, **given("samples_per_symbol"), payload_len=size)


def device(options: argparse.Namespace, recording: str | None) -> Device | None:
    """The radio, or None if there is a recording."""
    if (options.device is None) == (recording is None):
        raise ValueError("give either a recording or --device")
    if options.device is None:
        return None
    checks.positive("--timeout", options.timeout, 1e9)
    converter = options.converter, options.multiplier, options.invert
    return Device(options.device, options.rate, options.frequency, options.gain, *converter)
