# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of the commands that write a recording."""

import argparse
import sys
from collections.abc import Iterable, Iterator

from .. import recordings
from ..core import files, units
from ..recordings.encodings import Samples
from ..recordings.formats import WRITABLE
from ..recordings.recording import Tag
from ..recordings.writing import check_recording


def hertz(text: str) -> float:
    """A rate or a frequency, such as 2e6, 2M or 300GHz."""
    try:
        return units.parse("the value", text, units.HERTZ)
    except ValueError as error:  # argparse would drop its reason.
        raise argparse.ArgumentTypeError(str(error)) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the format, the rate and the frequency."""
    add = parser.add_argument
    add("--output-format", choices=WRITABLE, metavar="NAME", help="default: by the extension")
    add("--rate", type=hertz, metavar="HZ", help="samples per second")
    add("--frequency", type=hertz, metavar="HZ", help="the carrier on the air")


def check(
    path: str,
    options: argparse.Namespace,
    *inputs: files.PathLike,
    like: recordings.Recording | None = None,
) -> None:
    """Refuses an output before any work. Rate and frequency default to those of `like`."""
    if like is not None:
        options.rate = like.sample_rate if options.rate is None else options.rate
        options.frequency = like.frequency_hz if options.frequency is None else options.frequency
    check_recording(
        path, options.output_format, options.rate, options.frequency, inputs, "--output-format"
    )


def write(
    path: str, pieces: Iterator[Samples], options: argparse.Namespace, tags: Iterable[Tag] = ()
) -> int:
    """Writes the samples, and returns their number."""
    return recordings.write_recording(
        path, pieces, options.output_format, options.rate, options.frequency, tags
    )


def tell(path: str, text: str) -> None:
    """Prints a line where it cannot mix with the samples."""
    print(text, file=sys.stderr if files.is_stream(path) else sys.stdout)
