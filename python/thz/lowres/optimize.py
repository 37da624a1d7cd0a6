# SPDX-License-Identifier: GPL-3.0-or-later
"""Searching for the constellation with the lowest error floor (Forsch et al., VI)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from ..core import checks
from .model import Model
from .qam import Reals, uniform_levels
from .rates import model_error_rate, symbol_error_rate

# Many constellations share the lowest SER. A decibel more must lower it by this share.
_PRICE_OF_A_DECIBEL = 0.002
_EXACT_WORK = 6e8


@dataclass(frozen=True)
class Optimized:
    """A constellation, and the step and SNR at which it reaches `ser` by the rule "ml"."""

    levels: tuple[float, ...]
    step: float
    snr_db: float
    ser: float


def optimize_constellation(
    order: int, bits: int, branches: int, target_ser: float = 1e-12
) -> Optimized:
    """The levels, step and SNR with the lowest SER, and among those the one that needs least SNR.

    The search is global, because the SER is jagged in all of them, and it is repeatable. The
    result is scaled so that the first level is 1. Above its SNR, dither holds the SER.

    Args:
        order: That of the square QAM, up to 256.
        bits: Of each converter.
        branches: Their number.
        target_ser: Low enough. With enough cells the SER has no floor, and the search then finds
            the least SNR for this rate.
    """
    count = len(uniform_levels(order))
    template = Model.checked([1], bits, 1, branches, 0, None)
    template.check_size("ml")
    floor = math.log(checks.number("target_ser", target_ser, 1e-100, 0.5))

    def model(point: Reals) -> Model:
        """A point has the logs of the gaps between the levels, and of the step, over the noise."""
        levels = np.cumsum(np.exp(point[:count]))
        step = math.exp(point[count]) / 2 ** (bits - 1) if bits > 1 else 1.0
        return Model(
            np.concatenate([-levels[::-1], levels]),
            _native.QuantizerLaw(bits, step),
            template.offsets,
            1.0,
        )

    def cost(log_rate: Callable[[Model], float]) -> Callable[[Reals], float]:
        def at(point: Reals) -> float:
            candidate = model(point)
            return max(log_rate(candidate), floor) + _PRICE_OF_A_DECIBEL * _snr_db(candidate)

        return at

    bounds = [(-4.0, 4.5)] * count + [(-1.0, 5.5)] * (bits > 1)
    rough = cost(lambda each: each.approximate_log_rate() + math.log(2))
    exact = cost(lambda each: math.log(max(model_error_rate(each, "ml"), 1e-300)))

    # The smooth stand-in finds the basin. The exact rate gets the time that its size allows.
    rough_calls = int(np.clip(4e6 / (count * template.law.cells), 400, 12_000))
    start = min((_evolve(rough, bounds, rough_calls, seed) for seed in range(3)), key=exact)
    exact_calls = int(np.clip(_EXACT_WORK / (count * (template.largest_sum + 30) ** 2), 20, 4000))
    around = [(value - 0.5, value + 0.5) for value in start]
    best = model(
        min(
            (start, *(_evolve(exact, around, exact_calls, seed, start) for seed in range(3))),
            key=exact,
        )
    )

    unit = best.axis[count]
    levels, step = (
        tuple((best.axis[count:] / unit).tolist()),
        best.law.step / unit if bits > 1 else 2.0,
    )
    snr_db = _snr_db(best)
    return Optimized(levels, step, snr_db, symbol_error_rate(levels, bits, step, branches, snr_db))


def _snr_db(model: Model) -> float:
    return 10 * math.log10(model.axis @ model.axis / len(model.axis))


def _evolve(
    cost: Callable[[Reals], float],
    bounds: list[tuple[float, float]],
    calls: int,
    seed: int,
    start: Reals | None = None,
) -> Any:
    from scipy.optimize import differential_evolution

    size = max(2, min(15, math.isqrt(calls) // (2 * len(bounds))))
    generations = max(1, calls // (size * len(bounds)) - 1)
    return differential_evolution(
        cost,
        bounds,
        strategy="randtobest1bin",
        maxiter=generations,
        popsize=size,
        tol=0,
        atol=1e-5,
        recombination=0.9,
        seed=seed,
        polish=False,
        x0=start,
    ).x
