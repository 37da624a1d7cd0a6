# SPDX-License-Identifier: GPL-3.0-or-later
"""Open GNU Radio Companion with these blocks in its palette."""

import argparse
import os
import sys
from pathlib import Path

from ..core import checks, files, resources


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument(
        "flowgraphs",
        nargs="*",
        metavar="FLOWGRAPH",
        help=f"a .grc file, or an example to copy here and open: {', '.join(_examples())}",
    )


def run(options: argparse.Namespace) -> None:
    """Runs the command. Companion runs flowgraphs with its own interpreter, so it gets ours."""
    _check_screen()
    flowgraphs = [_file(name) for name in options.flowgraphs]
    paths = filter(None, [os.environ.get("GRC_BLOCKS_PATH"), str(resources.COMPANION_BLOCKS)])
    os.environ["GRC_BLOCKS_PATH"] = os.pathsep.join(paths)
    os.execv(sys.executable, [sys.executable, "-P", "-m", "gnuradio.grc", "--", *flowgraphs])


def _check_screen() -> None:
    """Companion itself would end in a traceback."""
    try:
        import gi

        gi.require_version("Gtk", "3.0")
        from gi.repository import Gtk
    except (ImportError, ValueError) as error:
        raise OSError(f"Companion needs GTK 3 for Python: {error} (run gr-thz doctor)") from None
    if not Gtk.init_check()[0]:
        display = os.environ.get("DISPLAY")
        cause = f"none answers at DISPLAY={display}" if display else "DISPLAY is not set"
        raise OSError(f"Companion needs a screen, and {cause}")


def _examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resources.EXAMPLES.glob("*.grc"))}


def _file(name: str) -> str:
    """An example is copied, since Companion writes beside it. A copy that is there stays."""
    if Path(name).is_file():
        return name
    if name not in _examples():
        raise ValueError(
            f"there is no file or example {name}{checks.suggestion(name, _examples())}"
        )
    if not (copy := Path(f"{name}.grc")).exists():
        with files.writing(copy) as file:
            file.write(_examples()[name].read_bytes())
    return str(copy)
