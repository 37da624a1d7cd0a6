# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file as bursts, into a recording, a pipe or a radio."""

import argparse
import itertools
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .. import modem
from ..core import checks, files
from ..modem.transfer import MAX_SIZE
from ..recordings.encodings import Samples
from . import linking, writing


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
    waveform, device = linking.waveform(options), linking.device(options, options.output)
    if options.training == (options.file is not None):
        raise ValueError("give either FILE or --training")
    if device is None:
        writing.check(options.output, options, *filter(None, [options.file]))
    with _bursts(options, waveform) as bursts:
        if device is not None:
            device.transmit(bursts, waveform.burst_len, options.timeout)
            print(f"Sent to {options.device}")
            return
        count = writing.write(
            options.output, (x.conj() if options.invert else x for x in bursts), options
        )
    writing.tell(
        options.output,
        f"{count // waveform.burst_len:,} bursts, {count:,} samples, are in {options.output}",
    )


@contextmanager
def _bursts(options: argparse.Namespace, waveform: modem.Waveform) -> Iterator[Iterator[Samples]]:
    repeat = checks.integer("--repeat", options.repeat, 1, 10**9)
    if options.training:
        if not isinstance(waveform, modem.Onebit):
            raise ValueError("--training is for the waveform onebit")
        yield itertools.repeat(modem.training_burst(waveform), repeat)
    elif files.is_stream(options.file):
        # The first packet carries the size and the checksum, so a pipe must be read first.
        path = Path("/dev/stdin" if options.file == "-" else options.file)
        with path.open("rb") as pipe, tempfile.TemporaryFile() as copy:
            _copy_at_most(pipe, copy, MAX_SIZE + 1)
            yield modem.file_bursts(copy, waveform, repeat)
    else:
        with files.opened("the file", options.file) as file:
            yield modem.file_bursts(file, waveform, repeat)


def _copy_at_most(source: BinaryIO, target: BinaryIO, size: int) -> None:
    while target.tell() < size and (piece := source.read(2**20)):
        target.write(piece)
