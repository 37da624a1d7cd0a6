# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that every command has for its recordings."""

import argparse
from pathlib import Path
from typing import Any

from .. import recordings
from ..analysis.symbol_files import read_points
from ..core import constellations, files
from ..recordings.encodings import RAW, REAL_RAW, Samples
from ..recordings.formats import FORMATS, to_read
from ..recordings.readers import raw
from ..recordings.samples import files_of


def add_arguments(parser: argparse.ArgumentParser, of: str = "the recording") -> None:
    """Adds those that settle what a file leaves open. --q-file belongs to one recording only."""
    add = parser.add_argument_group("for recordings that are ambiguous").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    add("--channel", type=positions, metavar="N", help="one of several, from 0, or I,Q")
    add("--variable", metavar="NAME", help="in a MATLAB, HDF5 or .npz file, or I,Q")
    add("--columns", type=positions, metavar="I,Q", help="in a CSV file, such as 2,3")
    add("--decimal", choices=(".", ","), metavar="MARK", help="in a CSV file: '.' or ','")
    add("--q-file", metavar="FILE", help=f"the Q samples, if {of} holds only I")


def positions(text: str) -> list[int]:
    """Numbers of columns or channels, separated by commas."""
    return [int(part) for part in text.split(",")]


def constellation(text: str) -> Samples:
    """The points that a name stands for, or those in a recording."""
    try:
        return constellations.constellation(text)
    except ValueError:
        if not (Path(text).suffix or Path(text).exists()):
            raise
    return read_points(text)


def recording(path: str, options: argparse.Namespace, **changes: Any) -> recordings.Recording:
    """Opens a recording with the options, or with the `changes` that are given in their place."""
    names = "format", "channel", "variable", "columns", "decimal", "q_file"
    given = {name: getattr(options, name) for name in names} | changes
    if given["q_file"] is not None:
        for target in files_of(*filter(None, [getattr(options, "output", None)])):
            files.check_output(target, *files_of(given["q_file"]))
    return recordings.open_recording(path, **given)


def as_far_as_it_goes(path: str, options: argparse.Namespace) -> recordings.Recording:
    """A raw file that ends within a sample fails only there, as a pipe does."""
    try:
        return recording(path, options)
    except ValueError:
        has_options = options.channel or options.q_file
        is_plain = Path(path).is_file() and Path(path).stat().st_size and not has_options
        if is_plain and (datatype := (RAW | REAL_RAW).get(to_read(path, options.format).name)):
            return raw.from_pipe(path, datatype)
        raise
