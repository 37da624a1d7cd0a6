# SPDX-License-Identifier: GPL-3.0-or-later
"""The panels of a sweep's plot."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ..core import plots

MAX_LEGEND_ENTRIES = 24
LOWEST_INFORMATION = -0.25  # Soft bits that are far too sure would squash the other curves.


class Curve(NamedTuple):
    """A sweep's points, and their places along the axis."""

    label: str
    places: Sequence[Any]
    points: Sequence[Any]


Panel = Callable[[Any, Sequence[Curve]], None]


def rates(unit: str, axes: Any, curves: Sequence[Curve], has_legend: bool = True) -> None:
    """The error rates of bits, symbols or frames."""
    has_bounds = False
    for index, curve in enumerate(curves):
        counts = [point.frames if unit == "frame" else point.count for point in curve.points]
        plots.error_rates(axes, curve.places, counts, curve.label, index)
        has_bounds = has_bounds or any(not count.errors for count in counts)
    axes.set(ylabel=f"{unit} error rate, with 95 % interval".strip().capitalize())
    if has_bounds:
        plots.explain_bounds(axes)
    if has_legend and 0 < len(axes.get_legend_handles_labels()[0]) <= MAX_LEGEND_ENTRIES:
        plots.legend_beside(axes)


def _information(axes: Any, curves: Sequence[Curve]) -> None:
    for index, curve in enumerate(curves):
        found, look = [point.information for point in curve.points], plots.style(index)
        bars = [
            [0 if each.low is None else each.value - each.low for each in found],
            [0 if each.high is None else each.high - each.value for each in found],
        ]
        values = [each.value for each in found]
        axes.errorbar(curve.places, values, bars, capsize=2, elinewidth=0.8, **look)
        hollow = look | {"linestyle": "", "markersize": 7, "fillstyle": "none", "alpha": 0.5}
        axes.plot(curve.places, [each.rescaled for each in found], **hollow)
    key = {"color": "grey", "marker": "o"}
    axes.plot([], [], label="LLRs as they are, with 95 % interval", markersize=4.5, **key)
    axes.plot([], [], " ", label="At their best scale", markersize=7, fillstyle="none", **key)
    axes.set_ylabel("Mutual information per coded bit")
    if axes.get_ylim()[0] < LOWEST_INFORMATION:
        axes.set_ylim(LOWEST_INFORMATION, 1.05)
    plots.legend_beside(axes)


CODED_PANELS: Sequence[Panel] = (
    partial(rates, "frame"),
    partial(rates, "bit", has_legend=False),
    _information,
)
