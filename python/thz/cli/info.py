# SPDX-License-Identifier: GPL-3.0-or-later
"""Say what a file holds, and how it would be read."""

import argparse
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .. import amplifiers, oscillators
from ..core import files
from ..core.units import in_units
from ..impairments import touchstone, twins
from ..neural import models
from ..recordings import formats, samples, selection, text
from ..recordings.contents import AmbiguousError, Channel
from ..recordings.readers import tabular
from . import output, reading

SHOWN_CHANNELS = 16
SHOWN_SAMPLES = 4
LARGEST_CURVE_BYTES = 2**22


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("file", metavar="FILE", help="a recording, a table or a model")
    reading.add_arguments(parser)
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    if files.is_stream(options.file):
        raise ValueError("this needs a file, since a pipe can be read only once")
    path = Path(samples.with_extension(options.file))
    files.opened("the file", path).close()
    found = _model(path) or _network(path) or _samples_or_curve(path, options)
    if options.json:
        output.print_json(found)
    else:
        output.print_text("\n".join(_lines(found)))


def _model(path: Path) -> dict[str, Any] | None:
    if path.suffix.lower() == ".onnx":
        return {"kind": "model", "title": "ONNX", "notes": models.describe(path).splitlines()}
    start = _start_of(path)
    if _is_document(start, "gr-thz amplifier"):
        notes = [textwrap.shorten(repr(amplifiers.load(path)), 1000)]
        return {"kind": "amplifier", "title": "an amplifier model", "notes": notes}
    if _is_document(start, twins.FORMAT):
        twin = twins.Twin.load(path)
        rates = in_units(twin.symbol_rate_hz, "Bd"), in_units(twin.sample_rate_hz, "S/s")
        notes = [f"It is from a capture of {rates[0]} at {rates[1]}.", *twin.notes]
        return {"kind": "twin", "title": "the twin of a bench", "notes": notes}
    return None


def _is_document(start: str, format: str) -> bool:
    return bool(re.match(rf'\s*{{.*"{format}"', start, re.DOTALL))


def _network(path: Path) -> dict[str, Any] | None:
    if not touchstone.matches(path):
        return None
    network = touchstone.load(path)
    length, ports, _ = network.scattering.shape
    first_hz, last_hz = network.frequencies_hz[[0, -1]]
    notes = [
        f"It has {ports} port{'s' * (ports > 1)} and {length:,} points, from {network.span()}."
    ]
    found = {"ports": ports, "length": length, "first_hz": first_hz, "last_hz": last_hz}
    if ports == 2:
        s21 = network.transmission()
        gains_db = 20 * np.log10(np.maximum(np.abs(s21), 1e-15))
        notes.append(f"S21 lies between {gains_db.min():.1f} and {gains_db.max():.1f} dB.")
        found["first_s21"] = complex(s21[0])
    return {"kind": "touchstone", "title": "Touchstone S-parameters", "notes": notes} | found


def _start_of(path: Path) -> str:
    with files.reading("the file", path) as file:
        return text.decode(file.read(text.START_LEN))


def _samples_or_curve(path: Path, options: argparse.Namespace) -> dict[str, Any]:
    """Numbers alone could be anything, so a curve needs its unit or the shape of a mask."""
    start = _start_of(path).lower()
    if path.stat().st_size < LARGEST_CURVE_BYTES and tabular.matches(path, start.encode()):
        for curve in _mask, _power_sweep:
            with (
                suppress(ValueError),
                warnings.catch_warnings(record=True, action="always") as said,
            ):
                if found := curve(path, options, start):
                    return found | {
                        "notes": [*found["notes"], *(str(x.message) for x in said or ())]
                    }
    return _recording(path, options)


def _mask(path: Path, options: argparse.Namespace, start: str) -> dict[str, Any] | None:
    mask = oscillators.Mask.load(path, 1e12, options.columns, options.decimal)
    offsets, levels = mask.offsets_hz, mask.levels_dbc_hz
    if "dbc" not in start and not (offsets[-1] >= 100 * offsets[0] and max(levels) < -20):
        return None
    ends = [f"{levels[n]:g} dBc/Hz at {in_units(offsets[n], 'Hz')}" for n in (0, -1)]
    notes = [f"It has {len(offsets):,} points, from {ends[0]} to {ends[1]}."]
    found = {"offsets_hz": offsets, "levels_dbc_hz": levels}
    return {"kind": "mask", "title": "a phase noise mask", "notes": notes} | found


def _power_sweep(path: Path, options: argparse.Namespace, start: str) -> dict[str, Any] | None:
    if not re.search(r"dbm|\bpin\b", start):
        return None
    table = amplifiers.Table.load(path, options.columns, options.decimal)
    inputs, outputs = table.input_dbm, table.output_dbm
    ends = [f"{inputs[n]:g} dBm in and {outputs[n]:g} dBm out" for n in (0, -1)]
    notes = [f"It has {len(inputs):,} points, from {ends[0]} to {ends[1]}."]
    found = {"input_dbm": inputs, "output_dbm": outputs, "phase_deg": table.phase_deg}
    return {"kind": "amplifier", "title": "an amplifier's power sweep", "notes": notes} | found


def _recording(path: Path, options: argparse.Namespace) -> dict[str, Any]:
    """A file that is sound but ambiguous is described too, with the `question` that it leaves."""
    given = samples.options_of(options.channel, options.variable, options.columns, options.decimal)
    found: dict[str, Any] = {"kind": "recording", "channels": [], "notes": []}
    with samples.naming(path):
        form = formats.to_read(path, options.format)
        found |= {"format": form.name, "title": form.title}
        try:
            contents = form.read(path, given)
            found |= {"channels": list(map(_facts, contents.channels)), "notes": contents.notes}
            channel = selection.selected(contents, options.channel)
        except AmbiguousError as error:
            return found | {"notes": error.notes, "question": str(error)}
    if options.q_file is not None:
        other = samples.open_channel(options.q_file, options.format, options.channel, given)
        channel = selection.paired(channel, other)
    with samples.naming(path):
        first = next(channel.chunks(), np.empty(0, np.complex64))[:SHOWN_SAMPLES]
    picked = contents.default if options.channel is None else options.channel
    tags = [{"offset": tag.offset, "key": tag.key} for tag in channel.tags]
    shown = [complex(x) if np.isfinite(x) else None for x in first]
    return found | _facts(channel) | {"read": picked, "first": shown, "tags": tags}


def _facts(channel: Channel) -> dict[str, Any]:
    return {
        "name": channel.name,
        "real": channel.is_real,
        "length": channel.length,
        "sample_rate": channel.sample_rate,
        "frequency_hz": channel.frequency_hz,
    }


def _lines(found: dict[str, Any]) -> Iterator[str]:
    yield f"Format: {found['title']}"
    yield from found["notes"]
    channels = found.get("channels", ())
    for number, channel in enumerate(channels[:SHOWN_CHANNELS] if len(channels) > 1 else ()):
        name = channel["name"] and f" ({channel['name']})"
        yield f"Channel {number}{name}: {_samples(channel)}"
    if len(channels) > SHOWN_CHANNELS:
        yield f"It has {len(channels) - SHOWN_CHANNELS:,} more channels."
    if "question" in found:
        yield f"It cannot be read yet: {found['question']}"
    if "read" not in found:
        return
    source = " and ".join(map(str, found["read"]))
    source = f"channels {source} as I and Q" if len(found["read"]) > 1 else f"channel {source}"
    source = source if len(channels) > 1 else found["name"]
    yield f"Read: {_samples(found)}" + (source and f", from {source}")
    rate, carrier = found["sample_rate"], found["frequency_hz"]
    span = f", so it lasts {found['length'] / rate:.6g} s" if rate and found["length"] else ""
    yield f"Sample rate: {in_units(rate, 'S/s') if rate else 'not in the file'}{span}"
    yield f"Carrier: {'not in the file' if carrier is None else in_units(carrier, 'Hz')}"
    keys = [tag["key"] for tag in found["tags"]]
    if keys:
        yield "Tags: " + ", ".join(f"{keys.count(key):,} {key}" for key in dict.fromkeys(keys))
    yield "First samples: " + ", ".join(
        "not finite" if x is None else f"{x.real if found['real'] else x:.6g}"
        for x in found["first"]
    )


def _samples(channel: dict[str, Any]) -> str:
    count = "" if channel["length"] is None else f"{channel['length']:,} "
    return f"{count}{'real' if channel['real'] else 'complex'} samples"
