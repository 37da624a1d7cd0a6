# SPDX-License-Identifier: GPL-3.0-or-later
"""Say which converters are best for a power budget, a constellation and an SNR.

The budget counts branches·2^bits, so the default of 128 buys 64 one-bit converters. With
--figure-of-merit and --sample-rate it is in watts, by γ·branches·2^bits·fs².
"""

import argparse
import functools
from dataclasses import asdict

from .. import lowres
from ..core import plots, units
from ..experiments import pictures
from . import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument
    add("--order", type=int, default=16, help="of the square QAM; default: %(default)s")
    add("--snr", default="5 dB", help="per antenna; default: %(default)s")
    add("--budget", default="128", help="default: %(default)s")
    add("--figure-of-merit", type=float, metavar="GAMMA", help="γ, in W/Hz²")
    add("--sample-rate", metavar="RATE", help="such as 16GHz")
    add("--optimize", action="store_true", help="also search for the best converter's best levels")
    add("--plot", default="design.png", metavar="FILE", help="default: %(default)s")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    plots.check_path(options.plot)
    if (options.figure_of_merit is None) != (options.sample_rate is None):
        raise ValueError("--figure-of-merit and --sample-rate go together")
    power = functools.partial(lowres.adc_power)
    if options.sample_rate is not None:
        rate = units.parse("--sample-rate", options.sample_rate, units.HERTZ)
        power = functools.partial(power, sample_rate=rate, figure_of_merit=options.figure_of_merit)
    elif (units.split(options.budget) or ("", ""))[1]:
        raise ValueError("a --budget in watts needs --figure-of-merit and --sample-rate")
    levels = lowres.uniform_levels(options.order)
    snr_db = units.parse("--snr", options.snr, units.DECIBELS)
    choices = lowres.compare_converters(
        levels, snr_db, units.parse("--budget", options.budget, units.WATTS), power
    )
    best = choices[0]
    optimized = (
        lowres.optimize_constellation(options.order, best.bits, best.branches)
        if options.optimize
        else None
    )
    pictures.plot_converters(levels, snr_db, choices[:4], options.plot)

    if options.json:
        found = {"optimized": asdict(optimized)} if optimized else {}
        output.print_json(
            {"converters": [asdict(each) for each in choices], **found, "plot": options.plot}
        )
        return
    output.print_text(f"{options.order}-QAM at {snr_db:g} dB per antenna, best first:")
    output.print_table(
        ["Bits", "Branches", "Step", "Power", "Dither power", "SER", "With no dither"],
        (
            [
                f"{c.bits}",
                f"{c.branches}",
                f"{c.step:.3g}",
                f"{c.power:.4g}",
                f"{c.dither_power:.3g}",
                f"{c.ser:.2e}",
                f"{c.plain_ser:.2e}",
            ]
            for c in choices
        ),
    )
    if optimized:
        shown = ", ".join(f"{level:.4g}" for level in optimized.levels)
        output.print_text(
            f"With the levels {shown} and a step of {optimized.step:.4g}, the first reaches "
            f"{optimized.ser:.2e} at {optimized.snr_db:.2f} dB."
        )
    output.print_text(f"The plot is in {options.plot}")
