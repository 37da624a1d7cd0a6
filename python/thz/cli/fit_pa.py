# SPDX-License-Identifier: GPL-3.0-or-later
"""Fit an amplifier model to recordings of its input and output, and save it as JSON."""

import argparse
import sys

from .. import amplifiers
from ..core import files, plots
from ..experiments import pictures
from ..recordings.samples import files_of
from ..recordings.selection import common_rate
from . import output, reading

POOR_NMSE_DB = -18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("input", metavar="INPUT", help="a recording of what went in")
    add("recorded", metavar="OUTPUT", help="what came out, at the same sample rate")
    add("-o", "--output", required=True, metavar="MODEL.json")
    add("--plot", metavar="FILE", help="default: the model's name with .png")
    add("--delay", type=float, metavar="SAMPLES", help="how late the output is; default: found")
    add("--input-q-file", metavar="FILE", help="the Q samples, if INPUT holds only I")
    reading.add_arguments(parser, "OUTPUT")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    inputs = options.input, options.recorded
    files.check_output(options.output, *files_of(*inputs))
    plot = plots.path_beside(options.output, options.plot, *files_of(*inputs))

    sent = reading.recording(options.input, options, q_file=options.input_q_file)
    recorded = reading.recording(options.recorded, options)
    rate = common_rate([sent, recorded], "the input and the output")
    fit = amplifiers.fit(sent.read(), recorded.read(), options.delay)
    amplifiers.save(fit.model, options.output)
    pictures.plot_fit(fit, plot)

    if fit.nmse_db > POOR_NMSE_DB:
        print(
            "gr-thz fit-pa: the fit is poor. Look for noise, clipping, "
            "or a phase that drifts between the recordings",
            file=sys.stderr,
        )

    if options.json:
        figures = {
            name: getattr(fit, name)
            for name in ("nmse_db", "delay", "order", "memory", "coefficients")
        }
        output.print_json(
            figures
            | {
                "samples": len(fit.input),
                "sample_rate": rate,
                "model": options.output,
                "plot": plot,
            }
        )
        return
    seconds = f" ({fit.delay / rate:.4g} s)" if rate else ""
    if fit.dc_offset:
        output.print_text(f"The output has a DC offset of {fit.dc_offset:.3g}, which is left out.")
    output.print_text(
        f"The output is {fit.delay:.3f} samples{seconds} late; the model leaves that delay out.\n"
        f"Order {fit.order}, memory {fit.memory}: {fit.coefficients} coefficients "
        f"from {len(fit.input):,} samples.\n"
        f"It holds for input amplitudes up to {fit.model.max_input:.3g}.\n"
        f"NMSE on left-out samples: {fit.nmse_db:.2f} dB\n"
        f"The model is in {options.output}, and the plot in {plot}"
    )
