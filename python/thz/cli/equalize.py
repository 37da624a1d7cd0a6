# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalise a capture with one or two samples for each symbol, which starts with known pilots."""

import argparse
import cmath
import itertools
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .. import layers, phycom
from ..core import checks, constellations, files, plots
from ..experiments import pictures
from ..phycom.oversampling import OversampledError
from ..recordings.encodings import Samples
from ..recordings.samples import files_of
from . import output, reading, writing

LAYERS: dict[str, tuple[Callable[..., layers.Layer], tuple[str, ...]]] = {
    "dc": (layers.Dc, ()),
    "iq": (layers.Iq, ()),
    "cfo": (layers.Cfo, ()),
    "fir": (layers.InverseFir, ("taps",)),
    "wlfir": (layers.WidelyLinearFir, ("taps", "delay")),
    "phase": (partial(layers.Phase, knots=64), ("knots",)),
    "poly": (layers.Polynomial, ("order",)),
    "realpoly": (partial(layers.Polynomial, even=True), ("order",)),
}
"""By name, with the sizes that may follow it."""
SYNTAX = (
    "dc, iq, cfo, fir[:TAPS], wlfir[:TAPS[:DELAY]], phase[:KNOTS], poly[:ORDER] and "
    "realpoly[:ORDER]"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("recording", metavar="RECORDING")
    add("--pilots", required=True, metavar="RECORDING", help="the first symbols that were sent")
    add("--constellation", required=True, metavar="NAME", help=", ".join(constellations.NAMES))
    add("-o", "--output", required=True, metavar="OUT", help="in the unit of the pilots")
    add("--pilot-count", type=int, metavar="N", help="use only so many of the pilots")
    add("--pilot-channel", type=int, metavar="N", help="theirs, if it is not --channel")
    add("--samples-per-symbol", type=int, choices=(1, 2), default=1, help="default: 1")
    add("--layers", metavar="LIST", help=f"any of {SYNTAX}, with commas between; default: chosen")
    add("--plot", metavar="FILE", help="default: the output's name with .png")
    writing.add_arguments(parser)
    reading.add_arguments(parser)
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    inputs = files_of(options.recording, options.pilots)
    recording = reading.recording(options.recording, options)
    writing.check(options.output, options, *inputs, like=recording)
    if files.is_stream(options.output):
        raise ValueError("the output must be a file")
    plot = plots.path_beside(options.output, options.plot, *inputs)
    stacks = None if options.layers is None else [[_layer(x) for x in options.layers.split(",")]]
    channel = options.channel if options.pilot_channel is None else options.pilot_channel
    pilots = reading.recording(options.pilots, options, channel=channel, q_file=None).read()
    if options.pilot_count is not None:
        if not 0 < options.pilot_count <= len(pilots):
            raise ValueError(
                f"--pilot-count must be from 1 to {len(pilots)}, got {options.pilot_count}"
            )
        pilots = pilots[: options.pilot_count]
    capture = phycom.Capture(pilots, options.constellation, options.samples_per_symbol)
    wanted = capture.frame_len * capture.samples_per_symbol
    chunks = recording.chunks()
    head: list[Samples] = []
    while sum(map(len, head)) < wanted and (chunk := next(chunks, None)) is not None:
        head.append(chunk)
    first = np.concatenate([np.empty(0, np.complex64), *head])
    try:
        stack = phycom.choose_layers(capture, first, stacks)
    except OversampledError as error:
        raise OSError(str(error)) from None  # The files and options fit, but the job has failed.

    equalizer, errors = capture.equalizer(stack), [0.0]
    shown: list[Samples] = []

    def equalized() -> Iterator[Samples]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "a frame did not lock")  # They are counted below.
            for symbols in equalizer.process_chunks(itertools.chain([first], chunks)):
                decided = constellations.nearest(symbols, capture.constellation)
                errors[0] += float(np.sum(np.abs(symbols - decided) ** 2))
                if sum(map(len, shown)) < pictures.SCATTER_POINTS:
                    shown.append(symbols)
                yield symbols

    count = writing.write(options.output, equalized(), options)
    pictures.plot_constellations(first[:: capture.samples_per_symbol], np.concatenate(shown), plot)

    evm = math.sqrt(errors[0] / count / np.mean(np.abs(capture.constellation) ** 2))
    found = equalizer.estimate() or {}
    if found["lost_frames"]:
        print(
            f"gr-thz equalize: {found['lost_frames']} of {found['frames']} frames of "
            f"{capture.frame_len:,} symbols did not lock; those, and any after them, may be wrong",
            file=sys.stderr,
        )
    figures = {
        "evm": evm,
        "evm_db": 20 * math.log10(max(evm, 1e-10)),
        "symbols": count,
        "layers": ",".join(map(_name, stack)),
    }
    if options.json:
        output.print_json(figures | {"estimate": found, "output": options.output, "plot": plot})
        return
    output.print_text(f"Layers: {figures['layers']}")
    output.print_text(f"EVM against decisions: {100 * evm:.2f} % ({figures['evm_db']:.1f} dB)")
    output.print_table(
        ["In the last frame", ""],
        _findings(found, options.rate and options.rate / capture.samples_per_symbol),
        labels=1,
    )
    output.print_text(f"{count:,} symbols are in {options.output}, and the plot in {plot}")


def _layer(text: str) -> layers.Layer:
    name, *sizes = text.strip().lower().split(":")
    make, fields = LAYERS[checks.choice("each name in --layers", name, LAYERS)]
    if len(sizes) > len(fields) or not all(size.isdecimal() for size in sizes):
        raise ValueError(f"--layers takes {SYNTAX}, got {text!r}")
    return make(**dict(zip(fields, map(int, sizes), strict=False)))


def _name(layer: layers.Layer) -> str:
    name = next(name for name, (make, _) in LAYERS.items() if type(make()) is type(layer))
    if isinstance(layer, layers.Polynomial) and layer.even:
        name = "realpoly"
    return ":".join([name, *(str(getattr(layer, field)) for field in LAYERS[name][1])])


def _findings(found: dict[str, Any], rate: float | None) -> list[tuple[str, str]]:
    rows = [("Phase", f"{math.degrees(found['phase']):.1f}°")]
    for name, value in found.items():
        if name.startswith("dc_offset"):
            rows.append(
                ("DC offset", f"{abs(value):.3g} at {math.degrees(cmath.phase(value)):.0f}°")
            )
        elif name.startswith("image_rejection_db"):
            rows.append(("Image rejection", f"{value:.1f} dB"))
        elif name.startswith("frequency_offset"):
            rows.append(("Frequency offset", output.offset_text(value, rate, "symbol")))
        elif name.startswith("coefficients"):
            rows.append(("Polynomial, by rising power", ", ".join(f"{x:.3g}" for x in value)))
        elif name.startswith("knots"):
            rows.append(("Phase noise", f"{math.degrees(np.std(value)):.1f}° rms"))
        elif name.startswith(("taps", "direct_taps")):
            powers = np.abs(value) ** 2
            rest = 10 * math.log10(max(powers.sum() / max(powers.max(), 1e-300) - 1, 1e-10))
            rows.append(("All taps but the strongest", f"{rest:.1f} dB"))
    return rows
