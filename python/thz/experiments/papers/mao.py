# SPDX-License-Identifier: GPL-3.0-or-later
"""Mao and Wang: index-modulated pilots."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import im
from ...core import plots
from ...sweep.links import Im
from .claims import Findings, above, below, counted, crossing, near, rates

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
    gammas = np.linspace(1, 12, 111)
    figure, (axes,) = plots.figure()
    axes.plot(gammas, [im.phase_tolerance_deg(gamma) for gamma in gammas])
    axes.set(
        title="The solution of eq. 35",
        xlabel="Pilot power γ",
        ylabel="Phase error that is tolerated (°)",
    )
    width = 90 - 2 * im.phase_tolerance_deg(4)
    return {"7": figure}, [
        below(7, "Width of the region of wrong detection, γ = 4", 30, width, "°")
    ]


def estimation(effort: int) -> Findings:
    """Figs. 8 and 10."""
    errors, shares = {}, {}
    for label, link in RECEIVERS.items():
        for ebn0_db in (*EBN0S, 15):
            squares, counts = [], np.zeros(5)
            for run, _, found in _received(replace(link, ebn0_db=ebn0_db), effort):
                squares.append(np.mean(abs(found.mu - run.mu) ** 2 + abs(found.nu - run.nu) ** 2))
                counts += np.bincount(found.iterations.clip(1, 4), minlength=5)
            errors[label, ebn0_db], shares[label, ebn0_db] = (
                np.mean(squares),
                counts[1:] / counts.sum(),
            )

    # Least squares on 8 known pilots of power 4·8/11, for two coefficients.
    received_power = sum(abs(value) ** 2 for value in im.paper.MISMATCH.coefficients)
    bound = {
        ebn0_db: 2
        * (im.noise_power(ebn0_db) + im.paper.DISTORTION * received_power)
        / (8 * 32 / 11)
        for ebn0_db in EBN0S
    }
    accuracy, (axes,) = plots.figure(width=8.5)
    for index, label in enumerate(RECEIVERS):
        axes.semilogy(
            EBN0S, [errors[label, each] for each in EBN0S], label=label, **plots.style(index)
        )
    axes.plot(EBN0S, list(bound.values()), ":", color="grey", label="Bound for the pilots alone")
    axes.set(title="Channel estimates, γ = 4", xlabel=EBN0, ylabel="Mean square error")
    plots.legend_beside(axes)

    histogram, (axes,) = plots.figure()
    shown = (6, 8, 10, 12, 15)
    for n, hatch in enumerate(("", "//", "..", "xx")):
        heights = [shares[TURBO_4, ebn0_db][n] for ebn0_db in shown]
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

    reason = "It holds from 8 dB on. The paper's text does not give its lowest Eb/N0."
    return {"8": accuracy, "10": histogram}, [
        near(
            8,
            "MSE of 4 iterations over the bound, at 12 dB",
            1,
            0.1,
            errors[TURBO_4, 12] / bound[12],
        ),
        below(8, "MSE of 4 iterations at 10 dB", 0.01, errors[TURBO_4, 10]),
        below(
            8,
            "That over the MSE of fixed pilots with MMSE",
            1,
            errors[TURBO_4, 10] / errors[MMSE, 10],
        ),
        below(
            10,
            "Largest share of blocks that need 4 iterations, 6 to 15 dB",
            0.25,
            max(shares[TURBO_4, each][3] for each in shown),
            reason=reason,
        ),
        near(10, "That share at 15 dB", 0.1, 0.03, shares[TURBO_4, 15][3]),
        above(10, "Share that needs at most 2, at 14 dB", 0.5, shares[TURBO_4, 14][:2].sum()),
    ]


def error_rates(effort: int) -> Findings:
    """Fig. 9."""
    figure, (axes,) = plots.figure(width=8.5)
    curves = {}
    links = RECEIVERS | {"Bound: told the channel": Im(0, "known_channel_bound")}
    for index, (label, link) in enumerate(links.items()):
        counts = [counted(replace(link, ebn0_db=ebn0_db), 16 * effort) for ebn0_db in EBN0S]
        plots.error_rates(axes, EBN0S, counts, label, index)
        curves[label] = rates(counts)
    axes.set(title="γ = 4", xlabel=EBN0, ylabel="Bit error rate")
    plots.legend_beside(axes)
    needs = {label: crossing(EBN0S, curve, 1e-3) for label, curve in curves.items()}
    more = im.Waveform().spectral_efficiency - im.FixedWaveform().spectral_efficiency
    return {"9": figure}, [
        near(
            9,
            "Gain of 4 iterations over LS, at a BER of 1e-3",
            1.5,
            0.2,
            needs[LS] - needs[TURBO_4],
            " dB",
        ),
        near(9, "Their gain over MMSE", 0.5, 0.2, needs[MMSE] - needs[TURBO_4], " dB"),
        near(9, "Gain in spectral efficiency", 0.2, 0.02, more, " bit/s/Hz"),
        above(
            9,
            "A floor with 2 iterations: BER at 16 dB over that with 4",
            2,
            curves[TURBO_2][-1] / curves[TURBO_4][-1],
        ),
    ]


def pilot_power(effort: int) -> Findings:
    """Fig. 11. The paper does not give its Eb/N0."""
    gammas = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10)
    curves: dict[str, list[float]] = {}
    for gamma in gammas:
        for method in ("turbo", "joint"):
            runs = _received(Im(10, method, gamma=gamma), effort)
            # A subblock has 3 index bits, and then 14 of data.
            by_bit = np.mean(
                [(bits != run.bits).reshape(-1, 17).mean(axis=0) for run, bits, _ in runs], axis=0
            )
            parts = {
                "Turbo, all bits": by_bit,
                "Turbo, index bits": by_bit[:3],
                "Turbo, data bits": by_bit[3:],
            }
            for label, part in (
                parts if method == "turbo" else {"Joint (ours), all bits": by_bit}
            ).items():
                curves.setdefault(label, []).append(float(part.mean()))
    figure, (axes,) = plots.figure()
    for index, (label, curve) in enumerate(curves.items()):
        axes.semilogy(gammas, [rate or np.nan for rate in curve], label=label, **plots.style(index))
    axes.set(title="Eb/N0 = 10 dB", xlabel="Pilot power γ", ylabel="Bit error rate")
    axes.legend()
    overall = curves["Turbo, all bits"]
    return {"11": figure}, [
        above(11, "Lowest BER for γ up to 1", 0.2, min(overall[:2])),
        near(11, "Best γ", 4, 1, gammas[np.argmin(overall)]),
    ]


STUDIES = (error_rates, estimation, pilot_power, geometry)
