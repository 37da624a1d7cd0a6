# SPDX-License-Identifier: GPL-3.0-or-later
"""A statement from a paper's text, beside a measurement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.error_rate import ErrorCount, Tally
from ...sweep.links import BuiltIn


@dataclass(frozen=True)
class Claim:
    """`stated` includes the tolerance that decides. `reason` is why it may disagree."""

    figure: int
    subject: str
    stated: str
    measured: str
    agrees: bool
    reason: str = ""


Findings = tuple[dict[str, Any], list[Claim]]
Study = Callable[[int], Findings]
"""Takes how many times the quick effort to spend. Returns figures by number, and claims."""


def near(
    figure: int,
    subject: str,
    stated: float,
    within: float,
    measured: float,
    unit: str = "",
    reason: str = "",
) -> Claim:
    """A value, to within so much."""
    agrees = bool(abs(measured - stated) <= within)
    return Claim(
        figure, subject, f"{stated:g}{unit} (±{within:g})", f"{measured:.3g}{unit}", agrees, reason
    )


def about(
    figure: int, subject: str, stated: float, percent: int, measured: float, reason: str = ""
) -> Claim:
    """A value, to within a share of itself."""
    agrees = bool(abs(measured / stated - 1) <= percent / 100)
    return Claim(figure, subject, f"{stated:.3g} (±{percent} %)", f"{measured:.3g}", agrees, reason)


def above(
    figure: int, subject: str, least: float, measured: float, unit: str = "", reason: str = ""
) -> Claim:
    """A lower limit."""
    agrees = bool(measured > least)
    return Claim(figure, subject, f"over {least:g}{unit}", f"{measured:.3g}{unit}", agrees, reason)


def below(
    figure: int, subject: str, most: float, measured: float, unit: str = "", reason: str = ""
) -> Claim:
    """An upper limit."""
    agrees = bool(measured < most)
    return Claim(figure, subject, f"under {most:g}{unit}", f"{measured:.3g}{unit}", agrees, reason)


def crossing(places: ArrayLike, rates: ArrayLike, target: float) -> float:
    """Where a curve first falls to the target, on a log scale, or NaN if it does not."""
    x, y = np.asarray(places, float), np.log(np.maximum(np.asarray(rates, float), 1e-300) / target)
    for n in np.flatnonzero((y[:-1] > 0) & (y[1:] <= 0)):
        return float(x[n] + (x[n + 1] - x[n]) * y[n] / (y[n] - y[n + 1]))
    return float("nan")


def counted(link: BuiltIn, batches: int, trials: int | None = None) -> ErrorCount:
    """Over a fixed number of batches. All links get the same seeds, and so the same noise."""
    tally = Tally()
    for seed in range(batches):
        tally.add(*link(seed, trials or link.BATCH_TRIALS))
    return tally.count()


def rates(counts: Sequence[ErrorCount]) -> list[float]:
    """Without their intervals."""
    return [count.rate for count in counts]
