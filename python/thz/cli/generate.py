# SPDX-License-Identifier: GPL-3.0-or-later
"""Write a waveform that a generator can loop with no seam, and its symbols."""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .. import recordings
from ..analysis import stimulus
from ..core import checks, files
from ..core.units import in_units
from ..recordings import waveform_files
from ..recordings.samples import files_of
from ..recordings.writing import check_recording
from . import output, reading, writing
from .writing import hertz

SYMBOL_COUNT = 2**14


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add, default = parser.add_argument, "default: %(default)s"
    add("--constellation", required=True, metavar="NAME|FILE", help="such as 16qam, or its points")
    add("--symbol-rate", required=True, type=hertz, metavar="HZ")
    add("--rate", required=True, type=hertz, metavar="HZ", help="the generator's sample rate")
    add("--center", type=hertz, default=0.0, metavar="HZ", help="a real IF; default: I and Q")
    add("--iq", action="store_true", help="keep I and Q, shifted by --center")
    add("--rolloff", type=float, default=0.35, metavar="R", help=default)
    add("-o", "--output", required=True, metavar="WAVEFORM", help=".csv, .mat, .wv or a recording")
    add(
        "--output-format",
        choices=waveform_files.FORMATS,
        metavar="NAME",
        help="default: by the extension",
    )
    add("--symbols", required=True, metavar="FILE", help="to write, for analyze's --reference")
    size = parser.add_mutually_exclusive_group().add_argument
    size("--symbol-count", type=int, default=SYMBOL_COUNT, metavar="N", help=f"at least; {default}")
    size("--length", type=int, metavar="SAMPLES", help="in place of --symbol-count")
    add("--multiple", type=int, default=1, metavar="N", help="that the length must be, such as 256")
    add("--peak", type=float, default=0.9, metavar="LEVEL", help=f"full scale is 1; {default}")
    add("--seed", type=int, default=0, metavar="N", help=default)
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    points = reading.constellation(options.constellation)
    loop = stimulus.plan(
        options.rate,
        options.symbol_rate,
        options.center,
        options.symbol_count,
        options.multiple,
        options.length,
    )
    is_real = bool(options.center) and not options.iq
    _check(options, is_real)
    symbols = stimulus.random_symbols(points, loop.symbols, options.seed)
    samples = stimulus.waveform(loop, symbols, options.rolloff, is_real, options.peak)
    waveform_files.write_waveform(options.output, samples, options.output_format, options.rate)
    recordings.write_recording(options.symbols, symbols, None, max(loop.symbol_rate_hz, 1))

    papr_db = 10 * math.log10(options.peak**2 / np.mean(np.abs(samples) ** 2, dtype=float))
    if options.json:
        output.print_json(
            {
                "samples": loop.samples,
                "symbols": loop.symbols,
                "real": is_real,
                "sample_rate_hz": loop.sample_rate,
                "symbol_rate_hz": loop.symbol_rate_hz,
                "center_hz": loop.center_hz,
                "rolloff": options.rolloff,
                "papr_db": papr_db,
            }
        )
        return
    kind = "real" if is_real else "complex"
    lines = [
        f"{loop.samples:,} {kind} samples at {in_units(options.rate, 'S/s')} are in "
        f"{options.output}, with a PAPR of {papr_db:.1f} dB.",
        f"Their {loop.symbols:,} symbols are in {options.symbols}",
        *(list(_roundings(options, loop)) or ["It loops with no seam, and no rate was rounded."]),
    ]
    writing.tell(options.output, "\n".join(lines))


def _check(options: argparse.Namespace, is_real: bool) -> None:
    checks.positive("--peak", options.peak, 1)
    if files.is_stream(options.symbols) or (options.json and files.is_stream(options.output)):
        raise ValueError("only the waveform can go to a pipe, and not with --json")
    inputs = [options.constellation] if Path(options.constellation).is_file() else []
    waveform_files.check_waveform(
        options.output, options.output_format, options.rate, is_real, inputs
    )
    symbols_format = check_recording(options.symbols, None, 1, None, inputs, None)
    if symbols_format in ("cs16", "cs8", "cu8", "cs1"):
        raise ValueError(f"{symbols_format} would clip the symbols: use .cf32, .csv, .mat or .npy")
    waveform, symbols = (
        {Path(each).resolve() for each in files_of(path)}
        for path in (options.output, options.symbols)
    )
    if waveform & symbols:
        raise ValueError(f"the waveform and the symbols cannot both be {options.output}")


def _roundings(options: argparse.Namespace, loop: stimulus.Loop) -> Iterator[str]:
    if options.length not in (None, loop.samples):
        yield f"The length was rounded up to a multiple of {options.multiple:,}."
    for name, unit, asked, got in (
        ("symbol rate", "Bd", options.symbol_rate, loop.symbol_rate_hz),
        ("centre", "Hz", options.center, loop.center_hz),
    ):
        if not math.isclose(asked, got, rel_tol=1e-12):
            yield (
                f"To loop with no seam, the {name} was rounded to {in_units(got, unit)}, "
                f"by {1e6 * (got / asked - 1):+.3g} ppm."
            )
