# SPDX-License-Identifier: GPL-3.0-or-later
"""He et al.: the phase, and one-bit detectors."""

from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from ... import neural, onebit
from ...core import plots
from ...core.error_rate import ErrorCount
from ...onebit.detectors import ml_detector
from ...onebit.phase import phase_estimator
from ...onebit.phase_methods import PhaseMethod
from ...sweep.links import Onebit
from .claims import Figures, Findings, above, below, counted, fitted, near, needed, trend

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

MIXER_ORDER = (
    "We rotate after the receive mixer, as in eqs. 13 and 16, because that gives the paper's "
    "Fig. 2. Eqs. 21 and 22 as printed give a peak at −0.016π, above that of ideal hardware."
)
SAMPLING = (
    "We place the samples and define Eb so that Ns = 1 samples a zero of the pulse and more "
    "samples collect more energy, because the paper's Fig. 7 shows both."
)
WINDOW = (
    "At Ts = τ we sample (0, τ] after the pulse's peak. The paper does not say where its window "
    "lies, and with a centred one the DFNN gains nothing."
)


def deflection(effort: int) -> Findings:
    """Fig. 2."""
    turns = np.linspace(-0.5, 0.5, 501)

    @cache
    def curve(hardware: str, count: int) -> list[float]:
        settings = onebit.Waveform(count), HARDWARE[hardware][1]
        return [onebit.deflection_ratio(5, *settings, rotation=np.pi * turn) for turn in turns]

    def draw() -> Figures:
        figure, panels = plots.figure(2)
        for axes, (key, (title, _)) in zip(panels, HARDWARE.items(), strict=True):
            for index, count in enumerate((5, 10, 20)):
                look = plots.style(index)
                axes.plot(turns, curve(key, count), markevery=50, label=f"Ns = {count}", **look)
            axes.set(title=f"{title}, 5 dB", xlabel=PHASE, ylabel="Deflection ratio")
            axes.legend()
        return {"2": figure}

    best, peak = turns[np.argmax(curve("paper", 20))], max(curve("paper", 20))
    over_ideal, over_ten = peak / max(curve("ideal", 20)), peak / max(curve("paper", 10))
    return draw, [
        *fitted(
            MIXER_ORDER,
            near(2, "Phase of the largest deflection ratio", BEST_PHASE, 0.01, best, "π"),
            below(2, "Peak deflection ratio, THz over ideal hardware", 1, over_ideal),
        ),
        *fitted(SAMPLING, above(2, "Peak deflection ratio, Ns = 20 over Ns = 10", 1, over_ten)),
    ]


def phase_offset(effort: int) -> Findings:
    """Figs. 5 and 6. The ML detector is trained at each phase."""
    turns, ebn0s = np.linspace(-0.5, 0.5, 21), (0, 2, 4, 5, 6, 8, 10)

    @cache
    def by_phase(ebn0_db: int) -> NDArray[np.float64]:
        errors = np.zeros(len(turns))
        for seed in range(effort):
            known = onebit.simulate(TRAINING_LEN, ebn0_db, seed=2 * seed)
            fresh = onebit.simulate(100_000, ebn0_db, seed=2 * seed + 1)
            for n, turn in enumerate(np.exp(1j * np.pi * turns).astype(np.complex64)):
                detector = ml_detector(neural.Examples(known.samples * turn, known.symbols, 20))
                flips = detector.process(fresh.samples * turn) ^ fresh.symbols
                errors[n] += np.unpackbits(flips).sum()
        return errors / (200_000 * effort)

    def draw() -> Figures:
        ber = [by_phase(ebn0_db) for ebn0_db in ebn0s]
        surface, (axes,) = plots.figure()
        filled = axes.contourf(turns, ebn0s, np.log10(ber), 14, cmap="viridis")
        surface.colorbar(filled, label="log₁₀ of the bit error rate")
        axes.set(title="ML detector, Ns = 20", xlabel=PHASE, ylabel=EBN0)
        cuts, (axes,) = plots.figure(width=7.5)
        for index, (ebn0_db, row) in enumerate(zip(ebn0s, ber, strict=True)):
            axes.semilogy(turns, row, label=f"{ebn0_db} dB", **plots.style(index))
        axes.set(title="ML detector, Ns = 20", xlabel=PHASE, ylabel=BER)
        axes.legend(title="Eb/N0", loc="upper left", bbox_to_anchor=(1, 1))
        return {"5": surface, "6": cuts}

    central, ber = np.abs(turns) < 0.16, by_phase(8)
    square, slope, _ = np.polyfit(turns[central], np.log(ber[central]), 2)
    best = -slope / (2 * square)
    reason = (
        "The deflection ratio of eq. 26 peaks at 0.04π, but it compares only two of the four "
        "symbols. The BER is only about 4 % above its lowest there."
    )
    return draw, [
        # Any largest value exceeds the smallest. Chance alone would give about 1.15.
        trend(above(5, "BER at 8 dB, worst phase over best", 1.5, ber.max() / ber.min())),
        near(6, "Phase of the lowest BER, at 8 dB", BEST_PHASE, 0.02, best, "π", reason),
    ]


def oversampling(effort: int) -> Findings:
    """Fig. 7."""
    ebn0s = range(0, 13, 2)

    @cache
    def errors(hardware: str, count: int, ebn0_db: int) -> ErrorCount:
        link = Onebit(
            ebn0_db,
            "ml",
            "none",
            training_len=TRAINING_LEN,
            hardware=hardware,
            samples_per_symbol=count,
        )
        return counted(link, 4 * effort)

    def draw() -> Figures:
        figure, (axes,) = plots.figure(width=8)
        for (key, (title, _)), line in zip(HARDWARE.items(), plots.LINES, strict=False):
            for index, count in enumerate((1, 5, 10, 20)):
                counts = [errors(key, count, ebn0_db) for ebn0_db in ebn0s]
                label = f"Ns = {count}, {title}"
                plots.error_rates(axes, ebn0s, counts, label, index, linestyle=line)
        axes.set(title="ML detector, no phase offset", xlabel=EBN0, ylabel=BER)
        plots.legend_beside(axes)
        return {"7": figure}

    impaired, ideal = (needed(ebn0s, partial(errors, key, 20), 1e-3) for key in ("paper", "ideal"))
    one_sample = errors("paper", 1, 12).rate
    return draw, [
        *fitted(SAMPLING, near(7, "BER with Ns = 1, at 12 dB", 0.5, 0.02, one_sample)),
        trend(above(7, "Loss to the THz hardware at a BER of 1e-3", 0, impaired - ideal, " dB")),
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

    @cache
    def paths(size: float) -> NDArray[np.float64]:
        return _search(onebit.Deflection(step=size * np.pi), steps + 1, 200, runs)[:, :steps]

    @cache
    def estimates(length: int) -> NDArray[np.float64]:
        return _search(onebit.Deflection(length), 250, length, runs)[:, -1]

    def draw() -> Figures:
        population, (axes,) = plots.figure()
        axes.plot(paths(0.01)[:60].T, color=plots.COLOURS[5], alpha=0.25, linewidth=0.6)
        axes.plot([], color=plots.COLOURS[5], label="60 of the runs")
        axes.plot(paths(0.01).mean(axis=0), color=plots.COLOURS[1], label=f"Mean of {runs} runs")
        axes.axhline(BEST_PHASE, color="black", linestyle="--", label="0.04π")
        axes.set(title="Algorithm 1 at 5 dB, Nt = 200", xlabel="Subsequence", ylabel="Rotation (π)")
        axes.legend(loc="lower left")

        settling, (axes,) = plots.figure()
        for index, size in enumerate((0.005, 0.01, 0.02, 0.04)):
            means = np.convolve(paths(size).mean(axis=0), np.ones(100) / 100, "valid")
            axes.plot(means, markevery=50, label=f"{size:g}π", **plots.style(index))
        axes.axhline(BEST_PHASE, color="black", linestyle="--")
        axes.set(
            title="Mean estimate over 100 subsequences",
            xlabel="Subsequences left out, Np,i",
            ylabel="Estimate (π)",
        )
        axes.legend(title="Step")

        found = {f"Algorithm 1, Nt = {length}": estimates(length) for length in (50, 200, 800)}
        correlated = _search(onebit.Correlation(), 1, 256, runs)
        found["Correlation on 256 pilots (ours)"] = correlated[:, -1]
        spread, (axes,) = plots.figure()
        for index, (label, values) in enumerate(found.items()):
            shares = np.arange(1, runs + 1) / runs
            axes.plot(np.sort(values), shares, markevery=0.15, label=label, **plots.style(index))
        axes.set(title="Estimates at 5 dB", xlabel="Estimate (π)", ylabel="Share of runs below")
        axes.legend(fontsize="small")
        return {"8": population, "9": settling, "10": spread}

    settled, median = paths(0.01)[:, 150:].mean(), float(np.median(estimates(200)))
    lead = paths(0.02)[:, :100].mean() - paths(0.005)[:, :100].mean()
    wander = paths(0.04).std() / paths(0.01).std()
    scatter = estimates(800).std() / estimates(50).std()
    return draw, [
        *fitted(
            MIXER_ORDER,
            near(8, "Mean rotation after 150 subsequences", BEST_PHASE, 0.01, settled, "π"),
            near(10, "Median estimate, Nt = 200", BEST_PHASE, 0.015, median, "π"),
        ),
        trend(above(9, "Mean of the first 100 subsequences, step 0.02π less 0.005π", 0, lead, "π")),
        trend(above(9, "Deviation of the rotation, step 0.04π over 0.01π", 1, wander)),
        trend(below(10, "Deviation of the estimate, Nt = 800 over Nt = 50", 1, scatter)),
    ]


def detectors(effort: int) -> Findings:
    """Fig. 11."""
    ebn0s = {2: range(0, 13, 2), 1: range(0, 17, 2)}

    @cache
    def errors(period: int, detector: str, ebn0_db: int) -> ErrorCount:
        link = Onebit(ebn0_db, detector, "none", training_len=TRAINING_LEN, symbol_period=period)
        return counted(link, effort, 1_000_000)

    def draw() -> Figures:
        figure, panels = plots.figure(2)
        titles = "Ts = 2τ, centred window", "Ts = τ, window off the pulse's centre"
        for axes, (period, places), title in zip(panels, ebn0s.items(), titles, strict=True):
            for index, (detector, label) in enumerate(DETECTORS.items()):
                counts = [errors(period, detector, ebn0_db) for ebn0_db in places]
                plots.error_rates(axes, places, counts, label, index)
            axes.set(title=title, xlabel=EBN0, ylabel=BER)
        plots.explain_bounds(panels[0])
        panels[0].legend(fontsize="small")
        return {"11": figure}

    def needs(period: int, detector: str) -> float:
        return needed(ebn0s[period], partial(errors, period, detector), 1e-2)

    spread = float(np.ptp([needs(2, detector) for detector in ("linear", "ml", "dfnn")]))
    sectors = needs(2, "ml") - needs(2, "sector")
    over_ml, over_linear = (needs(1, peer) - needs(1, "dfnn") for peer in ("ml", "linear"))
    reason = "The gain depends on where the sampling window lies, which the paper does not say."
    return draw, [
        trend(near(11, "Ts = 2τ: spread of ML, linear and DFNN at 1e-2", 0, 0.2, spread, " dB")),
        near(11, "Ts = 2τ: gain of eight sectors", 0.5, 0.2, sectors, " dB"),
        *fitted(
            WINDOW,
            above(11, "Ts = τ: gain of the DFNN over ML", 2.5, over_ml, " dB", reason),
            above(
                11, "Ts = τ: gain of the DFNN over linear weights", 2.5, over_linear, " dB", reason
            ),
        ),
    ]


STUDIES = (detectors, algorithm_1, phase_offset, oversampling, deflection)
