# SPDX-License-Identifier: GPL-3.0-or-later
"""Time the blocks beside what a user would otherwise run."""

import argparse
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
    # No progress bar: its thread would be counted in the CPU time.
    results = [bench.JOBS[name](scale, runs) for name in names]

    if options.json:
        jobs = [{**asdict(result), "ratio": result.ratio} for result in results]
        output.print_json({"simd_target": _native.simd_target(), "jobs": jobs})
        return
    output.print_text(f"SIMD path: {_native.simd_target()}\n")
    for result in results:
        output.print_text(f"{result.job}: {result.ratio:.1f}× its peer per CPU second")
        output.print_table(
            [f"Million {result.unit}", "per CPU second", "per wall second"],
            (
                [rate.name, f"{rate.per_cpu_second / 1e6:.3g}", f"{rate.per_wall_second / 1e6:.3g}"]
                for rate in (result.ours, result.peer, result.copy)
            ),
            labels=1,
        )
