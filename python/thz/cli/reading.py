# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that every command has for its recordings."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from .. import recordings
from ..recordings.encodings import RAW, REAL_RAW, Samples
from ..recordings.formats import FORMATS, to_read
from ..recordings.readers import raw


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds those that settle what a file leaves open."""
    add = parser.add_argument_group("for recordings that are ambiguous").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    add("--channel", type=positions, metavar="N", help="one of several, from 0, or I,Q")
    add("--variable", metavar="NAME", help="in a MATLAB, HDF5 or .npz file, or I,Q")
    add("--columns", type=positions, metavar="I,Q", help="in a CSV file, such as 2,3")
    add("--decimal", choices=(".", ","), metavar="MARK", help="in a CSV file: '.' or ','")


def positions(text: str) -> list[int]:
    """Numbers of columns or channels, separated by commas."""
    return [int(part) for part in text.split(",")]


def recording(
    path: str, options: argparse.Namespace, channel: int | None = None
) -> recordings.Recording:
    """Opens a recording, with `channel` in the place of the option if it is given."""
    channel = options.channel if channel is None else channel
    return recordings.open_recording(
        path, options.format, channel, options.variable, options.columns, options.decimal
    )


def samples(path: str, options: argparse.Namespace) -> Samples:
    """Reads a recording."""
    return recording(path, options).read()


def as_far_as_it_goes(path: str, options: argparse.Namespace) -> Iterator[Samples]:
    """In pieces. A raw file that ends within a sample fails only there, as a pipe does."""
    try:
        return recording(path, options).chunks()
    except ValueError:
        is_plain = Path(path).is_file() and Path(path).stat().st_size and not options.channel
        if is_plain and (datatype := (RAW | REAL_RAW).get(to_read(path, options.format).name)):
            return raw.from_pipe(path, datatype).chunks()
        raise
