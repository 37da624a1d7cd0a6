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
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        raise OSError("Companion needs a screen, and DISPLAY is not set")
    os.execv(sys.executable, [sys.executable, "-m", "gnuradio.grc", "--", *options.flowgraphs])
