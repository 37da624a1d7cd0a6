# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that tx and rx share."""

import argparse
from dataclasses import replace
from typing import Any

from .. import modem, onebit
from ..core import checks
from ..modem import format2
from ..modem.waveforms import WAVEFORMS
from ..radios.drivers import kind_of
from . import on_air
from .writing import hertz


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the waveform and the radio."""
    add = parser.add_argument_group("the waveform").add_argument
    add(
        "--waveform",
        choices=(*format2.NAMES, *WAVEFORMS),
        metavar="NAME",
        help="qpsk, 16qam, 64qam or 256qam with -1/2, -2/3, -3/4 or -5/6; im-1/2; onebit-1/2; or "
        "format 1's onebit, im or qam. Default: auto, which sends qpsk-1/2, and receives all of "
        "format 2 but onebit-1/2",
    )
    add("--samples-per-symbol", type=int, metavar="N", help="default: 20 for onebit, or else 2")
    add("--payload-len", type=int, default=1024, metavar="BYTES", help="default: %(default)s")
    add("--constellation", metavar="NAME", help="for im (default: qpsk) and qam (16qam)")
    add("--symbol-period", type=float, metavar="TS", help="for onebit, in pulse widths; default: 2")
    add = parser.add_argument_group("a radio, in the place of the recording").add_argument
    add("--device", metavar="ADDRESS", help="driver=NAME,... or uhd[:ARGS] or tcp://HOST:PORT")
    add("--gain", type=float, metavar="DB", help="default: the middle of the radio's range")
    add("--converter", type=hertz, default=0.0, metavar="HZ", help="an external mixer's oscillator")
    add("--multiplier", type=float, default=1.0, metavar="N", help="of that oscillator")
    add("--invert", action="store_true", help="mirror the spectrum, of a recording too")
    add("--antenna", metavar="NAME", help="default: the port that suits the band")
    add("--bandwidth", type=hertz, metavar="HZ", help="of the analogue filter; default: the rate")
    add("--lo-offset", type=hertz, default=0.0, metavar="HZ", help="moves the DC spike away")
    add("--clock-source", metavar="NAME", help="the frequency reference, such as external")
    add("--radio-channel", type=int, default=0, metavar="N", help="counted from 0")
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

    needs_signs = options.training or getattr(options, "model", None)
    name = options.waveform or (format2.ONEBIT if needs_signs else format2.AUTO)
    has_signs, size = name in ("onebit", format2.ONEBIT), options.payload_len
    for option, applies in ("constellation", name in ("im", "qam")), ("symbol_period", has_signs):
        if given(option) and not applies:
            raise ValueError(f"--{option.replace('_', '-')} does not apply to {name}")
    pulse = onebit.Waveform(**given("samples_per_symbol", "symbol_period")) if has_signs else None
    if name in format2.NAMES:
        return modem.Format2(name, options.samples_per_symbol, pulse, payload_len=size)
    if pulse:
        return modem.Onebit(pulse, payload_len=size)
    if name == "qam":
        return modem.Qam(**given("constellation", "samples_per_symbol"), payload_len=size)
    blocks = replace(modem.Im().blocks, **given("constellation"))
    return modem.Im(blocks, **given("samples_per_symbol"), payload_len=size)


def uses_radio(options: argparse.Namespace, recording: str | None) -> bool:
    """Whether there is a radio in the place of the recording."""
    if (options.device is None) == (recording is None):
        raise ValueError("give either a recording or --device")
    if options.device is not None:
        checks.positive("--timeout", options.timeout, 1e9)
        if has_clock(options) and None in (options.rate, options.frequency):
            raise ValueError(
                "a radio needs its sample rate and its frequency: --rate and --frequency"
            )
    return options.device is not None


def has_clock(options: argparse.Namespace) -> bool:
    """ZeroMQ has none."""
    return kind_of(options.device) != "zeromq"


def radio(kind: type, options: argparse.Namespace, **more: Any) -> tuple[Any, float | None]:
    """Opens the source or the sink that the options name, and gives its true rate."""
    return on_air.open_radio(
        kind,
        options.device,
        options.timeout,
        sample_rate=options.rate,
        frequency_hz=options.frequency,
        gain_db=options.gain,
        converter_hz=options.converter,
        multiplier=options.multiplier,
        invert=options.invert,
        antenna=options.antenna,
        bandwidth_hz=options.bandwidth,
        lo_offset_hz=options.lo_offset,
        clock_source=options.clock_source,
        channel=options.radio_channel,
        **more,
    )
