# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file from a recording, a pipe or a radio. It succeeds only if the file is whole."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import modem, recordings
from ..core import files
from ..core.block import Block
from ..modem.link import receiver_kernel, status_of
from ..modem.training import TrainingRecord
from ..modem.transfer import Collector
from ..modem.waveforms import pulse_of
from ..neural import models
from ..radios.blocks import radio_source
from ..recordings.samples import files_of
from ..recordings.writing import check_recording
from . import linking, on_air, output, reading, writing
from .radio_display import RadioDisplay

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
    add("--agc", action="store_true", help="the radio's automatic gain control, for --gain")
    linking.add_arguments(parser)
    reading.add_arguments(parser)
    output.add_json_flag(parser)
    add(
        "--model-outputs",
        choices=list(models.OUTPUTS.options),
        default="auto",
        help="whether the model has an output for each class or each bit; default: %(default)s",
    )


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    waveform = linking.waveform(options)
    linking.uses_radio(options, options.recording)
    inputs = files_of(*filter(None, [options.recording]))
    inputs += models.files_of(options.model) if options.model else []
    files.check_output(options.output, *inputs)
    if options.json and files.is_stream(options.output):
        raise ValueError("--json needs a file as the output")
    if options.training is None:
        _receive_file(options, waveform)
    else:
        _record_training(options, waveform, inputs)


def _receive_file(options: argparse.Namespace, waveform: modem.Waveform) -> None:
    kernel = receiver_kernel(waveform, options.model, True, options.model_outputs)
    collector, fault = Collector(options.output, waveform), ""
    counts: dict[str, int] = {}

    def status() -> dict[str, Any]:
        return status_of(kernel) | collector.status() | counts

    with closing(collector):
        try:
            unit = np.uint8, collector.record_len
            with _found(options, Block(kernel), unit, collector.progress, status, counts) as pieces:
                any(map(collector.take, pieces))
        except OSError as error:
            if options.device is None or error.filename != options.device:
                collector.save()
                raise
            fault = f"{options.device}: {error.strerror}; "
        except (KeyboardInterrupt, ValueError):
            collector.save()
            raise
        saved, found = collector.save(), status()
    if options.json:
        output.print_json(found | {"whole": collector.is_whole, "output": saved and str(saved)})
    if not collector.is_whole:
        raise OSError(fault + _what_is_missing(found, saved))
    if not options.json:
        writing.tell(
            options.output,
            f"{found['size']:,} bytes are in {saved}, and their checksum holds.\n"
            f"Packets: {found['packets']:,} good, {found['damaged']:,} damaged. "
            f"SNR {found['snr_db']:.1f} dB, carrier offset "
            f"{output.offset_text(found['frequency_offset'], options.rate)}, "
            f"clock error {found['clock_error_ppm']:.0f} ppm."
            + (f" Overflows: {counts['overflows']:,}." if counts else "")
            + _link_quality(found),
        )


@contextmanager
def _found(
    options: argparse.Namespace,
    receiver: Block[Any],
    unit: tuple[DTypeLike, int],
    progress: Callable[[], int],
    status: Callable[[], dict[str, Any]],
    counts: dict[str, int],
) -> Iterator[Iterator[NDArray[Any]]]:
    """What the receiver finds in the recording or on the air. A radio fills in its `counts`."""
    if options.device is None:
        recording = reading.as_far_as_it_goes(options.recording, options)
        chunks, options.rate = recording.chunks(), options.rate or recording.sample_rate
        yield receiver.process_chunks(x.conj() if options.invert else x for x in chunks)
        if files.is_stream(options.recording):
            with suppress(ValueError):
                for _ in chunks:  # So that whatever writes to the pipe can finish.
                    pass
        return

    radio, rate = linking.radio(radio_source, options, agc=options.agc)
    display = RadioDisplay(
        radio,
        lambda: _line(progress(), status(), rate),
        rate if linking.has_clock(options) else None,
    )
    try:
        with on_air.received(
            radio, options.device, receiver, unit, progress, options.timeout, display
        ) as pieces:
            yield pieces
    finally:
        counts |= {key: radio.status()[key] for key in ("samples", "clipped", "overflows")}


def _line(count: int, status: dict[str, Any], rate: float | None) -> str:
    total = f" of {status['file_packets']:,}" if "file_packets" in status else ""
    if not (count or status.get("damaged") or status.get("packets")):
        return "no signal yet"
    shown = output.offset_text(status["frequency_offset"], rate)
    evm = "" if status.get("evm_db") is None else f", EVM {status['evm_db']:.1f} dB"
    return f"{count:,}{total} packets, SNR {status['snr_db']:.1f} dB, offset {shown}{evm}"


def _link_quality(status: dict[str, Any]) -> str:
    if status.get("waveform") is None:
        return ""
    evm = "" if status["evm_db"] is None else f", at an EVM of {status['evm_db']:.1f} dB"
    best = f" The link would bear {status['best_waveform']}." if status["best_waveform"] else ""
    return f"\nThe waveform was {status['waveform']}{evm}.{best}"


def _what_is_missing(status: dict[str, Any], saved: object) -> str:
    if "missing" not in status:
        advice = (
            "They hold no file: training bursts need --training"
            if status["packets"]
            else "Check the signal, the waveform's options and --invert. Format 1 and onebit-1/2 "
            "need --waveform"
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
    options: argparse.Namespace, waveform: modem.Waveform, inputs: list[files.PathLike]
) -> None:
    if pulse_of(waveform) is None:
        raise ValueError("--training is for the waveform onebit-1/2 or onebit")
    check_recording(options.output, inputs=inputs, option=None)
    files.check_output(options.training, *inputs)
    if Path(options.training).resolve() == Path(options.output).resolve():
        raise ValueError(f"the signs and the labels cannot both be {options.output}")
    record = TrainingRecord(waveform, options.bursts)
    unit = np.complex64, record.burst_len
    try:
        with _found(options, record.receiver, unit, record.progress, record.status, {}) as pieces:
            record.take(pieces)
    except OSError as error:
        if not record.progress():
            raise
        warnings.warn(f"{error.strerror or error}; the bursts so far are kept", stacklevel=1)
    try:
        examples = record.examples()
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
