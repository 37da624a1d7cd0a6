# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates over a grid of parameters, on this machine or a Dask cluster.

The same command resumes a sweep that was interrupted.
"""

import argparse
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from .. import sweep
from ..core import files
from ..sweep import store
from ..sweep.results import as_text, has_code, label_of, swept_names
from ..sweep.spec import Values
from ..sweep.store import FAILURE
from . import output

_HEADINGS = "errors", "trials", "rate", "95 % interval"
_CODED_HEADINGS = "frames lost", "FER, 95 %", "BER", "MI", "rescaled"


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
    parser.add_argument(
        "--code",
        action="append",
        metavar="NAME",
        help="such as wifi-1944-1/2 or none, in place of the spec's; repeat it to compare codes",
    )
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    spec = sweep.Spec.load(options.spec)
    if options.code:
        code = options.code if options.code[1:] else options.code[0]
        spec = replace(spec, parameters={**spec.parameters, "code": code})
    try:
        results = sweep.run(
            spec,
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
    if has_code(results.spec, results.unit):
        # A terminal has no room for all the parameters beside these figures.
        for title, rows in groupby(results.rows(), lambda row: label_of(row, swept[:-1])):
            output.print_text(title)
            _print_rows(rows, swept[-1:], _CODED_HEADINGS, _coded_cells)
    else:
        _print_rows(results.rows(), swept, _HEADINGS, _cells)
    output.print_text(f"The table and the plot are {options.out / store.TABLE} and {store.PLOT}")


def _print_rows(
    rows: Iterable[Values],
    names: Sequence[str],
    headings: Sequence[str],
    cells: Callable[[Values], list[str]],
) -> None:
    lines = ([*(as_text(row[name]) for name in names), *cells(row)] for row in rows)
    output.print_table([*names, *headings], lines, labels=len(names))


def _cells(row: Values) -> list[str]:
    counts = f"{row['errors']:,}", f"{row['trials']:,}"
    return [*counts, f"{row['rate']:.2e}", f"{row['low']:.2e} to {row['high']:.2e}"]


def _coded_cells(row: Values) -> list[str]:
    return [
        f"{row['frame_errors']:,}/{row['frames']:,}",
        f"{row['frame_low']:.2g} to {row['frame_high']:.2g}",
        f"{row['rate']:.1e}",
        f"{row['information']:.3f}",
        f"{row['rescaled_information']:.3f}",
    ]
