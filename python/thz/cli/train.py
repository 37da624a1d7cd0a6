# SPDX-License-Identifier: GPL-3.0-or-later
"""Train a one-bit demodulator on a recording, and save it as an ONNX file."""

import argparse

from .. import neural, recordings
from ..core import files
from ..neural.training import SHAPES
from ..recordings.samples import files_of
from . import output, reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("recording", metavar="RECORDING", help="from the first sample of a symbol")
    add("--symbols", required=True, metavar="FILE", help="the sent symbol indices, one byte each")
    add("--samples-per-symbol", required=True, type=int, metavar="N")
    add("--network", choices=SHAPES, default="context", help="default: %(default)s")
    add("--seed", type=int, default=0, help="for the first weights; default: %(default)s")
    add("-o", "--output", required=True, metavar="MODEL.onnx")
    reading.add_arguments(parser)
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    files.check_output(options.output, *files_of(options.recording), options.symbols)
    examples = neural.Examples(
        reading.samples(options.recording, options),
        recordings.read_symbols(options.symbols),
        options.samples_per_symbol,
    )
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
