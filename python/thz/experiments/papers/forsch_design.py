# SPDX-License-Identifier: GPL-3.0-or-later
"""Forsch et al., VI: optimised constellations."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import lowres
from ...core import plots
from .claims import Claim, Figures, Findings, about, fitted, near, trend
from .forsch import SER, SNR, Reals, draw_pmf, exact

USUAL = {16: (1, 3), 36: (1, 3, 5), 64: (1, 3, 5, 7)}
OPTIMISED = {16: (1, 8), 36: (1, 3.3, 12), 64: (1, 3.1, 5.7, 15)}
TWO_BIT_LEVELS = (0.24, 2.54, 4.01, 16.5)
# The paper's table III, from level −1 outwards.
TABLE_III = {
    USUAL[16]: (6.0e-4, 3.9e-4),
    USUAL[36]: (1.3e-2, 7.1e-2, 4.6e-2),
    USUAL[64]: (3.7e-2, 9.0e-2, 2.9e-1, 1.0e-1),
    (1, 17): (5.6e-7, 7.6e-41),
    (1, 3.3, 17): (7.4e-3, 9.2e-3, 7.6e-12),
    (1, 3.1, 5.7, 17): (7.1e-2, 7.4e-2, 7.6e-2, 2.2e-5),
}
SNRS = np.linspace(-4, 24, 57)
FINE_SNRS = np.linspace(-4, 24, 281)


def _lowest(
    levels: Sequence[float], bits: int = 1, step: float = 2, snrs: Reals = FINE_SNRS
) -> tuple[float, float]:
    """The lowest SER, and its SNR."""
    curve = exact(levels, bits, snrs, step=step)
    return float(curve.min()), float(snrs[curve.argmin()])


def _name(levels: Sequence[float]) -> str:
    return ", ".join(f"{level:.3g}" for level in levels)


def _curves(
    axes: Any, family: Sequence[Sequence[float]], named: Sequence[Sequence[float]]
) -> list[float]:
    """A family in grey, some in colour, and our search's. Returns the family's lowest SERs."""
    lowest = []
    for levels in family:
        curve = exact(levels, 1, SNRS)
        axes.semilogy(SNRS, curve, color="grey", alpha=0.2, linewidth=0.4)
        lowest.append(float(curve.min()))
    found = lowres.optimize_constellation(4 * len(named[0]) ** 2, 1, 64).levels
    for index, levels in enumerate([*named, found]):
        label = _name(levels) + (" (our search)" if levels is found else "")
        axes.semilogy(
            FINE_SNRS, exact(levels, 1, FINE_SNRS), markevery=30, label=label, **plots.style(index)
        )
    axes.set(xlabel=SNR, ylabel=SER)
    axes.legend(title="Levels", fontsize="x-small", loc="lower right" if family else "lower left")
    return lowest


def _map(figure: Any, axes: Any, places: Any, rates: Any, size: float) -> None:
    dots = axes.scatter(*np.transpose(places), size, np.log10(rates), marker="s", cmap="viridis")
    figure.colorbar(dots, label="log₁₀ of the lowest SER")
    axes.grid(False)


def _draw_one_bit() -> Figures:
    figures = {}
    figures["12"], (left, right) = plots.figure(2)
    _curves(left, [], [(1, outer) for outer in (2, 3, 5, 8, 16)])
    outers = np.arange(1.5, 20.1, 0.5)
    right.semilogy(outers, [_lowest((1, outer))[0] for outer in outers])
    right.set(xlabel="Outer level", ylabel="Lowest SER")

    figures["13"], (left, right) = plots.figure(2)
    _curves(
        left,
        [(1, *rest) for rest in itertools.combinations(range(2, 18), 2)],
        [USUAL[36], OPTIMISED[36]],
    )
    pairs = np.array(list(itertools.combinations(np.arange(1.5, 17.1, 0.5), 2)))
    _map(figures["13"], right, pairs, [_lowest((1, *pair), snrs=SNRS)[0] for pair in pairs], 55)
    right.set(xlabel="Second level", ylabel="Third level")

    figures["14"], (left, right) = plots.figure(2)
    triples = list(itertools.combinations(range(2, 18), 3))
    lowest = _curves(left, [(1, *rest) for rest in triples], [USUAL[64], OPTIMISED[64]])
    best: dict[tuple[int, int], float] = {}
    for (second, third, _), rate in zip(triples, lowest, strict=True):
        best[second, third] = min(rate, best.get((second, third), 1))
    _map(figures["14"], right, list(best), list(best.values()), 280)
    right.set(title="With the best fourth level", xlabel="Second level", ylabel="Third level")
    for figure, order in zip(figures.values(), USUAL, strict=True):
        figure.suptitle(f"{order}-QAM, one bit, 64 antennas")
    return figures


def one_bit(effort: int) -> Findings:
    """Figs. 12 to 14."""
    stated = {12: (9.8e-4, 4.5e-7), 13: (8.4e-2, 1.0e-2), 14: (0.24, 0.10)}
    claims = [
        about(figure, f"Lowest SER of the levels {_name(levels)}", rate, 5, _lowest(levels)[0])
        for (figure, rates), order in zip(stated.items(), USUAL, strict=True)
        for levels, rate in zip((USUAL[order], OPTIMISED[order]), rates, strict=True)
    ]
    return _draw_one_bit, [
        *claims,
        about(12, "Lowest SER of the levels 1, 16", 4.5e-7, 5, _lowest((1, 16))[0]),
    ]


def _level_rates(levels: Sequence[float]) -> tuple[float, Reals]:
    """The best SNR, and the error rate of each level there."""
    snr_db = _lowest(levels)[1]
    return snr_db, lowres.level_error_rates(levels, 1, 2, 64, snr_db)


def _draw_probabilities() -> Figures:
    figure, panels = plots.figure(2, 2)
    for axes, levels in zip(
        panels, (USUAL[16], OPTIMISED[16], USUAL[64], OPTIMISED[64]), strict=True
    ):
        snr_db = _lowest(levels)[1]
        draw_pmf(axes, levels, 1, 2, snr_db)
        axes.set_title(f"Levels {_name(levels)} at {snr_db:.1f} dB")

    table, (axes,) = plots.figure(width=9)
    rows = []
    for levels in TABLE_III:
        snr_db, rates = _level_rates(levels)
        blank = [""] * (4 - len(levels))
        rows.append(
            [_name(levels), f"{snr_db:.1f} dB", *blank, *(f"{rate:.1e}" for rate in rates), *blank]
        )
    axes.axis("off")
    headings = ["Levels", "SNR", "−a₃", "−a₂", "−a₁", "−1", "+1", "+a₁", "+a₂", "+a₃"]
    cells = axes.table(
        rows, colLabels=headings, bbox=(0, 0, 1, 1), colWidths=[0.17] + [0.09] * 9, cellLoc="center"
    )
    cells.auto_set_font_size(False)
    axes.set_title("Error rate of each level at the best SNR: one bit, 64 antennas")
    return {"15": figure, "table-3": table}


def _table_claim(levels: tuple[float, ...]) -> Claim:
    stated, outwards = TABLE_III[levels], _level_rates(levels)[1][len(levels) - 1 :: -1]
    return Claim(
        15,
        f"Table III: error rates of the levels {_name(levels)}",
        ", ".join(f"{rate:.1e}" for rate in stated) + " (±5 %)",
        ", ".join(f"{rate:.1e}" for rate in outwards),
        bool(np.all(abs(outwards / stated - 1) < 0.05)),
    )


def probabilities(effort: int) -> Findings:
    """Fig. 15 and table III."""
    outer = lowres.pmf(OPTIMISED[16], 1, 2, 64, _lowest(OPTIMISED[16])[1])[1][-1, -1]
    convention = "Table III does not name the outer level. We took 17, which alone fits its rates."
    optimised = [levels for levels in TABLE_III if levels not in USUAL.values()]
    return _draw_probabilities, [
        *map(_table_claim, USUAL.values()),
        *fitted(convention, *map(_table_claim, optimised)),
        trend(near(15, "Levels 1, 8: probability that the outer gives d = 1", 1, 0.01, outer)),
    ]


def two_bits(effort: int) -> Findings:
    """Figs. 16 and 17."""
    found = lowres.optimize_constellation(64, 2, 32)
    scaled = tuple(4 / found.step * level for level in found.levels)
    snrs = np.linspace(0, 34, 341)
    usual, usual_db = _lowest(USUAL[64], 2, 4, snrs)
    best_db = _lowest(TWO_BIT_LEVELS, 2, 4, snrs)[1]

    def draw() -> Figures:
        curves, (axes,) = plots.figure(width=8.5)
        for index, levels in enumerate((USUAL[64], (1, 3, 5, 12), TWO_BIT_LEVELS, scaled)):
            label = _name(levels) + (" (our search)" if levels is scaled else "")
            axes.semilogy(
                snrs,
                exact(levels, 2, snrs, step=4),
                markevery=30,
                label=label,
                **plots.style(index),
            )
        axes.set(title="64-QAM, two bits with step 4, 32 antennas", xlabel=SNR, ylabel=SER)
        plots.legend_beside(axes)

        pmfs, panels = plots.figure(2)
        for axes, levels, snr_db in zip(
            panels, (USUAL[64], TWO_BIT_LEVELS), (usual_db, best_db), strict=True
        ):
            draw_pmf(axes, levels, 2, 4, snr_db)
            axes.set_title(f"Levels {_name(levels)} at {snr_db:.1f} dB")
        return {"16": curves, "17": pmfs}

    certain = int(np.sum(lowres.pmf(TWO_BIT_LEVELS, 2, 4, 32, best_db)[1].max(axis=1) > 0.9))
    convention = (
        "Many sets of levels reach the lowest SER, and the paper does not list its own. We took "
        "one that looks as its text describes."
    )
    return draw, [
        about(16, "Lowest SER of the usual levels", 1.1e-2, 5, usual),
        about(16, "Lowest SER of optimised levels", 3.2e-4, 5, found.ser),
        *fitted(
            convention,
            near(17, "Levels whose probability lies on a single value of d", 4, 0, certain),
        ),
    ]


STUDIES = (one_bit, probabilities, two_bits)
