# SPDX-License-Identifier: GPL-3.0-or-later
"""Mao and Wang: index-modulated pilots."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import im
from ...core import plots
from ...core.error_rate import ErrorCount
from ...sweep.links import Im
from .claims import Figures, Findings, above, below, counted, near, needed, trend

RECEIVERS = {
    "Fixed pilots, LS": Im(0, "ls"),
    "Fixed pilots, MMSE": Im(0, "mmse"),
    **{f"Turbo, at most {n}": Im(0, "turbo", max_iterations=n) for n in (1, 2, 3, 4)},
    "Joint (ours)": Im(0, "joint"),
    "Fixed pilots and decisions (ours)": Im(0, "decision_directed"),
}
LS, MMSE, _, TURBO_2, _, TURBO_4 = list(RECEIVERS)[:6]
EBN0S = range(4, 17, 2)
BLOCKS = 20_000
EBN0 = "Eb/N0 (dB)"


def _received(link: Im, effort: int) -> Iterator[tuple[im.Simulation, NDArray[Any], im.Estimate]]:
    for seed in range(effort):
        run = link.simulate(seed, BLOCKS)
        bits, _, _, rows = link.receiver().process_all(run.samples)
        yield run, bits, im.Estimate.from_output(rows)


def geometry(effort: int) -> Findings:
    """Fig. 7."""

    def draw() -> Figures:
        gammas = np.linspace(1, 12, 111)
        figure, (axes,) = plots.figure()
        axes.plot(gammas, [im.phase_tolerance_deg(gamma) for gamma in gammas])
        axes.set(
            title="The solution of eq. 35",
            xlabel="Pilot power γ",
            ylabel="Phase error that is tolerated (°)",
        )
        return {"7": figure}

    width = 90 - 2 * im.phase_tolerance_deg(4)
    return draw, [below(7, "Width of the region of wrong detection, γ = 4", 30, width, "°")]


def _pilots_bound(ebn0_db: float) -> float:
    """The MSE of least squares on 8 known pilots of power 4·8/11, for two coefficients."""
    received_power = sum(abs(value) ** 2 for value in im.paper.MISMATCH.coefficients)
    noise = im.noise_power(ebn0_db) + im.paper.DISTORTION * received_power
    return 2 * noise / (8 * 32 / 11)


def estimation(effort: int) -> Findings:
    """Figs. 8 and 10."""
    shown = (6, 8, 10, 12, 15)

    @cache
    def measure(label: str, ebn0_db: int) -> tuple[float, NDArray[np.float64]]:
        squares, counts = [], np.zeros(5)
        for run, _, found in _received(replace(RECEIVERS[label], ebn0_db=ebn0_db), effort):
            squares.append(np.mean(abs(found.mu - run.mu) ** 2 + abs(found.nu - run.nu) ** 2))
            counts += np.bincount(found.iterations.clip(1, 4), minlength=5)
        return float(np.mean(squares)), counts[1:] / counts.sum()

    def mse(label: str, ebn0_db: int) -> float:
        return measure(label, ebn0_db)[0]

    def shares(ebn0_db: int) -> NDArray[np.float64]:
        """Of the blocks that take 1, 2, 3 and 4 iterations."""
        return measure(TURBO_4, ebn0_db)[1]

    def draw() -> Figures:
        accuracy, (axes,) = plots.figure(width=8.5)
        for index, label in enumerate(RECEIVERS):
            axes.semilogy(
                EBN0S, [mse(label, each) for each in EBN0S], label=label, **plots.style(index)
            )
        axes.plot(
            EBN0S,
            [_pilots_bound(each) for each in EBN0S],
            ":",
            color="grey",
            label="Bound for the pilots alone",
        )
        axes.set(title="Channel estimates, γ = 4", xlabel=EBN0, ylabel="Mean square error")
        plots.legend_beside(axes)

        histogram, (axes,) = plots.figure()
        for n, hatch in enumerate(("", "//", "..", "xx")):
            heights = [shares(ebn0_db)[n] for ebn0_db in shown]
            axes.bar(
                np.arange(len(shown)) + 0.2 * n - 0.3,
                heights,
                0.2,
                hatch=hatch,
                edgecolor="white",
                label=str(n + 1),
            )
        axes.set_xticks(range(len(shown)), map(str, shown))
        axes.set(title="Iterations of the turbo receiver", xlabel=EBN0, ylabel="Share of blocks")
        axes.margins(y=0.25)
        axes.legend(title="Iterations", ncols=4, loc="upper center")
        return {"8": accuracy, "10": histogram}

    over_bound, over_mmse = mse(TURBO_4, 12) / _pilots_bound(12), mse(TURBO_4, 10) / mse(MMSE, 10)
    most = max(shares(ebn0_db)[3] for ebn0_db in shown)
    reason = "It holds from 8 dB on. The paper's text does not give its lowest Eb/N0."
    return draw, [
        trend(near(8, "MSE of 4 iterations over the bound, at 12 dB", 1, 0.1, over_bound)),
        below(8, "MSE of 4 iterations at 10 dB", 0.01, mse(TURBO_4, 10)),
        trend(below(8, "MSE of 4 iterations over fixed pilots with MMSE, at 10 dB", 1, over_mmse)),
        below(
            10, "Largest share of blocks that need 4 iterations, 6 to 15 dB", 0.25, most, "", reason
        ),
        near(10, "Share of blocks that need 4 iterations, at 15 dB", 0.1, 0.03, shares(15)[3]),
        above(10, "Share of blocks that need at most 2, at 14 dB", 0.5, shares(14)[:2].sum()),
    ]


def error_rates(effort: int) -> Findings:
    """Fig. 9."""
    links = RECEIVERS | {"Bound: told the channel": Im(0, "known_channel_bound")}

    @cache
    def errors(label: str, ebn0_db: int) -> ErrorCount:
        return counted(replace(links[label], ebn0_db=ebn0_db), 16 * effort)

    def draw() -> Figures:
        figure, (axes,) = plots.figure(width=8.5)
        for index, label in enumerate(links):
            plots.error_rates(axes, EBN0S, [errors(label, each) for each in EBN0S], label, index)
        axes.set(title="γ = 4", xlabel=EBN0, ylabel="Bit error rate")
        plots.legend_beside(axes)
        return {"9": figure}

    ls, mmse, turbo = (needed(EBN0S, partial(errors, each), 1e-3) for each in (LS, MMSE, TURBO_4))
    more = im.Waveform().spectral_efficiency - im.FixedWaveform().spectral_efficiency
    floor = errors(TURBO_2, 16).rate / errors(TURBO_4, 16).rate
    return draw, [
        near(9, "Gain of 4 iterations over LS, at a BER of 1e-3", 1.5, 0.2, ls - turbo, " dB"),
        near(9, "Gain of 4 iterations over MMSE, at a BER of 1e-3", 0.5, 0.2, mmse - turbo, " dB"),
        near(9, "Gain in spectral efficiency", 0.2, 0.02, more, " bit/s/Hz"),
        trend(above(9, "Error floor: BER at 16 dB, 2 iterations over 4", 2, floor)),
    ]


def pilot_power(effort: int) -> Findings:
    """Fig. 11. The paper does not give its Eb/N0."""
    gammas = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10)

    @cache
    def by_bit(method: str, gamma: float) -> NDArray[np.float64]:
        """The BER of each bit of a subblock, which has 3 index bits and then 14 of data."""
        runs = _received(Im(10, method, gamma=gamma), effort)
        wrong = [(bits != run.bits).reshape(-1, 17).mean(axis=0) for run, bits, _ in runs]
        return np.asarray(np.mean(wrong, axis=0))

    def curve(method: str, bits: slice = slice(None)) -> list[float]:
        return [float(by_bit(method, gamma)[bits].mean()) for gamma in gammas]

    def draw() -> Figures:
        curves = {
            "Turbo, all bits": curve("turbo"),
            "Turbo, index bits": curve("turbo", slice(3)),
            "Turbo, data bits": curve("turbo", slice(3, None)),
            "Joint (ours), all bits": curve("joint"),
        }
        figure, (axes,) = plots.figure()
        for index, (label, rates) in enumerate(curves.items()):
            axes.semilogy(gammas, [r or np.nan for r in rates], label=label, **plots.style(index))
        axes.set(title="Eb/N0 = 10 dB", xlabel="Pilot power γ", ylabel="Bit error rate")
        axes.legend()
        return {"11": figure}

    overall = curve("turbo")
    return draw, [
        above(11, "Lowest BER for γ up to 1", 0.2, min(overall[:2])),
        near(11, "Best γ", 4, 1, gammas[np.argmin(overall)]),
    ]


STUDIES = (error_rates, estimation, pilot_power, geometry)
