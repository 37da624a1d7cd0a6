# SPDX-License-Identifier: GPL-3.0-or-later
"""He et al.: the phase, and one-bit detectors."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ... import neural, onebit
from ...core import plots
from ...onebit.detectors import ml_detector
from ...onebit.phase import phase_estimator
from ...onebit.phase_methods import PhaseMethod
from ...sweep.links import Onebit
from .claims import Findings, above, below, counted, crossing, near, rates

HARDWARE = {
    "paper": ("THz hardware", onebit.Hardware.paper()),
    "ideal": ("Ideal hardware", onebit.Hardware()),
}
DETECTORS = {
    "linear": "Linear weights",
    "ml": "ML",
    "sector": "Eight sectors",
    "dfnn": "DFNN",
    "context": "Context network (ours)",
}
BEST_PHASE = 0.04
TRAINING_LEN = 50_000
EBN0, BER, PHASE = "Eb/N0 (dB)", "Bit error rate", "Phase offset (π)"


def deflection(effort: int) -> Findings:
    """Fig. 2."""
    turns = np.linspace(-0.5, 0.5, 501)
    figure, panels = plots.figure(2)
    curves = {}
    for axes, (key, (title, hardware)) in zip(panels, HARDWARE.items(), strict=True):
        for index, count in enumerate((5, 10, 20)):
            waveform = onebit.Waveform(count)
            curves[key, count] = [
                onebit.deflection_ratio(5, waveform, hardware, rotation=np.pi * turn)
                for turn in turns
            ]
            axes.plot(
                turns, curves[key, count], markevery=50, label=f"Ns = {count}", **plots.style(index)
            )
        axes.set(title=f"{title}, 5 dB", xlabel=PHASE, ylabel="Deflection ratio")
        axes.legend()
    peak = {key: max(curve) for key, curve in curves.items()}
    return {"2": figure}, [
        near(
            2,
            "Phase of the largest deflection ratio",
            BEST_PHASE,
            0.01,
            turns[np.argmax(curves["paper", 20])],
            "π",
        ),
        below(2, "Its peak, THz over ideal hardware", 1, peak["paper", 20] / peak["ideal", 20]),
        above(2, "Its peak, Ns = 20 over Ns = 10", 1, peak["paper", 20] / peak["paper", 10]),
    ]


def phase_offset(effort: int) -> Findings:
    """Figs. 5 and 6. The ML detector is trained at each phase."""
    turns, ebn0s = np.linspace(-0.5, 0.5, 21), (0, 2, 4, 5, 6, 8, 10)
    errors = np.zeros((len(ebn0s), len(turns)))
    for row, ebn0_db in zip(errors, ebn0s, strict=True):
        for seed in range(effort):
            known = onebit.simulate(TRAINING_LEN, ebn0_db, seed=2 * seed)
            fresh = onebit.simulate(100_000, ebn0_db, seed=2 * seed + 1)
            for n, turn in enumerate(np.exp(1j * np.pi * turns).astype(np.complex64)):
                detector = ml_detector(neural.Examples(known.samples * turn, known.symbols, 20))
                row[n] += np.unpackbits(
                    detector.process(fresh.samples * turn) ^ fresh.symbols
                ).sum()
    ber = errors / (200_000 * effort)

    surface, (axes,) = plots.figure()
    filled = axes.contourf(turns, ebn0s, np.log10(ber), 14, cmap="viridis")
    surface.colorbar(filled, label="log₁₀ of the bit error rate")
    axes.set(title="ML detector, Ns = 20", xlabel=PHASE, ylabel=EBN0)
    cuts, (axes,) = plots.figure(width=7.5)
    for index, (ebn0_db, row) in enumerate(zip(ebn0s, ber, strict=True)):
        axes.semilogy(turns, row, label=f"{ebn0_db} dB", **plots.style(index))
    axes.set(title="ML detector, Ns = 20", xlabel=PHASE, ylabel=BER)
    axes.legend(title="Eb/N0", loc="upper left", bbox_to_anchor=(1, 1))

    central = np.abs(turns) < 0.16
    square, slope, _ = np.polyfit(turns[central], np.log(ber[ebn0s.index(8), central]), 2)
    reason = (
        "The deflection ratio of eq. 26 peaks at 0.04π, but it compares only two of the four "
        "symbols. The BER is only about 4 % above its lowest there."
    )
    return {"5": surface, "6": cuts}, [
        above(
            5,
            "BER at 8 dB, worst phase over best",
            1,
            ber[ebn0s.index(8)].max() / ber[ebn0s.index(8)].min(),
        ),
        near(
            6,
            "Phase of the lowest BER, at 8 dB",
            BEST_PHASE,
            0.02,
            -slope / (2 * square),
            "π",
            reason,
        ),
    ]


def oversampling(effort: int) -> Findings:
    """Fig. 7."""
    ebn0s = range(0, 13, 2)
    figure, (axes,) = plots.figure(width=8)
    curves = {}
    for (key, (title, _)), line in zip(HARDWARE.items(), plots.LINES, strict=False):
        for index, count in enumerate((1, 5, 10, 20)):
            link = Onebit(
                0, "ml", "none", training_len=TRAINING_LEN, hardware=key, samples_per_symbol=count
            )
            counts = [counted(replace(link, ebn0_db=ebn0_db), 4 * effort) for ebn0_db in ebn0s]
            plots.error_rates(axes, ebn0s, counts, f"Ns = {count}, {title}", index, linestyle=line)
            curves[key, count] = rates(counts)
    axes.set(title="ML detector, no phase offset", xlabel=EBN0, ylabel=BER)
    plots.legend_beside(axes)
    loss = crossing(ebn0s, curves["paper", 20], 1e-3) - crossing(ebn0s, curves["ideal", 20], 1e-3)
    return {"7": figure}, [
        near(7, "BER with Ns = 1, at 12 dB", 0.5, 0.02, curves["paper", 1][-1]),
        above(7, "Loss to the THz hardware at a BER of 1e-3", 0, loss, " dB"),
    ]


def _search(method: PhaseMethod, steps: int, step_len: int, runs: int) -> NDArray[np.float64]:
    """By run, the rotation in units of π after each step. After the last it is the estimate."""
    frame = onebit.Frame(
        phase_len=steps * step_len, training_len=0, tracking_len=0, phase_method=method
    )
    sent = frame.waveform.modulate(frame.known_symbols().phase)
    paths = np.empty((runs, steps))
    for seed, path in enumerate(paths):
        estimator = phase_estimator(20, frame)
        pieces = np.split(onebit.channel(5, seed=seed).process(sent), steps)
        path[:] = [estimator.phase() for _ in estimator.process_chunks(pieces)][:steps]
    return paths / np.pi


def algorithm_1(effort: int) -> Findings:
    """Figs. 8 to 10."""
    runs, steps = 60 * effort, 500
    paths = {
        size: _search(onebit.Deflection(step=size * np.pi), steps + 1, 200, runs)[:, :steps]
        for size in (0.005, 0.01, 0.02, 0.04)
    }
    population, (axes,) = plots.figure()
    axes.plot(paths[0.01][:60].T, color=plots.COLOURS[5], alpha=0.25, linewidth=0.6)
    axes.plot([], color=plots.COLOURS[5], label="60 of the runs")
    axes.plot(paths[0.01].mean(axis=0), color=plots.COLOURS[1], label=f"Mean of {runs} runs")
    axes.axhline(BEST_PHASE, color="black", linestyle="--", label="0.04π")
    axes.set(title="Algorithm 1 at 5 dB, Nt = 200", xlabel="Subsequence", ylabel="Rotation (π)")
    axes.legend(loc="lower left")

    settling, (axes,) = plots.figure()
    for index, (size, path) in enumerate(paths.items()):
        means = np.convolve(path.mean(axis=0), np.ones(100) / 100, "valid")
        axes.plot(means, markevery=50, label=f"{size:g}π", **plots.style(index))
    axes.axhline(BEST_PHASE, color="black", linestyle="--")
    axes.set(
        title="Mean estimate over 100 subsequences",
        xlabel="Subsequences left out, Np,i",
        ylabel="Estimate (π)",
    )
    axes.legend(title="Step")

    estimates = {
        f"Algorithm 1, Nt = {length}": _search(onebit.Deflection(length), 250, length, runs)[:, -1]
        for length in (50, 200, 800)
    }
    estimates["Correlation on 256 pilots (ours)"] = _search(onebit.Correlation(), 1, 256, runs)[
        :, -1
    ]
    spread, (axes,) = plots.figure()
    for index, (label, values) in enumerate(estimates.items()):
        shares = np.arange(1, runs + 1) / runs
        axes.plot(np.sort(values), shares, markevery=0.15, label=label, **plots.style(index))
    axes.set(title="Estimates at 5 dB", xlabel="Estimate (π)", ylabel="Share of runs below")
    axes.legend(fontsize="small")

    def early(size: float) -> float:
        return float(paths[size][:, :100].mean())

    short, usual, long = list(estimates.values())[:3]
    return {"8": population, "9": settling, "10": spread}, [
        near(
            8,
            "Mean rotation after 150 subsequences",
            BEST_PHASE,
            0.01,
            paths[0.01][:, 150:].mean(),
            "π",
        ),
        above(
            9,
            "Mean of the first 100 subsequences, step 0.02π less 0.005π",
            0,
            early(0.02) - early(0.005),
            "π",
        ),
        above(
            9,
            "Deviation of the rotation, step 0.04π over 0.01π",
            1,
            paths[0.04].std() / paths[0.01].std(),
        ),
        near(10, "Median estimate, Nt = 200", BEST_PHASE, 0.015, float(np.median(usual)), "π"),
        below(10, "Deviation of the estimate, Nt = 800 over Nt = 50", 1, long.std() / short.std()),
    ]


def detectors(effort: int) -> Findings:
    """Fig. 11."""
    figure, panels = plots.figure(2)
    needs = {}
    for axes, period, ebn0s in zip(panels, (2, 1), (range(0, 13, 2), range(0, 17, 2)), strict=True):
        for index, (detector, label) in enumerate(DETECTORS.items()):
            link = Onebit(0, detector, "none", training_len=TRAINING_LEN, symbol_period=period)
            counts = [
                counted(replace(link, ebn0_db=ebn0_db), effort, 1_000_000) for ebn0_db in ebn0s
            ]
            plots.error_rates(axes, ebn0s, counts, label, index)
            needs[period, detector] = crossing(ebn0s, rates(counts), 1e-2)
        axes.set(title="Ts = 2τ" if period == 2 else "Ts = τ", xlabel=EBN0, ylabel=BER)
    plots.explain_bounds(panels[0])
    panels[0].legend(fontsize="small")
    alike = [needs[2, detector] for detector in ("linear", "ml", "dfnn")]
    reason = (
        "The gain comes from a sampling window that lies off the pulse, and the paper does not say "
        "where its window lies. With a centred one there is no gain."
    )
    return {"11": figure}, [
        near(
            11,
            "Ts = 2τ: spread of ML, linear and DFNN at 1e-2",
            0,
            0.2,
            max(alike) - min(alike),
            " dB",
        ),
        near(
            11,
            "Ts = 2τ: gain of eight sectors",
            0.5,
            0.2,
            needs[2, "ml"] - needs[2, "sector"],
            " dB",
        ),
        above(
            11,
            "Ts = τ: gain of the DFNN over ML",
            2.5,
            needs[1, "ml"] - needs[1, "dfnn"],
            " dB",
            reason,
        ),
        above(
            11,
            "Ts = τ: gain of the DFNN over linear weights",
            2.5,
            needs[1, "linear"] - needs[1, "dfnn"],
            " dB",
            reason,
        ),
    ]


STUDIES = (detectors, algorithm_1, phase_offset, oversampling, deflection)
