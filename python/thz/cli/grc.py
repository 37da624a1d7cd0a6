# SPDX-License-Identifier: GPL-3.0-or-later
"""Open GNU Radio Companion with these blocks in its palette."""

import argparse
import os
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("flowgraphs", nargs="*", metavar="FLOWGRAPH.grc")


def run(options: argparse.Namespace) -> None:
    """Runs the command. Companion runs flowgraphs with its own interpreter, so it gets ours."""
    os.execv(sys.executable, [sys.executable, "-m", "gnuradio.grc", "--", *options.flowgraphs])
