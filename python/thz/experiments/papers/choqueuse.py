# SPDX-License-Identifier: GPL-3.0-or-later
"""Choqueuse et al.: PhyCOM."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import phycom
from ...core import plots
from ...core.error_rate import Tally
from ...sweep.links import Phycom
from .claims import Findings, about, above, below, near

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

Table = dict[tuple[str, float], float]


def _equalized(run: phycom.Simulation, method: str, max_iterations: int = 50) -> NDArray[Any]:
    return run.equalizer(run.scenario.layers(), method, max_iterations).process(run.received)


def one_frame(effort: int) -> Findings:
    """Figs. 5 and 6."""
    runs = [phycom.Scenario().simulate(1, 30, seed=seed) for seed in range(50 * effort)]
    constellations, panels = plots.figure(3, width=11)
    for axes, (method, title) in zip(panels, STAGES.items(), strict=True):
        symbols = runs[0].data(_equalized(runs[0], method)).ravel()
        axes.plot(symbols.real, symbols.imag, ".", markersize=3)
        axes.set(
            title=title, xlabel="I", ylabel="Q", aspect="equal", xlim=(-1.4, 1.4), ylim=(-1.4, 1.4)
        )

    def errors(method: str, steps: int) -> NDArray[np.float64]:
        squares = np.array([abs(_equalized(r, method, steps) - r.sent[0]) ** 2 for r in runs])
        return np.array([np.median(part.mean(axis=1)) for part in np.hsplit(squares, [50])])

    caps = (0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 19, 30)
    curves = {method: np.array([errors(method, cap) for cap in caps]) for method in STAGES}
    bound = float(np.median([run.mse(phycom.clairvoyant_bound(run)) for run in runs]))
    learning, panels = plots.figure(3, width=11)
    for axes, (method, title) in zip(panels, STAGES.items(), strict=True):
        for index, label in enumerate(("On the pilots", "On the data")):
            axes.semilogy(caps, curves[method][:, index], label=label, **plots.style(index))
        axes.axhline(bound, color="black", linestyle=":", label=BOUND)
        axes.set(
            title=title,
            xlabel="Most steps of each stage",
            ylabel=f"{MSE}, median of {len(runs)} frames",
        )
        axes.set_ylim(bound / 2, 0.3)
    panels[0].legend()

    supervised, trained = curves["supervised"], curves["self_training"]
    return {"5": constellations, "6": learning}, [
        below(
            5,
            "MSE on the data, self-trained over supervised",
            1,
            trained[-1, 1] / supervised[-1, 1],
        ),
        near(
            6,
            "Supervised: MSE after 19 steps over the final one",
            1,
            0.05,
            supervised[caps.index(19), 0] / supervised[-1, 0],
        ),
        above(
            6,
            "Supervised: MSE on the data over that on the pilots",
            1.5,
            supervised[-1, 1] / supervised[-1, 0],
        ),
        near(
            6,
            "Self-training: MSE after 14 steps over the bound",
            1,
            0.1,
            trained[caps.index(14), 1] / bound,
        ),
    ]


def _compare(
    links: Mapping[str, Phycom], name: str, values: Sequence[int], label: str, effort: int
) -> tuple[Any, Table, Table]:
    """A figure of MSE and SER against one parameter, and their values."""
    figure, (left, right) = plots.figure(2, width=12)
    mse: Table = {}
    ser: Table = {}
    for index, (title, base) in enumerate(links.items()):
        counts = []
        for value in values:
            change: dict[str, Any] = {name: value}
            link, tally, squares = replace(base, **change), Tally(), []
            for seed in range(20 * effort):
                run = link.simulate(seed, FRAMES)
                symbols = link.equalize(run)
                wrong = run.wrong(symbols)
                tally.add(int(wrong.sum()), wrong.size)
                squares.append(run.mse(symbols))
            counts.append(tally.count())
            mse[title, value], ser[title, value] = float(np.mean(squares)), counts[-1].rate
        left.semilogy(values, [mse[title, value] for value in values], **plots.style(index))
        plots.error_rates(right, values, counts, title, index)
    # One unstable inverse filter makes a mean of any size.
    left.set(xlabel=label, ylabel=f"{MSE} on the data", ylim=(min(mse.values()) / 1.5, 1))
    right.set(xlabel=label, ylabel="Symbol error rate")
    plots.explain_bounds(right)
    plots.legend_beside(right)
    return figure, mse, ser


def pilots(effort: int) -> Findings:
    """Fig. 7."""
    links = {title: Phycom(30, method) for title, method in METHODS.items()}
    figure, mse, _ = _compare(links, "pilots", (20, 30, 40, 50, 60, 80, 100), "Pilots", effort)
    figure.suptitle("Scenario 1 at 30 dB")
    reason = (
        "Their error is that of the blind frequency estimate, whose steps we keep within the main "
        "lobe."
    )
    return {"7": figure}, [
        about(7, "MSE of PhyCOM2 with 80 pilots", 0.00168, 5, mse["PhyCOM2", 80]),
        about(7, "MSE of DSP2", 0.042, 25, mse["DSP2", 80], reason),
        about(7, "MSE of DSP4", 0.033, 25, mse["DSP4", 80], reason),
    ]


def noise(effort: int) -> Findings:
    """Fig. 8."""
    links = {title: Phycom(30, method) for title, method in METHODS.items()}
    snrs = (10, 13, 16, 18, 20, 22, 25, 30, 35, 40)
    figure, mse, _ = _compare(links, "snr_db", snrs, "SNR (dB)", effort)
    figure.suptitle("Scenario 1 with 50 pilots")

    def at_35_db(method: str) -> float:
        # The mean hangs on a few unlucky pilot sequences, so it needs many more of them.
        link = Phycom(35, method)
        runs = (link.simulate(seed, 1) for seed in range(1000 * effort))
        return float(10 * np.log10(np.mean([run.mse(link.equalize(run)) for run in runs])))

    bound, supervised, trained = map(at_35_db, ("clairvoyant_bound", "supervised", "self_training"))
    return {"8": figure}, [
        near(8, "Loss of PhyCOM1 to the bound, at 35 dB", 8, 1.5, supervised - bound, " dB"),
        near(8, "Loss of PhyCOM2", 0, 0.5, trained - bound, " dB"),
        above(8, "MSE of PhyCOM2 at 16 dB over the bound", 2, mse["PhyCOM2", 16] / mse[BOUND, 16]),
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
    figure, mse, ser = _compare(
        links, "snr_db", (10, 14, 18, 22, 26, 30, 35, 40), "SNR (dB)", effort
    )
    figure.suptitle("Scenario 2 with 50 pilots")
    none, five, ten, twenty = (f"PhyCOM2, Kp = {n}" for n in (0, 5, 10, 20))
    return {"10": figure}, [
        about(10, "MSE at 40 dB, Kp = 0", 0.07, 25, mse[none, 40]),
        about(10, "MSE at 40 dB, Kp = 5", 0.014, 25, mse[five, 40]),
        about(10, "MSE at 40 dB, Kp = 10", 0.007, 25, mse[ten, 40]),
        about(10, "SER at 40 dB, Kp = 0", 0.16, 25, ser[none, 40]),
        about(10, "SER at 40 dB, Kp = 5", 0.014, 50, ser[five, 40]),
        about(10, "SER at 40 dB, Kp = 10", 0.0035, 50, ser[ten, 40]),
        about(10, "SER at 40 dB, Kp = 20", 0.004, 50, ser[twenty, 40]),
        below(10, "MSE at 14 dB, Kp = 5 over Kp = 10", 1, mse[five, 14] / mse[ten, 14]),
    ]


STUDIES = (phase_noise, noise, pilots, one_frame)
