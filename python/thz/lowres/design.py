# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing dither, thresholds and converters."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..adc.uniform import BRANCHES, MAX_BITS, MAX_BRANCHES
from ..core import checks
from .model import Model
from .qam import Reals, axis_of, even_step, noise_power
from .rates import can_enumerate, model_error_rate

MAX_COMPARED_SUM = 2**13


def _lowest(function: Callable[[float], float], low: float, high: float, spacing: float) -> float:
    """Where a jagged function is lowest, by ever finer grids. Of equal values the highest wins."""
    best = high
    for _ in range(3):
        grid = np.linspace(high, low, math.ceil((high - low) / spacing) + 1)
        best = min([best, *grid.tolist()], key=function)
        low, high, spacing = max(low, best - spacing), min(high, best + spacing), spacing / 6
    return best


def best_dither(
    levels: ArrayLike, bits: int, step: float, branches: int, snr_db: float, rule: str = "ml"
) -> tuple[float, float]:
    """The `dither_power` with the lowest SER, and the SNR in dB that it leaves for the detector.

    With fewer cells than levels, it is the noise that tells the levels apart, and too little of it
    is as bad as too much (Forsch et al., V-B). The dither is 0 where it would not help.
    """
    model = Model.checked(levels, bits, step, branches, snr_db, None)

    def rate(at_db: float) -> float:
        return model_error_rate(
            replace(model, deviation=math.sqrt(noise_power(levels, at_db) / 2)), rule
        )

    # Past this, the noise bridges not even the smallest gap between a level and a threshold.
    quiet_db = 45 + 20 * math.log10(model.axis[-1] / np.diff(model.axis).min())
    best_db = _lowest(rate, min(snr_db, -6), min(snr_db, quiet_db), 1.0)
    if rate(best_db) >= rate(snr_db):
        return 0.0, snr_db
    return noise_power(levels, best_db) - noise_power(levels, snr_db), best_db


def staggered_offsets(
    levels: ArrayLike, branches: int, snr_db: float, bits: int = 1, step: float = 2.0
) -> Reals:
    """A threshold offset for each branch, for ``quantizer`` and the rule "no_filter".

    Dither throws SNR away. These offsets instead deal the thresholds in turn to the boundaries
    between the levels, and draw them in towards zero as far as the SNR makes best. They are all
    zero where that is as good. The converters then need the gain control that one bit did without.
    """
    plain = Model.checked(levels, bits, step, branches, snr_db, None)
    plain.check_size("no_filter")
    staggered = [
        replace(
            plain,
            offsets=_native.staggered_offsets(
                plain.axis.tolist(), plain.law, len(plain.offsets), spread
            ),
        )
        for spread in np.linspace(0.05, 1.25, 25)
    ]
    staggered.sort(key=Model.approximate_log_rate)
    if can_enumerate(staggered[0]):
        best = min([plain, *staggered[:4]], key=lambda model: model_error_rate(model, "no_filter"))
    else:  # The approximation is good for many branches, but must be clear to be believed.
        gain = plain.approximate_log_rate() - staggered[0].approximate_log_rate()
        best = staggered[0] if gain > 0.05 - 0.05 * plain.approximate_log_rate() else plain
    return np.array(best.offsets)


def adc_power(
    bits: int,
    branches: int,
    sample_rate: float = 1.0,
    figure_of_merit: float = 1.0,
    zeta: int = 1,
    nu: int = 2,
) -> float:
    """γ·N·2^(ζ·b)·fs^ν (eq. 6). With the defaults it is N·2^b, which is enough to compare by.

    Args:
        bits: b.
        branches: N.
        sample_rate: fs.
        figure_of_merit: γ.
        zeta: 1 below about 8 bits, and 2 above.
        nu: 1 below about 100 MS/s, and 2 above.
    """
    cells = 2.0 ** (checks.integer("zeta", zeta, 1, 2) * checks.integer("bits", bits, 1, MAX_BITS))
    speed = checks.positive("sample_rate", sample_rate) ** checks.integer("nu", nu, 1, 2)
    return float(
        checks.positive("figure_of_merit", figure_of_merit)
        * BRANCHES.check("branches", branches)
        * cells
        * speed
    )


@dataclass(frozen=True)
class Converters:
    """One way to spend a power budget, and its exact SER by the rule "ml".

    `ser` is that with `dither_power`, and `plain_ser` that with the same step and no dither.
    """

    bits: int
    branches: int
    step: float
    power: float
    dither_power: float
    ser: float
    plain_ser: float


def compare_converters(
    levels: ArrayLike, snr_db: float, budget: float, power: Callable[[int, int], float] = adc_power
) -> list[Converters]:
    """For each number of bits: the branches that a budget buys, and the best step and dither.

    The best comes first. Branches are limited to 4,096, and to 8,192/(2^bits − 1).

    Args:
        levels: The positive levels of an axis.
        snr_db: Per antenna.
        budget: In the unit of `power`.
        power: The power for so many bits and branches. It must grow with the branches.
    """
    budget = checks.number("budget", budget, checks.positive("power(1, 1)", power(1, 1)))
    results = []
    for bits in range(1, MAX_BITS + 1):
        counts = range(1, min(MAX_BRANCHES, MAX_COMPARED_SUM // (2**bits - 1)) + 1)
        if branches := bisect.bisect(counts, budget * (1 + 1e-12), key=partial(power, bits)):
            results.append(_tuned(levels, snr_db, bits, branches, power(bits, branches)))
    return sorted(results, key=lambda each: (each.ser, each.power))


def _tuned(levels: ArrayLike, snr_db: float, bits: int, branches: int, power: float) -> Converters:
    axis = axis_of(levels)
    usual = even_step(axis, bits)
    # Uneven levels may be served best by a step that resolves the inner ones and clips the outer.
    finest = -1.5 + math.log2(np.diff(axis).min() / np.diff(axis).max())

    def rate(step: float, at_db: float) -> float:
        return model_error_rate(Model.checked(levels, bits, step, branches, at_db, None), "ml")

    def best_step(at_db: float) -> float:
        if bits == 1:
            return 2.0  # It has no effect.
        octaves = _lowest(lambda octaves: rate(usual * 2**octaves, at_db), finest, 2.5, 0.25)
        return float(min(usual, usual * 2**octaves, key=lambda step: rate(step, at_db)))

    # The best step with no dither can be a poor one with it, so both orders are tried.
    steps = {best_step(snr_db)}
    if 2**bits >= len(axis):
        (step,) = steps
        return Converters(bits, branches, step, power, 0.0, ser := rate(step, snr_db), ser)
    steps.add(best_step(best_dither(levels, bits, usual, branches, snr_db)[1]))
    options = []
    for step in steps:
        dither, left_db = best_dither(levels, bits, step, branches, snr_db)
        options.append(
            Converters(bits, branches, step, power, dither, rate(step, left_db), rate(step, snr_db))
        )
    return min(options, key=lambda each: each.ser)
