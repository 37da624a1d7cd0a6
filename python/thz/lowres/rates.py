# SPDX-License-Identifier: GPL-3.0-or-later
"""Exact error rates (Forsch et al., IV-D)."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..adc.uniform import BRANCHES
from ..core import checks
from .model import RULES, Model
from .qam import Reals, axis_of, noise_power

MAX_OUTCOMES = 2**20
MAX_OUTCOME_CELLS = 2**24


def symbol_error_rate(
    levels: ArrayLike,
    bits: int,
    step: float,
    branches: int,
    snr_db: float,
    rule: str = "ml",
    offsets: ArrayLike | None = None,
) -> float:
    """The exact SER of ``multinomial_detector`` with these arguments (eqs. 28 to 30).

    For "no_filter" every count of the cells is enumerated, which is refused beyond about a million
    of them: 3 bits on 20 branches, or 2 bits on 180.
    """
    return model_error_rate(Model.checked(levels, bits, step, branches, snr_db, offsets), rule)


def level_error_rates(
    levels: ArrayLike,
    bits: int,
    step: float,
    branches: int,
    snr_db: float,
    rule: str = "ml",
    offsets: ArrayLike | None = None,
) -> Reals:
    """The exact error rate of each level of one axis, most negative first (table III)."""
    return _level_rates(Model.checked(levels, bits, step, branches, snr_db, offsets), rule)


def pmf(
    levels: ArrayLike,
    bits: int,
    step: float,
    branches: int,
    snr_db: float,
    offsets: ArrayLike | None = None,
) -> tuple[Reals, Reals]:
    """The values of the branches' mean d, and a row of their probabilities for each level."""
    model = Model.checked(levels, bits, step, branches, snr_db, offsets)
    probabilities = np.exp(model.sum_logs().T)
    return (
        np.arange(model.largest_sum + 1) - model.largest_sum / 2
    ) * step / branches, probabilities


def unquantized_bound(levels: ArrayLike, branches: int, snr_db: float) -> float:
    """The SER with perfect converters on as many branches, which no receiver here can beat."""
    axis = axis_of(levels)
    deviation = math.sqrt(noise_power(levels, snr_db) / 2 / BRANCHES.check("branches", branches))
    return _both_axes(
        sum(math.erfc(gap / deviation / math.sqrt(8)) for gap in np.diff(axis)) / len(axis)
    )


def model_error_rate(model: Model, rule: str) -> float:
    """``symbol_error_rate`` for arguments that are already checked."""
    return _both_axes(float(_level_rates(model, rule).mean()))


def can_enumerate(model: Model) -> bool:
    """Whether the exact rate of "no_filter" is within its limit."""
    if model.law.cells > 256:
        return False
    sizes = [_outcome_count(group.count, model.law.cells) for group in model.groups()]
    halves = _halves(sizes)
    largest = max(math.prod(sizes[index] for index in half) for half in halves)
    return largest <= MAX_OUTCOMES and max(sizes) * model.law.cells <= MAX_OUTCOME_CELLS


def _both_axes(rate: float) -> float:
    return rate * (2 - rate)


def _level_rates(model: Model, rule: str) -> Reals:
    if checks.choice("rule", rule, RULES) == "no_filter":
        return _unfiltered_rates(model)
    logs = model.sum_logs()
    wrong = _native.best_levels(model.scores(rule, logs))[:, None] != np.arange(len(model.axis))
    return np.asarray(np.minimum(np.sum(np.exp(logs), axis=0, where=wrong), 1))


def _outcome_count(branches: int, cells: int) -> int:
    return math.comb(branches + cells - 1, branches)


def _halves(sizes: list[int]) -> tuple[list[int], list[int]]:
    """The groups in two sets, with about as many outcomes each."""
    halves: tuple[list[int], list[int]] = [], []
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index]):
        min(halves, key=lambda half: sum(math.log(sizes[each]) for each in half)).append(index)
    return halves


@functools.lru_cache(maxsize=4)
def _outcomes(branches: int, cells: int) -> tuple[NDArray[np.int16], Reals]:
    """Every way to spread the branches over the cells, and its log multinomial coefficient."""
    from scipy.special import gammaln

    counts, left = np.zeros((1, 0), np.int16), np.array([branches])
    for _ in range(cells - 1):
        parent = np.repeat(np.arange(len(left)), left + 1)
        taken = np.arange(len(parent)) - np.searchsorted(parent, parent)
        counts, left = (
            np.column_stack([counts[parent], taken.astype(np.int16)]),
            left[parent] - taken,
        )
    counts = np.column_stack([counts, left.astype(np.int16)])
    factorials = gammaln(np.arange(branches + 1) + 1)
    return counts, factorials[branches] - factorials[counts].sum(axis=1)


def _unfiltered_rates(model: Model) -> Reals:
    """Eq. 29. The likelihood is log-concave in the level, so an error is a neighbour that wins.

    That neighbour's advantage is a sum over the groups. The two halves of that sum are enumerated
    apart and met by sorting, which squares the size that can be reached.
    """
    if not can_enumerate(model):
        raise ValueError(
            f"the exact rate of rule 'no_filter' is out of reach for {len(model.offsets)} "
            f"branches of {model.law.cells} cells (the limits are {MAX_OUTCOMES:,} outcomes and "
            "256 cells): use 'ml', which is no better and very close without offsets, or simulate"
        )
    tables = []
    for count, logs in model.cell_logs():
        counts, ways = _outcomes(count, model.law.cells)
        tables.append((ways, counts @ logs))
    halves = _halves([len(ways) for ways, _ in tables])

    def outcomes(half: list[int], sent: int, rival: int) -> tuple[Reals, Reals]:
        advantage, chance = np.zeros(1), np.ones(1)
        for ways, likelihoods in (tables[index] for index in half):
            advantage = np.add.outer(
                advantage, likelihoods[:, rival] - likelihoods[:, sent]
            ).ravel()
            chance = np.outer(chance, np.exp(ways + likelihoods[:, sent])).ravel()
        return advantage, chance

    def loses(sent: int, rival: int) -> float:
        (first, first_chance), (second, second_chance) = (outcomes(h, sent, rival) for h in halves)
        order = np.argsort(second)
        at_least = np.append(np.cumsum(second_chance[order][::-1])[::-1], 0)
        needed = -_native.tie_tolerance if rival > sent else _native.tie_tolerance
        return float(first_chance @ at_least[np.searchsorted(second[order], needed - first)])

    levels = range(len(model.axis))
    return np.minimum(
        [sum(loses(n, m) for m in (n - 1, n + 1) if m in levels) for n in levels], 1.0
    )
