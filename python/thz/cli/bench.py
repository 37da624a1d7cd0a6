# SPDX-License-Identifier: GPL-3.0-or-later
"""Time the blocks beside what a user would otherwise run."""

import argparse
import sys
from dataclasses import asdict

from .. import _native
from ..core import checks
from ..experiments import bench
from . import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(bench.JOBS)}")
    parser.add_argument("--quick", action="store_true", help="one short run: rough figures")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    names = [checks.choice("JOB", name, bench.JOBS) for name in options.jobs or bench.JOBS]
    scale, runs = (0.05, 1) if options.quick else (1.0, 5)
    if not options.json:
        output.print_text(f"SIMD path: {_native.simd_target()}\n")
    results = {}
    # No progress bar: its thread would be counted in the CPU time.
    for name in names:
        try:
            results[name] = bench.compare(bench.JOBS[name](scale), runs)
        except ModuleNotFoundError as error:
            print(f"gr-thz bench: {name} is left out: its peer needs {error.name}", file=sys.stderr)
            continue
        if not options.json:
            _print(results[name])
    if options.json:
        jobs = [{"job": name, **asdict(result)} for name, result in results.items()]
        output.print_json({"simd_target": _native.simd_target(), "jobs": jobs})


def _print(result: bench.Comparison) -> None:
    output.print_text(f"{result.title}: {result.ratio:.3g}× its peer per CPU second")
    output.print_table(
        [f"Million {result.unit}", "per CPU second", "per wall second"],
        (
            [rate.name, f"{rate.per_cpu_second / 1e6:.4g}", f"{rate.per_wall_second / 1e6:.4g}"]
            for rate in (result.ours, result.peer, *result.others)
        ),
        labels=1,
    )
