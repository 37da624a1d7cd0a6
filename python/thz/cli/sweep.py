# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates over a grid of parameters, on this machine or a Dask cluster.

The same command resumes a sweep that was interrupted.
"""

import argparse
from pathlib import Path

from .. import sweep
from ..core import files
from ..sweep import store
from ..sweep.results import as_text, swept_names
from ..sweep.store import FAILURE
from . import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("spec", metavar="SPEC.toml")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="for the results")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="default: one for each core; 0 uses no cluster"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a running Dask cluster")
    parser.add_argument(
        "--link-changed", action="store_true", help="resume although the link's file has changed"
    )
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    try:
        results = sweep.run(
            options.spec,
            options.out,
            workers=options.workers,
            scheduler=options.scheduler,
            link_changed=options.link_changed,
        )
    except sweep.LinkError as error:
        with files.writing(options.out / FAILURE) as file:
            file.write(error.details.encode(errors="replace"))
        raise OSError(
            f"{error} ({len(error.results.points)} other points are kept; see "
            f"{options.out / FAILURE})"
        ) from None
    (options.out / FAILURE).unlink(missing_ok=True)

    if options.json:
        output.print_json({"points": results.rows()})
        return
    swept = swept_names(results)
    output.print_table(
        [*swept, "errors", "trials", "rate", "95 % interval"],
        (
            [
                *(as_text(row[name]) for name in swept),
                *(f"{row[name]:,}" for name in ("errors", "trials")),
                f"{row['rate']:.2e}",
                f"{row['low']:.2e} to {row['high']:.2e}",
            ]
            for row in results.rows()
        ),
        labels=len(swept),
    )
    output.print_text(f"The table and the plot are {options.out / store.TABLE} and {store.PLOT}")
