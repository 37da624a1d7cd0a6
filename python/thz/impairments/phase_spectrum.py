# SPDX-License-Identifier: GPL-3.0-or-later
"""The filters that give a ShapedPhase kernel its spectrum."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

GRID = 2**14
LENGTHS = (33, 65, 129, 257, 513, 1025, 2049)
TOLERANCE = 0.04  # Of the power at each offset, for each of the stages that share it.
MAX_DEVIATION_TURNS = 1e7


def stage_filters(
    level_db: Callable[[Reals], Reals], corners_hz: Reals, sample_rate: float
) -> list[list[float]]:
    """One filter for each stage, fastest first.

    A stage hands the offsets below 1/16 to 1/8 of its rate over to the next. The last keeps all,
    and comes once the spectrum is flat below that.

    Args:
        level_db: The two-sided density of the phase, in dB over 1 rad²/Hz, at given offsets.
        corners_hz: Where that density bends. It is flat below the first.
        sample_rate: That of the first stage.
    """
    stages = 1 + max(0, math.ceil(math.log2(sample_rate / 8 / corners_hz[0])))
    share = np.fft.rfftfreq(GRID, 1.0)
    filters, worst = [], (0.0, 0.0)
    for stage in range(stages):
        rate = sample_rate / 2**stage

        def densities(at: Reals, stage: int = stage, rate: float = rate) -> tuple[Reals, Reals]:
            whole = 10 ** (level_db(at * rate) / 10) * rate / (2 * np.pi) ** 2
            handed_over = _slow_share(at) if stage + 1 < stages else 0
            taken_over = _slow_share(at / 2) if stage else np.ones_like(at)
            return whole, whole * (taken_over - handed_over)

        checked = np.concatenate([share, corners_hz[corners_hz < rate / 2] / rate])
        whole, own = densities(checked)
        taps, errors = _shortest_filter(own, whole, checked)
        worst = max(worst, (errors.max(), checked[errors.argmax()] * rate))
        filters.append(taps)

    if math.sqrt(sum(taps @ taps for taps in filters)) > MAX_DEVIATION_TURNS:
        raise ValueError(
            f"the levels give a phase of more than {MAX_DEVIATION_TURNS:g} turns rms: "
            "are they dBc/Hz?"
        )
    if worst[0] > 0.2:
        warnings.warn(
            f"the mask is too sharp near {worst[1]:.4g} Hz to be met within 1 dB, "
            "and is smoothed there",
            stacklevel=2,
        )
    return [taps.tolist() for taps in filters]


def _slow_share(frequency: Reals) -> Reals:
    """From 1 below 1/16 to 0 above 1/8, with smooth square roots on both sides."""
    progress = np.clip(16 * frequency - 1, 0, 1)
    return np.asarray(np.cos(np.pi / 2 * np.sin(np.pi / 2 * progress) ** 2) ** 2)


def _shortest_filter(own: Reals, whole: Reals, checked: Reals) -> tuple[Reals, Reals]:
    """The first filter that is near enough, or else the nearest, and its relative errors."""
    on_grid = GRID // 2 + 1
    ideal = np.fft.irfft(np.sqrt(np.maximum(own[:on_grid], 0)))
    tried = []
    for length in LENGTHS:
        # A mild window keeps corners sharp; a strong one lets the spectrum fall far.
        for beta in (2, 6, 12):
            taps = np.roll(ideal, length // 2)[:length] * np.kaiser(length, beta)
            achieved = np.interp(checked, checked[:on_grid], np.abs(np.fft.rfft(taps, GRID)) ** 2)
            tried.append((taps, np.abs(achieved - own) / whole))
            if tried[-1][1].max() < TOLERANCE:
                return tried[-1]
    return min(tried, key=lambda attempt: float(np.mean(np.log1p(attempt[1]))))
