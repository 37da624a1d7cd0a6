# SPDX-License-Identifier: GPL-3.0-or-later
"""Compare three one-bit receivers on a THz link, send a file, and analyse a simulated bench."""

import argparse
import itertools
import textwrap
from dataclasses import asdict
from pathlib import Path

from .. import _native
from ..core import files, plots
from ..experiments import demo, demo_bench
from . import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument(
        "--out", type=Path, default=Path("gr-thz-demo"), metavar="DIR", help="default: %(default)s"
    )
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    plot = files.make_folder(options.out) / "ber.png"
    plots.check_path(plot)

    curves: dict[complex, demo.Curves] = {echo: {} for echo in demo.CHANNELS}
    points = list(itertools.product(demo.CHANNELS, demo.EBN0_DB))
    for echo, ebn0_db in output.progress(points, "Running flowgraphs"):
        curves[echo][ebn0_db] = demo.measure(ebn0_db, seed=ebn0_db, echo=echo)
    demo.plot(curves, plot)
    copy = plot.with_name("ber-received.png")
    sent = demo.send_file(plot, copy)
    if not sent["intact"]:
        raise OSError(f"{plot} did not arrive intact over the modem")

    report = plot.with_name("report.html")
    analysis = demo_bench.analyze_bench()
    analysis.write_report(report, demo_bench.TITLE)
    figures = analysis.figures()

    if options.json:
        output.print_json(
            {
                "simd_target": _native.simd_target(),
                "plot": str(plot),
                "ber": _rows(curves[0]),
                "ber_with_echo": _rows(curves[demo.ECHO]),
                "file": sent,
                "analysis": {"evm_db": analysis.evm_db, "budget_db": analysis.budget_db},
                "report": str(report),
            }
        )
        return
    output.print_text(textwrap.fill(demo.CONDITIONS, 80))
    output.print_text(f"\nBER over {demo.BITS:,} bits, on the {_native.simd_target()} SIMD path.\n")
    for echo, rows in curves.items():
        output.print_text(f"{demo.CHANNELS[echo]}:")
        output.print_table(
            ["Eb/N0 (dB)", *demo.NETWORKS.values()],
            ([str(db), *(f"{c.rate:.2e}" for c in row.values())] for db, row in rows.items()),
        )
    output.print_text(f"The plot is in {plot}\n")
    story = (
        f"Its {sent['size']:,} bytes then went through the one-bit LDPC modem at "
        f"{demo.FILE_EBN0_DB} dB, in {sent['packets']} packets. The receiver found their "
        "start, a carrier offset of "
        f"{sent['frequency_offset']:.2g} cycles per sample and a clock error of "
        f"{sent['clock_error_ppm']:.0f} ppm."
    )
    output.print_text(f"{textwrap.fill(story, 80)}\nThe file arrived intact, as {copy}\n")
    story = f"{demo_bench.TITLE}. Its EVM is {analysis.evm_db:.1f} dB after correction."
    output.print_text(textwrap.fill(f"{story} {figures['verdict']}", 80))
    output.print_text(f"Open the report in a browser: {report}")


def _rows(curves: demo.Curves) -> list[dict[str, object]]:
    return [
        {"ebn0_db": ebn0_db, **{network: asdict(count) for network, count in row.items()}}
        for ebn0_db, row in curves.items()
    ]
