# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure a capture's EVM, say how much of it each fault causes, and model the hardware."""

import argparse
import sys
from pathlib import Path

from .. import analysis, recordings
from ..analysis import storage
from ..analysis.acquired import AnalysisError
from ..analysis.symbol_files import read_symbols
from ..core import files
from ..recordings.encodings import Samples
from ..recordings.samples import files_of
from ..recordings.writing import check_recording
from . import output, reading
from .writing import hertz


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("capture", metavar="CAPTURE", help="any recording; - is standard input")
    add("--constellation", required=True, metavar="NAME|FILE", help="such as 16qam, or its points")

    add = parser.add_argument_group("the signal, as far as you know it").add_argument
    add("--rate", type=hertz, metavar="HZ", help="samples per second; default: the file's")
    add("--symbol-rate", type=hertz, metavar="HZ", help="default: found")
    add("--center", type=hertz, metavar="HZ", help="the IF in the capture; default: found")
    add("--rolloff", type=float, metavar="R", help="of the root raised cosine; default: found")
    add(
        "--inverted",
        action=argparse.BooleanOptionalAction,
        help="the spectrum is mirrored; default: found from the sent symbols",
    )

    group = parser.add_argument_group("what was sent; without it the analysis is blind")
    add = group.add_mutually_exclusive_group().add_argument
    add("--reference", metavar="FILE", help="the symbols, looped or not, starting anywhere")
    add("--known", metavar="FILE", help="the symbols that each frame starts with")
    add = group.add_argument
    add("--frame-len", type=int, metavar="N", help="the symbols in a frame, with --known")
    add("--sent-channel", type=reading.positions, metavar="N", help="as --channel, for that file")
    add("--sent-variable", metavar="NAME", help="as --variable, for that file")
    add("--sent-columns", type=reading.positions, metavar="I,Q", help="as --columns, for that file")

    add = parser.add_argument_group("the results").add_argument
    add("-o", "--output", metavar="SYMBOLS", help="the corrected symbols, as any recording")
    add("--report", metavar="FILE.html", help="the plots and figures, in one file")
    add("--twin", metavar="FILE.json", help="a model of the hardware, to simulate with")
    output.add_json_flag(parser)
    reading.add_arguments(parser, "the capture")


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    points = reading.constellation(options.constellation)
    _check_outputs(options)
    sent = _sent(options)
    try:
        with output.stages() as progress:
            result = analysis.analyze(
                reading.recording(options.capture, options),
                points,
                sample_rate=options.rate,
                symbol_rate=options.symbol_rate,
                center_hz=options.center,
                rolloff=options.rolloff,
                inverted=options.inverted,
                reference=sent if options.reference else None,
                known=sent if options.known else None,
                frame_len=options.frame_len,
                progress=progress,
            )
    except AnalysisError as error:
        raise OSError(str(error)) from None  # The files and options fit, but the job has failed.

    written = _write(result, options)
    if options.json:
        output.print_json(result.figures())
    else:
        text = "\n".join([str(result), *written])
        print(text, file=sys.stderr if options.output == "-" else sys.stdout)


def _sent(options: argparse.Namespace) -> Samples | None:
    picks = {name: getattr(options, f"sent_{name}") for name in ("channel", "variable", "columns")}
    if (path := options.reference or options.known) is not None:
        return read_symbols(path, decimal=options.decimal, **picks)
    for name in (name for name, value in picks.items() if value is not None):
        raise ValueError(f"--sent-{name} needs --reference or --known")
    return None


def _check_outputs(options: argparse.Namespace) -> None:
    given = options.capture, options.q_file, options.reference, options.known
    inputs = [*filter(None, given), *filter(Path.is_file, [Path(options.constellation)])]
    if options.output is not None:
        check_recording(options.output, None, 1, None, inputs, None)
    documents = [path for path in (options.report, options.twin) if path is not None]
    for path in documents:
        files.check_output(path, *files_of(*inputs))
    if "-" in documents or (options.json and options.output == "-"):
        raise ValueError("only the symbols can go to standard output, and not with --json")
    taken = {Path(path).resolve() for path in files_of(*filter(None, [options.output]))}
    for path in documents:
        if Path(path).resolve() in taken:
            raise ValueError(f"two of the results cannot both be {path}")
        taken.add(Path(path).resolve())


def _write(result: analysis.Analysis, options: argparse.Namespace) -> list[str]:
    """Returns the lines that say where things are."""
    lines = []
    if options.output is not None:
        rate = result.symbol_rate_hz if result.symbol_rate_hz > 1 else None
        symbols = result.symbols
        pieces = (symbols[piece] for piece in storage.pieces(len(symbols)))
        count = recordings.write_recording(options.output, pieces, None, rate)
        lines.append(f"{count:,} corrected symbols are in {options.output}")
    if options.twin is not None:
        result.write_twin(options.twin)
        lines.append(f"The model of the hardware is in {options.twin}")
    if options.report is not None:
        name = "standard input" if options.capture == "-" else Path(options.capture).name
        with output.stages() as progress:
            progress("Drawing the report", 0)
            result.write_report(options.report, f"{name}, as {Path(options.constellation).name}")
        lines.append(f"The report is in {options.report}")
    return ["", *lines] if lines else []
