# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file from a recording, a pipe or a radio. It succeeds only if the file is whole."""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .. import modem, recordings
from ..core import files
from ..modem.radios import Device
from ..recordings.encodings import Samples
from ..recordings.samples import files_of
from ..recordings.writing import check_recording
from . import linking, output, reading, writing

SHOWN_GAPS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("recording", nargs="?", metavar="RECORDING", help="- is standard input")
    add("-o", "--output", required=True, metavar="FILE", help="- is standard output")
    add("--model", metavar="MODEL.onnx", help="for onebit: a trained demodulator")
    add(
        "--training",
        metavar="LABELS",
        help="take training bursts: signs to FILE, symbols to LABELS",
    )
    add(
        "--bursts",
        type=int,
        default=10,
        metavar="N",
        help="the most that --training takes; default: %(default)s",
    )
    add("--rate", type=writing.hertz, metavar="HZ", help="the radio's samples per second")
    add("--frequency", type=writing.hertz, metavar="HZ", help="the carrier on the air")
    linking.add_arguments(parser)
    reading.add_arguments(parser)
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    waveform, device = linking.waveform(options), linking.device(options, options.recording)
    inputs = files_of(*filter(None, (options.recording, options.model)))
    files.check_output(options.output, *inputs)
    if options.json and files.is_stream(options.output):
        raise ValueError("--json needs a file as the output")
    if options.training is not None:
        _record_training(options, waveform, device, inputs)
        return

    with modem.Reception(options.output, waveform, options.model) as reception:
        try:
            with _samples(options, device, reception.progress) as chunks:
                is_whole = reception.receive(chunks)
        except (KeyboardInterrupt, ValueError):
            reception.save()
            raise
        saved, status = reception.save(), reception.status()
    if options.json:
        output.print_json(status | {"whole": is_whole, "output": saved and str(saved)})
    if not is_whole:
        raise OSError(_what_is_missing(status, saved))
    if not options.json:
        writing.tell(
            options.output,
            f"{status['size']:,} bytes are in {saved}, and their checksum holds.\n"
            f"Packets: {status['packets']:,} good, {status['damaged']:,} damaged. "
            f"SNR {status['snr_db']:.1f} dB, carrier offset {status['frequency_offset']:.3g} "
            f"cycles per sample, clock error {status['clock_error_ppm']:.0f} ppm.",
        )


@contextmanager
def _samples(
    options: argparse.Namespace, device: Device | None, progress: Callable[[], int]
) -> Iterator[Iterator[Samples]]:
    if device is None:
        chunks = reading.as_far_as_it_goes(options.recording, options)
        yield (x.conj() if options.invert else x for x in chunks)
        if files.is_stream(options.recording):
            with suppress(ValueError):
                for _ in chunks:  # So that whatever writes to the pipe can finish.
                    pass
        return

    def until_stalled(pieces: Iterator[Samples]) -> Iterator[Samples]:
        seen, since = progress(), time.monotonic()
        while time.monotonic() - since < options.timeout:
            yield next(pieces)
            if seen != (seen := progress()):
                since = time.monotonic()

    with device.receiving() as pieces:
        yield until_stalled(pieces)


def _what_is_missing(status: dict[str, Any], saved: object) -> str:
    if "missing" not in status:
        advice = (
            "They hold no file: training bursts need --training"
            if status["packets"]
            else "Check the signal, the waveform's options and --invert"
        )
        return (
            f"no file was received: {status['packets']:,} packets were good and "
            f"{status['damaged']:,} damaged. {advice}"
        )
    gaps = status["missing"]
    listed = [
        f"{first}" if first == last else f"{first}-{last}" for first, last in gaps[:SHOWN_GAPS]
    ]
    count = sum(last + 1 - first for first, last in gaps)
    return (
        f"{count:,} of {status['file_packets']:,} packets are missing: "
        + ", ".join(listed + ["..."] * (len(gaps) > SHOWN_GAPS))
        + (f". What arrived is in {saved}; receive it again to fill the gaps" if saved else "")
    )


def _record_training(
    options: argparse.Namespace,
    waveform: modem.Waveform,
    device: Device | None,
    inputs: list[files.PathLike],
) -> None:
    if not isinstance(waveform, modem.Onebit):
        raise ValueError("--training is for the waveform onebit")
    check_recording(options.output, inputs=inputs, option=None)
    files.check_output(options.training, *inputs)
    if Path(options.training).resolve() == Path(options.output).resolve():
        raise ValueError(f"the signs and the labels cannot both be {options.output}")
    try:
        with _samples(options, device, lambda: 0) as chunks:
            examples = modem.record_training(chunks, waveform, options.bursts)
    except LookupError as error:
        raise OSError(str(error)) from None
    with files.writing(options.training) as file:
        file.write(examples.symbols.tobytes())
        files.settle(file)
        recordings.write_recording(options.output, examples.samples)
    figures = {"symbols": len(examples.symbols), "samples_per_symbol": examples.samples_per_symbol}
    if options.json:
        output.print_json(figures)
    else:
        writing.tell(
            options.output,
            f"{figures['symbols']:,} symbols of {figures['samples_per_symbol']} samples are in "
            f"{options.output}, and their labels in {options.training}",
        )
