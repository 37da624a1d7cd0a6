# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw figures of a paper from this module's own runs: figures 10 and 11 of Forsch et al."""

import argparse
from dataclasses import asdict

from ..core import files
from ..experiments import indoor
from . import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("paper", nargs="?", choices=["forsch"], metavar="PAPER", help="forsch")
    parser.add_argument(
        "--out", default="gr-thz-figures", metavar="DIR", help="default: %(default)s"
    )
    parser.add_argument("--full", action="store_true", help="ten times the symbols")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    folder = files.make_folder(options.out)
    symbols = 200_000 if options.full else 20_000
    distances = output.progress(indoor.DISTANCES_M, "Moving the receiver")
    points = [point for distance in distances for point in indoor.measure(distance, symbols)]
    for number in (10, 11):
        indoor.plot(points, folder / f"forsch-{number}.png", number == 11, "the walls")
    echoing = [
        p
        for distance in indoor.DISTANCES_M
        for p in indoor.measure(distance, symbols // 10, room=indoor.ALL_SURFACES)
    ]
    indoor.plot(echoing, folder / "forsch-10-ceiling.png", False, "walls, floor and ceiling")
    if options.json:
        output.print_json({"indoor": [asdict(point) for point in points]})
    else:
        output.print_text(f"The figures are in {folder}")
