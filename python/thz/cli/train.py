# SPDX-License-Identifier: GPL-3.0-or-later
"""Train a one-bit demodulator on a recording or a simulation, and save it as an ONNX file."""

import argparse

from .. import neural, onebit, recordings
from ..core import files
from ..neural.training import SHAPES
from ..recordings.samples import files_of
from . import output, reading

EBN0_DB, SYMBOL_PERIOD = 8, 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("recording", nargs="?", metavar="RECORDING", help="from the first sample of a symbol")
    add("--symbols", metavar="FILE", help="the sent symbol indices, one byte each")
    add("--samples-per-symbol", required=True, type=int, metavar="N")
    add("--network", choices=SHAPES, default="context", help="default: %(default)s")
    add("--seed", type=int, default=0, help="for all that is random; default: %(default)s")
    add("-o", "--output", required=True, metavar="MODEL.onnx")
    add = parser.add_argument_group(
        "in the place of a recording, He et al.'s hardware"
    ).add_argument
    add("--simulate", type=int, metavar="SYMBOLS")
    add("--ebn0-db", type=float, metavar="DB", help=f"default: {EBN0_DB}")
    add("--symbol-period", type=float, metavar="TS", help=f"default: {SYMBOL_PERIOD}")
    reading.add_arguments(parser)
    output.add_json_flag(parser)


def _recorded(options: argparse.Namespace) -> neural.Examples:
    if options.recording is None or options.symbols is None:
        raise ValueError("give a RECORDING and its --symbols, or --simulate")
    if options.ebn0_db is not None or options.symbol_period is not None:
        raise ValueError("--ebn0-db and --symbol-period belong to --simulate")
    files.check_output(options.output, *files_of(options.recording), options.symbols)
    return neural.Examples(
        reading.recording(options.recording, options).read(),
        recordings.read_symbols(options.symbols),
        options.samples_per_symbol,
    )


def _simulated(options: argparse.Namespace) -> neural.Examples:
    if options.recording is not None or options.symbols is not None:
        raise ValueError("--simulate takes the place of a RECORDING and its --symbols")
    files.check_output(options.output)
    period = SYMBOL_PERIOD if options.symbol_period is None else options.symbol_period
    ebn0_db = EBN0_DB if options.ebn0_db is None else options.ebn0_db
    waveform = onebit.Waveform(options.samples_per_symbol, period, window_end=min(period, 1))
    return onebit.simulate(options.simulate, ebn0_db, waveform, seed=options.seed)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    examples = _recorded(options) if options.simulate is None else _simulated(options)
    training = neural.train(examples, options.network, options.seed)
    training.network.save(options.output)

    errors, left_out = training.left_out_errors, training.left_out_symbols
    if options.json:
        output.print_json(
            {
                "model": options.output,
                "network": options.network,
                "parameters": training.network.parameter_count,
                "symbols": len(examples.symbols),
                "dropped_symbols": training.dropped_symbols,
                "left_out_symbols": left_out,
                "left_out_errors": errors,
                "left_out_loss": training.left_out_loss,
            }
        )
    else:
        used = len(examples.symbols) - left_out - training.dropped_symbols
        if training.dropped_symbols:
            output.print_text(
                f"Passed over {training.dropped_symbols:,} symbols that fit no label."
            )
        output.print_text(
            f"Trained the {training.network.parameter_count} parameters of the {options.network} "
            f"network on {used:,} symbols.\n"
            f"Wrong: {errors:,} of {left_out:,} left-out symbols ({errors / left_out:.2e}).\n"
            f"The model is in {options.output}"
        )
