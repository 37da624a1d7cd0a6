# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that every command has for its recordings."""

import argparse

import numpy as np
from numpy.typing import NDArray

from .. import recordings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds those that settle what a file leaves open."""
    group = parser.add_argument_group("for CSV files that are ambiguous")
    group.add_argument("--columns", type=positions, metavar="I,Q", help="such as 2,3")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")


def positions(text: str) -> list[int]:
    """Column numbers, separated by commas."""
    return [int(part) for part in text.split(",")]


def samples(path: str, options: argparse.Namespace) -> NDArray[np.complex64]:
    """Reads a recording."""
    return recordings.read_samples(path, options.columns, options.decimal)
