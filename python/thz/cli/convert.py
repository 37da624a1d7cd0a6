# SPDX-License-Identifier: GPL-3.0-or-later
"""Convert a recording to another format."""

import argparse

from . import reading, writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("recording", metavar="RECORDING", help="- is standard input")
    parser.add_argument("output", metavar="OUT", help="- is standard output")
    writing.add_arguments(parser)
    reading.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    recording = reading.recording(options.recording, options)
    writing.check(options.output, options, options.recording, like=recording)
    count = writing.write(options.output, recording.chunks(), options, recording.tags)
    writing.tell(options.output, f"{count:,} samples are in {options.output}")
