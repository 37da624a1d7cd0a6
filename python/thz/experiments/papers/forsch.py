# SPDX-License-Identifier: GPL-3.0-or-later
"""Forsch et al., IV and V-A: the detectors on the usual constellations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import lowres
from ...core import plots
from ...lowres.model import Model
from ...lowres.qam import axis_of, even_step
from ...sweep.links import Lowres
from .claims import Claim, Findings, about, above, below, counted, crossing, near

BRANCHES = {1: 64, 2: 32, 3: 16}
RULES = {"ml": "ML", "clt": "CLT", "min_distance": "Minimum distance", "no_filter": "No filter"}
SNR, SER = "SNR per antenna (dB)", "Symbol error rate"

Reals = NDArray[np.float64]


def exact(
    levels: Any, bits: int, snrs_db: Any, rule: str = "ml", step: float | None = None
) -> Reals:
    """The SER of the paper's array for so many bits."""
    step = step or even_step(axis_of(levels), bits)
    return np.array(
        [
            lowres.symbol_error_rate(levels, bits, step, BRANCHES[bits], snr_db, rule)
            for snr_db in snrs_db
        ]
    )


def draw_pmf(
    axes: Any,
    levels: Sequence[float],
    bits: int,
    step: float,
    snr_db: float,
    with_clt: bool = False,
) -> None:
    """The probabilities of the branches' mean, for each level."""
    values, rows = lowres.pmf(levels, bits, step, BRANCHES[bits], snr_db)
    for index, (level, row) in enumerate(zip(axis_of(levels), rows, strict=True)):
        look = plots.style(index) | {
            "linestyle": "none" if with_clt else "-",
            "linewidth": 0.6,
            "markersize": 3,
        }
        axes.plot(values, np.where(row > 1e-4, row, np.nan), label=f"{level:+.3g}", **look)
        if with_clt:
            mean = row @ values
            variance = row @ (values - mean) ** 2
            fine = np.linspace(values[0], values[-1], 1000)
            density = np.exp(-((fine - mean) ** 2) / (2 * variance)) / math.sqrt(
                2 * math.pi * variance
            )
            axes.plot(fine, density * (values[1] - values[0]), color=look["color"], linewidth=1)
    axes.set(xlabel="Mean of the branches, d", ylabel="Probability")
    axes.legend(title="Level", fontsize="x-small", ncols=4, loc="upper center")
    axes.margins(y=0.3)
    axes.set_ylim(bottom=0)


def statistics(effort: int) -> Findings:
    """Figs. 3 and 4."""
    pmfs, panels = plots.figure(2)
    for axes, (bits, step) in zip(panels, ((1, 2), (3, 1)), strict=True):
        draw_pmf(axes, (1, 3), bits, step, 0, with_clt=True)
        axes.set_title(f"{bits}-bit, {BRANCHES[bits]} antennas")
    pmfs.suptitle("16-QAM at 0 dB: exact probabilities (markers) and the Gaussian approximation")

    thresholds, (axes,) = plots.figure(width=8)
    draw_pmf(axes, (1, 3), 1, 2, 0, with_clt=True)
    model, places = Model.checked((1, 3), 1, 2, 64, 0, None), {}
    values = lowres.pmf((1, 3), 1, 2, 64, 0)[0]
    for (rule, label), line in zip(list(RULES.items())[:3], plots.LINES, strict=False):
        scores = model.scores(rule, model.sum_logs())[32:]
        places[rule] = float(
            np.interp(0, np.maximum.accumulate(scores[:, 3] - scores[:, 2]), values[32:])
        )
        axes.axvline(places[rule], color="black", linestyle=line, linewidth=1, label=label)
    axes.set(title="Thresholds between +1 and +3: one bit, 0 dB", xlim=(0.3, 0.9))
    plots.legend_beside(axes)

    rows = lowres.pmf((1, 3), 1, 2, 64, 0)[1]
    inner, outer = (row @ (values - row @ values) ** 2 for row in rows[2:])
    return {"3": pmfs, "4": thresholds}, [
        above(3, "One bit: variance of d for +1 over that for +3", 1, inner / outer),
        above(
            4,
            "Least distance between the three thresholds",
            0,
            float(np.diff(sorted(places.values())).min()),
        ),
    ]


def _rules(order: int, snrs: Reals, effort: int) -> tuple[Any, Any, dict[int, Reals], float]:
    """The figure by rule, that by bits, the ML curves, and how far simulation strays from them."""
    levels = lowres.uniform_levels(order)
    by_rule, panels = plots.figure(3, width=13)
    by_bits, (summary,) = plots.figure(width=8)
    marks, curves, strays = snrs[::40], {}, []
    for axes, (bits, branches) in zip(panels, BRANCHES.items(), strict=True):
        for index, (rule, label) in enumerate(RULES.items()):
            # Enumerating the outcomes of 3 bits is slow, and that curve is smooth.
            places = snrs[::20] if rule == "no_filter" and bits > 1 else snrs
            look = plots.style(index) | {"linestyle": plots.LINES[index]}
            axes.semilogy(places, exact(levels, bits, places, rule), **look | {"marker": None})
            counts = [
                counted(Lowres(snr, order, bits=bits, branches=branches, rule=rule), 2 * effort)
                for snr in marks
            ]
            axes.plot(marks, [c.rate or np.nan for c in counts], **look | {"linestyle": "none"})
            axes.plot([], [], label=label, **look)
            for count, rate in zip(counts, exact(levels, bits, marks, rule), strict=True):
                if (mean := rate * count.trials) > 20:
                    strays.append((count.errors - mean) / math.sqrt(mean * (1 - rate)))
        bound = [lowres.unquantized_bound(levels, branches, snr) for snr in snrs]
        axes.plot(snrs, bound, color="grey", linewidth=1, label="Bound: unquantised")
        axes.set(title=f"{bits}-bit, {branches} antennas", xlabel=SNR, ylabel=SER, ylim=(1e-6, 1))
        curves[bits] = exact(levels, bits, snrs)
        summary.semilogy(
            snrs,
            curves[bits],
            markevery=40,
            label=f"{bits}-bit, {branches} antennas",
            **plots.style(bits - 1),
        )
    staggered = [
        lowres.symbol_error_rate(
            levels, 1, 2, 64, snr, "no_filter", lowres.staggered_offsets(levels, 64, snr)
        )
        for snr in snrs[::20]
    ]
    for axes in (panels[0], summary):
        axes.plot(snrs[::20], staggered, label="1-bit, staggered (ours)", **plots.style(6))
    panels[0].legend(fontsize="small", loc="lower left")
    by_rule.suptitle(f"{order}-QAM: exact rates (lines) and simulated ones (markers)")
    summary.set(title=f"{order}-QAM, ML detector", xlabel=SNR, ylabel=SER, ylim=(1e-6, 1))
    plots.legend_beside(summary)
    return by_rule, by_bits, curves, float(np.sqrt(np.mean(np.square(strays))))


def _overtakes(snrs: Reals, first: Reals, second: Reals) -> float:
    """The SNR from which the second curve stays below the first."""
    return float(snrs[np.flatnonzero(first <= second)[-1] + 1])


def _simulation(figure: int, strays: float) -> Claim:
    return below(figure, "Simulated against exact rates, rms in standard deviations", 1.5, strays)


def qam16(effort: int) -> Findings:
    """Figs. 5 and 6."""
    snrs = np.linspace(-10, 16, 521)
    by_rule, by_bits, curves, strays = _rules(16, snrs, effort)
    bound = [lowres.unquantized_bound((1, 3), 64, snr) for snr in snrs]
    losses = [
        near(
            5,
            f"Loss of one bit at an SER of {rate:g}",
            stated,
            0.15,
            crossing(snrs, curves[1], rate) - crossing(snrs, bound, rate),
            " dB",
        )
        for rate, stated in ((1e-1, 2.3), (1e-2, 3.2), (1e-3, 6.0))
    ]
    unfiltered = exact((1, 3), 1, snrs[::20], "no_filter")
    return {"5": by_rule, "6": by_bits}, [
        *losses,
        near(5, "SER of one bit at high SNR", 0.75, 0.005, exact((1, 3), 1, [40])[0]),
        near(5, "Best SNR for one bit", 5.6, 0.15, snrs[curves[1].argmin()], " dB"),
        near(
            5,
            "One bit: largest ratio of ML to no filter",
            1,
            0.001,
            float(np.max(curves[1][::20] / unfiltered)),
        ),
        _simulation(5, strays),
        near(6, "One bit is best up to", 2.9, 0.15, _overtakes(snrs, curves[1], curves[2]), " dB"),
    ]


def qam64(effort: int) -> Findings:
    """Figs. 7 and 8."""
    snrs = np.linspace(-6, 24, 601)
    by_rule, by_bits, curves, strays = _rules(64, snrs, effort)
    return {"7": by_rule, "8": by_bits}, [
        about(7, "Lowest SER of one bit", 0.24, 5, curves[1].min()),
        near(7, "Its SNR", 3.8, 0.15, snrs[curves[1].argmin()], " dB"),
        about(7, "Lowest SER of two bits", 0.011, 5, curves[2].min()),
        near(7, "Its SNR", 12.2, 0.15, snrs[curves[2].argmin()], " dB"),
        _simulation(7, strays),
        near(8, "One bit is best up to", 2.2, 0.15, _overtakes(snrs, curves[1], curves[2]), " dB"),
        near(
            8, "Three bits are best from", 10.8, 0.15, _overtakes(snrs, curves[2], curves[3]), " dB"
        ),
    ]


STUDIES = (qam16, qam64, statistics)
