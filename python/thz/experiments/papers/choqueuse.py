# SPDX-License-Identifier: GPL-3.0-or-later
"""Choqueuse et al.: PhyCOM."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import phycom
from ...core import plots
from ...core.error_rate import ErrorCount, Tally
from ...sweep.links import Phycom
from .claims import Figures, Findings, about, above, below, near, trend

METHODS = {
    "Bound: clairvoyant": "clairvoyant_bound",
    **{f"DSP{n}": f"dsp{n}" for n in (1, 2, 3, 4)},
    "PhyCOM1": "supervised",
    "PhyCOM2": "self_training",
    "Progressive (ours)": "progressive",
}
BOUND = "Bound: clairvoyant"
STAGES = {
    "supervised": "Supervised",
    "self_training": "Self-training",
    "progressive": "Progressive (ours)",
}
FRAMES = 5
MSE = "Mean square error"


def _equalized(run: phycom.Simulation, method: str, max_iterations: int = 50) -> NDArray[Any]:
    return run.equalizer(run.scenario.layers(), method, max_iterations).process(run.received)


def one_frame(effort: int) -> Findings:
    """Figs. 5 and 6."""
    runs = [phycom.Scenario().simulate(1, 30, seed=seed) for seed in range(50 * effort)]
    caps = (0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 19, 30)
    bound = float(np.median([run.mse(phycom.clairvoyant_bound(run)) for run in runs]))

    @cache
    def errors(method: str, steps: int) -> list[float]:
        """The median MSE on the pilots, and on the data."""
        squares = np.array([abs(_equalized(r, method, steps) - r.sent[0]) ** 2 for r in runs])
        return [float(np.median(part.mean(axis=1))) for part in np.hsplit(squares, [50])]

    def draw() -> Figures:
        constellations, panels = plots.figure(3, width=11)
        for axes, (method, title) in zip(panels, STAGES.items(), strict=True):
            symbols = runs[0].data(_equalized(runs[0], method)).ravel()
            axes.plot(symbols.real, symbols.imag, ".", markersize=3)
            axes.set(
                title=title,
                xlabel="I",
                ylabel="Q",
                aspect="equal",
                xlim=(-1.4, 1.4),
                ylim=(-1.4, 1.4),
            )

        learning, panels = plots.figure(3, width=11)
        for axes, (method, title) in zip(panels, STAGES.items(), strict=True):
            for index, label in enumerate(("On the pilots", "On the data")):
                axes.semilogy(
                    caps,
                    [errors(method, cap)[index] for cap in caps],
                    label=label,
                    **plots.style(index),
                )
            axes.axhline(bound, color="black", linestyle=":", label=BOUND)
            axes.set(
                title=title,
                xlabel="Most steps of each stage",
                ylabel=f"{MSE}, median of {len(runs)} frames",
            )
            axes.set_ylim(bound / 2, 0.3)
        panels[0].legend()
        return {"5": constellations, "6": learning}

    on_pilots, on_data = errors("supervised", caps[-1])
    gain = errors("self_training", caps[-1])[1] / on_data
    after_19 = errors("supervised", 19)[0] / on_pilots
    after_14 = errors("self_training", 14)[1] / bound
    claims = [
        below(5, "MSE on the data, self-trained over supervised", 1, gain),
        near(6, "Supervised: MSE after 19 steps over the final one", 1, 0.05, after_19),
        above(6, "Supervised: MSE on the data over that on the pilots", 1.5, on_data / on_pilots),
        near(6, "Self-training: MSE after 14 steps over the bound", 1, 0.1, after_14),
    ]
    return draw, [trend(claim) for claim in claims]


class _Comparison:
    """The MSE and SER of several links against one parameter. A point is measured when read."""

    def __init__(self, links: Mapping[str, Phycom], parameter: str, effort: int) -> None:
        self._links, self._parameter, self._effort = links, parameter, effort
        self._point = cache(self._measure)

    def _measure(self, title: str, value: int) -> tuple[float, ErrorCount]:
        change: dict[str, Any] = {self._parameter: value}
        link, tally, squares = replace(self._links[title], **change), Tally(), []
        for seed in range(20 * self._effort):
            run = link.simulate(seed, FRAMES)
            symbols = link.equalize(run)
            wrong = run.wrong(symbols)
            tally.add(int(wrong.sum()), wrong.size)
            squares.append(run.mse(symbols))
        return float(np.mean(squares)), tally.count()

    def mse(self, title: str, value: int) -> float:
        return self._point(title, value)[0]

    def ser(self, title: str, value: int) -> float:
        return self._point(title, value)[1].rate

    def figure(self, values: Sequence[int], label: str, heading: str) -> Any:
        figure, (left, right) = plots.figure(2, width=12)
        for index, title in enumerate(self._links):
            squares, counts = zip(*(self._point(title, value) for value in values), strict=True)
            left.semilogy(values, squares, **plots.style(index))
            plots.error_rates(right, values, counts, title, index)
        least = min(self.mse(title, value) for title in self._links for value in values)
        # One unstable inverse filter makes a mean of any size.
        left.set(xlabel=label, ylabel=f"{MSE} on the data", ylim=(least / 1.5, 1))
        right.set(xlabel=label, ylabel="Symbol error rate")
        plots.explain_bounds(right)
        plots.legend_beside(right)
        figure.suptitle(heading)
        return figure


def pilots(effort: int) -> Findings:
    """Fig. 7."""
    links = {title: Phycom(30, method) for title, method in METHODS.items()}
    found = _Comparison(links, "pilots", effort)

    def draw() -> Figures:
        return {"7": found.figure((20, 30, 40, 50, 60, 80, 100), "Pilots", "Scenario 1 at 30 dB")}

    reason = (
        "The error of DSP2 and DSP4 is that of their blind CFO estimate. Ours is smaller than the "
        "paper's, and keeps its steps within the main lobe."
    )
    return draw, [
        about(7, "MSE of PhyCOM2 with 80 pilots", 0.00168, 5, found.mse("PhyCOM2", 80)),
        about(7, "MSE of DSP2", 0.042, 25, found.mse("DSP2", 80), reason),
        about(7, "MSE of DSP4", 0.033, 25, found.mse("DSP4", 80), reason),
    ]


def noise(effort: int) -> Findings:
    """Fig. 8."""
    links = {title: Phycom(30, method) for title, method in METHODS.items()}
    found = _Comparison(links, "snr_db", effort)

    def draw() -> Figures:
        snrs = (10, 13, 16, 18, 20, 22, 25, 30, 35, 40)
        return {"8": found.figure(snrs, "SNR (dB)", "Scenario 1 with 50 pilots")}

    def at_35_db(method: str) -> float:
        # The mean hangs on a few unlucky pilot sequences, so it needs many more of them.
        link = Phycom(35, method)
        runs = (link.simulate(seed, 1) for seed in range(1000 * effort))
        return float(10 * np.log10(np.mean([run.mse(link.equalize(run)) for run in runs])))

    bound, supervised, trained = map(at_35_db, ("clairvoyant_bound", "supervised", "self_training"))
    at_16_db = found.mse("PhyCOM2", 16) / found.mse(BOUND, 16)
    return draw, [
        near(8, "Loss of PhyCOM1 to the bound, at 35 dB", 8, 1.5, supervised - bound, " dB"),
        trend(near(8, "Loss of PhyCOM2 to the bound, at 35 dB", 0, 0.5, trained - bound, " dB")),
        trend(above(8, "MSE of PhyCOM2 at 16 dB over the bound", 2, at_16_db)),
    ]


def phase_noise(effort: int) -> Findings:
    """Fig. 10."""
    links = {
        BOUND: Phycom(40, "clairvoyant_bound", 2),
        **{
            f"PhyCOM2, Kp = {n}": Phycom(40, "self_training", 2, knots=n, staircase=True)
            for n in (0, 5, 10, 20)
        },
        "Progressive, 20 knots (ours)": Phycom(40, scenario=2, knots=20),
    }
    found = _Comparison(links, "snr_db", effort)

    def draw() -> Figures:
        snrs = (10, 14, 18, 22, 26, 30, 35, 40)
        return {"10": found.figure(snrs, "SNR (dB)", "Scenario 2 with 50 pilots")}

    mse, ser = found.mse, found.ser
    none, five, ten, twenty = (f"PhyCOM2, Kp = {n}" for n in (0, 5, 10, 20))
    return draw, [
        about(10, "MSE at 40 dB, Kp = 0", 0.07, 25, mse(none, 40)),
        about(10, "MSE at 40 dB, Kp = 5", 0.014, 25, mse(five, 40)),
        about(10, "MSE at 40 dB, Kp = 10", 0.007, 25, mse(ten, 40)),
        about(10, "SER at 40 dB, Kp = 0", 0.16, 25, ser(none, 40)),
        about(10, "SER at 40 dB, Kp = 5", 0.014, 50, ser(five, 40)),
        about(10, "SER at 40 dB, Kp = 10", 0.0035, 50, ser(ten, 40)),
        about(10, "SER at 40 dB, Kp = 20", 0.004, 50, ser(twenty, 40)),
        trend(below(10, "MSE at 14 dB, Kp = 5 over Kp = 10", 1, mse(five, 14) / mse(ten, 14))),
    ]


STUDIES = (phase_noise, noise, pilots, one_frame)
