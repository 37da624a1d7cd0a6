# SPDX-License-Identifier: GPL-3.0-or-later
"""Forsch et al., IV and V-A: the detectors on the usual constellations."""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import lowres
from ...core import plots
from ...core.error_rate import ErrorCount
from ...lowres.model import Model
from ...lowres.qam import axis_of, even_step
from ...sweep.links import Lowres
from .claims import Claim, Figures, Findings, about, above, below, counted, crossing, near, trend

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
    model = Model.checked((1, 3), 1, 2, 64, 0, None)
    values, rows = lowres.pmf((1, 3), 1, 2, 64, 0)

    def threshold(rule: str) -> float:
        scores = model.scores(rule, model.sum_logs())[32:]
        return float(np.interp(0, np.maximum.accumulate(scores[:, 3] - scores[:, 2]), values[32:]))

    places = {label: threshold(rule) for rule, label in RULES.items() if rule != "no_filter"}

    def draw() -> Figures:
        pmfs, panels = plots.figure(2)
        for axes, (bits, step) in zip(panels, ((1, 2), (3, 1)), strict=True):
            draw_pmf(axes, (1, 3), bits, step, 0, with_clt=True)
            axes.set_title(f"{bits}-bit, {BRANCHES[bits]} antennas")
        pmfs.suptitle(
            "16-QAM at 0 dB: exact probabilities (markers) and the Gaussian approximation"
        )

        thresholds, (axes,) = plots.figure(width=8)
        draw_pmf(axes, (1, 3), 1, 2, 0, with_clt=True)
        for (label, place), line in zip(places.items(), plots.LINES, strict=False):
            axes.axvline(place, color="black", linestyle=line, linewidth=1, label=label)
        axes.set(title="Thresholds between +1 and +3: one bit, 0 dB", xlim=(0.3, 0.9))
        plots.legend_beside(axes)
        return {"3": pmfs, "4": thresholds}

    inner, outer = (row @ (values - row @ values) ** 2 for row in rows[2:])
    least = float(np.diff(sorted(places.values())).min())
    return draw, [
        trend(above(3, "One bit: variance of d for +1 over that for +3", 1, inner / outer)),
        trend(above(4, "Least distance between the three thresholds", 0, least)),
    ]


class _Rates:
    """The exact ML curves of one constellation by bits, and simulations of every rule."""

    def __init__(self, order: int, snrs: Reals, effort: int) -> None:
        self._order, self._snrs, self._marks, self._effort = order, snrs, snrs[::40], effort
        self._levels = lowres.uniform_levels(order)
        self._counts = cache(self._simulate)
        self.curves = {bits: exact(self._levels, bits, snrs) for bits in BRANCHES}

    def _simulate(self, bits: int, rule: str) -> list[ErrorCount]:
        links = (
            Lowres(snr, self._order, bits=bits, branches=BRANCHES[bits], rule=rule)
            for snr in self._marks
        )
        return [counted(link, 2 * self._effort) for link in links]

    def simulation_claim(self, figure: int) -> Claim:
        """Points with too few errors to be Gaussian are left out."""
        strays = []
        for bits, rule in itertools.product(BRANCHES, RULES):
            rates = exact(self._levels, bits, self._marks, rule)
            for count, rate in zip(self._counts(bits, rule), rates, strict=True):
                if (mean := rate * count.trials) > 20:
                    strays.append((count.errors - mean) / math.sqrt(mean * (1 - rate)))
        subject = "Simulated against exact rates, rms in standard deviations"
        return trend(below(figure, subject, 1.5, float(np.sqrt(np.mean(np.square(strays))))))

    def figures(self) -> tuple[Any, Any]:
        """The figure by rule, and that by bits."""
        order, levels, snrs = self._order, self._levels, self._snrs
        by_rule, panels = plots.figure(3, width=13)
        by_bits, (summary,) = plots.figure(width=8)
        for axes, (bits, branches) in zip(panels, BRANCHES.items(), strict=True):
            for index, (rule, label) in enumerate(RULES.items()):
                # Enumerating the outcomes of 3 bits is slow, and that curve is smooth.
                places = snrs[::20] if rule == "no_filter" and bits > 1 else snrs
                look = plots.style(index) | {"linestyle": plots.LINES[index]}
                axes.semilogy(places, exact(levels, bits, places, rule), **look | {"marker": None})
                simulated = [count.rate or np.nan for count in self._counts(bits, rule)]
                axes.plot(self._marks, simulated, **look | {"linestyle": "none"})
                axes.plot([], [], label=label, **look)
            bound = [lowres.unquantized_bound(levels, branches, snr) for snr in snrs]
            axes.plot(snrs, bound, color="grey", linewidth=1, label="Bound: unquantised")
            axes.set(
                title=f"{bits}-bit, {branches} antennas", xlabel=SNR, ylabel=SER, ylim=(1e-6, 1)
            )
            summary.semilogy(
                snrs,
                self.curves[bits],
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
        return by_rule, by_bits


def _overtakes(snrs: Reals, first: Reals, second: Reals) -> float:
    """The SNR from which the second curve stays below the first."""
    return float(snrs[np.flatnonzero(first <= second)[-1] + 1])


def qam16(effort: int) -> Findings:
    """Figs. 5 and 6."""
    snrs = np.linspace(-10, 16, 521)
    rates = _Rates(16, snrs, effort)
    curves = rates.curves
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
    ratio = float(np.max(curves[1][::20] / exact((1, 3), 1, snrs[::20], "no_filter")))
    return lambda: dict(zip(("5", "6"), rates.figures(), strict=True)), [
        *losses,
        near(5, "SER of one bit at high SNR", 0.75, 0.005, exact((1, 3), 1, [40])[0]),
        near(5, "Best SNR for one bit", 5.6, 0.15, snrs[curves[1].argmin()], " dB"),
        trend(near(5, "One bit: largest SER ratio of ML to no filter", 1, 0.001, ratio)),
        rates.simulation_claim(5),
        near(6, "One bit is best up to", 2.9, 0.15, _overtakes(snrs, curves[1], curves[2]), " dB"),
    ]


def qam64(effort: int) -> Findings:
    """Figs. 7 and 8."""
    snrs = np.linspace(-6, 24, 601)
    rates = _Rates(64, snrs, effort)
    curves = rates.curves
    return lambda: dict(zip(("7", "8"), rates.figures(), strict=True)), [
        about(7, "Lowest SER of one bit", 0.24, 5, curves[1].min()),
        near(7, "Best SNR for one bit", 3.8, 0.15, snrs[curves[1].argmin()], " dB"),
        about(7, "Lowest SER of two bits", 0.011, 5, curves[2].min()),
        near(7, "Best SNR for two bits", 12.2, 0.15, snrs[curves[2].argmin()], " dB"),
        rates.simulation_claim(7),
        near(8, "One bit is best up to", 2.2, 0.15, _overtakes(snrs, curves[1], curves[2]), " dB"),
        near(
            8, "Three bits are best from", 10.8, 0.15, _overtakes(snrs, curves[2], curves[3]), " dB"
        ),
    ]


STUDIES = (qam16, qam64, statistics)
