# SPDX-License-Identifier: GPL-3.0-or-later
"""A statement from a paper's text, beside a measurement."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.error_rate import ErrorCount, Tally
from ...sweep.links import BuiltIn

Kind = Literal["number", "trend", "fitted"]
OUTCOMES = {
    "number": "numbers reproduced",
    "trend": "trends confirmed",
    "fitted": "fitted",
    "disagrees": "disagreeing",
}


@dataclass(frozen=True)
class Claim:
    """`stated` includes the tolerance that decides. `reason` is why it may disagree.

    The `kind` says what agreement is worth. A "number" is printed in the paper. A "trend" is only
    in its words, so the threshold is ours. A "fitted" claim rests on a `convention` that the paper
    leaves open and that we chose to match its result, so agreement is no independent evidence.
    """

    figure: int
    subject: str
    stated: str
    measured: str
    agrees: bool
    reason: str = ""
    kind: Kind = "number"
    convention: str = ""

    @property
    def outcome(self) -> str:
        """The key of ``OUTCOMES`` that it counts under."""
        return self.kind if self.agrees else "disagrees"


Figures = dict[str, Any]
Findings = tuple[Callable[[], Figures], list[Claim]]
Study = Callable[[int], Findings]
"""Takes how many times the quick effort to spend. Returns what draws its figures, and its claims.

A study measures only the points that its claims read. Drawing measures the rest of each curve.
"""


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


def trend(claim: Claim) -> Claim:
    """The same claim, where the paper gives only words and the threshold is ours."""
    return replace(claim, kind="trend")


def fitted(convention: str, *claims: Claim) -> list[Claim]:
    """The same claims, where this convention was chosen to match the paper."""
    return [replace(claim, kind="fitted", convention=convention) for claim in claims]


def crossing(places: ArrayLike, rates: ArrayLike, target: float) -> float:
    """Where a curve first falls to the target, on a log scale, or NaN if it does not."""
    x, y = np.asarray(places, float), np.log(np.maximum(np.asarray(rates, float), 1e-300) / target)
    for n in np.flatnonzero((y[:-1] > 0) & (y[1:] <= 0)):
        return float(x[n] + (x[n + 1] - x[n]) * y[n] / (y[n] - y[n + 1]))
    return float("nan")


def needed(places: Sequence[int], count: Callable[[int], ErrorCount], target: float) -> float:
    """The ``crossing`` of a falling curve. Bisection measures only a few of its places."""
    first_below = bisect.bisect_left(places, True, key=lambda place: count(place).rate <= target)
    around = places[max(first_below - 1, 0) : first_below + 1]
    return crossing(around, [count(place).rate for place in around], target)


def counted(link: BuiltIn, batches: int, trials: int | None = None) -> ErrorCount:
    """Over a fixed number of batches. All links get the same seeds, and so the same noise."""
    tally = Tally()
    for seed in range(batches):
        tally.add(*link(seed, trials or link.BATCH_TRIALS))
    return tally.count()
