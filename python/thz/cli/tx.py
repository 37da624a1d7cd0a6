# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file as bursts, into a recording, a pipe or a radio."""

import argparse
import itertools
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from gnuradio import blocks, gr

from .. import modem
from ..core import checks, files
from ..modem.link import modem_transmitter
from ..modem.transfer import MAX_SIZE, file_payloads
from ..modem.waveforms import pulse_of
from ..radios.blocks import radio_sink
from . import linking, on_air, writing
from .radio_display import RadioDisplay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="up to 1 GiB; - is standard input")
    add("-o", "--output", metavar="RECORDING", help="- is standard output")
    add("--repeat", type=int, default=1, metavar="N", help="send it so often, to fill gaps")
    add("--training", action="store_true", help="send onebit's training burst, and no file")
    writing.add_arguments(parser)
    linking.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    waveform, uses_radio = linking.waveform(options), linking.uses_radio(options, options.output)
    checks.integer("--repeat", options.repeat, 1, 10**9)
    if options.training == (options.file is not None):
        raise ValueError("give either FILE or --training")
    if options.training and pulse_of(waveform) is None:
        raise ValueError("--training is for the waveform onebit-1/2 or onebit")
    if not uses_radio:
        writing.check(options.output, options, *filter(None, [options.file]))
    with _opened(options.file) as file:
        (_transmit if uses_radio else _record)(options, waveform, file)


def _record(options: argparse.Namespace, waveform: Any, file: BinaryIO | None) -> None:
    bursts = (
        itertools.repeat(modem.training_burst(waveform), options.repeat)
        if file is None
        else modem.file_bursts(file, waveform, options.repeat)
    )
    count = writing.write(
        options.output, (x.conj() if options.invert else x for x in bursts), options
    )
    writing.tell(
        options.output,
        f"{count // waveform.burst_len:,} bursts, {count:,} samples, are in {options.output}",
    )


def _transmit(options: argparse.Namespace, waveform: Any, file: BinaryIO | None) -> None:
    if file is None:
        count, size = options.repeat, gr.sizeof_gr_complex
        row = [
            blocks.vector_source_c(modem.training_burst(waveform), True),
            blocks.head(size, count * waveform.burst_len),
            blocks.stream_to_tagged_stream(size, 1, waveform.burst_len, "packet_len"),
        ]
    else:
        count, payloads = file_payloads(file, waveform, options.repeat)
        row = [on_air.Pieces(payloads), modem_transmitter(waveform)]
    radio, _ = linking.radio(radio_sink, options)

    def describe() -> str:
        sent = min(row[-1].nitems_written(0) // waveform.burst_len, count)
        return f"{sent:,} of {count:,} bursts"

    with (
        on_air.running(radio, options.device, *row, radio) as is_running,
        RadioDisplay(radio, describe, None) as display,
    ):
        while is_running():
            display.update()
    if error := getattr(row[0], "error", None):
        raise error
    underflows = radio.status()["underflows"]
    print(f"Sent to {options.device}: {count:,} bursts, with {underflows:,} underflows")


@contextmanager
def _opened(name: str | None) -> Iterator[BinaryIO | None]:
    if name is None:
        yield None
    elif files.is_stream(name):
        # The first packet carries the size and the checksum, so a pipe must be read first.
        path = Path("/dev/stdin" if name == "-" else name)
        with path.open("rb") as pipe, tempfile.TemporaryFile() as copy:
            _copy_at_most(pipe, copy, MAX_SIZE + 1)
            yield copy
    else:
        with files.opened("the file", name) as file:
            yield file


def _copy_at_most(source: BinaryIO, target: BinaryIO, size: int) -> None:
    while target.tell() < size and (piece := source.read(2**20)):
        target.write(piece)
