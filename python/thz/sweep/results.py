# SPDX-License-Identifier: GPL-3.0-or-later
"""The finished points of a sweep, as a table and as a plot."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

from ..core import plots, reprs
from ..core.error_rate import ErrorCount
from .spec import COUNT_COLUMNS, Values, canonical

MAX_LEGEND_ENTRIES = 24
_AXES = {"ebn0_db": "Eb/N0 (dB)", "snr_db": "SNR (dB)"}


@dataclass(frozen=True)
class Point:
    """The link's arguments, and what was counted with them."""

    parameters: Values
    count: ErrorCount


@dataclass(frozen=True)
class Results:
    """The finished `points`, in the order of the grid, and how many are `unfinished`.

    `spec` holds the keys of the spec, and `unit` is "bit", "symbol", or empty for a user's link.
    """

    spec: Values
    unit: str
    points: Sequence[Point]
    unfinished: int

    __repr__ = reprs.brief

    def rows(self) -> list[Values]:
        """Those of results.csv. ``pandas.DataFrame`` takes them as they are."""
        return [
            point.parameters | dict(zip(COUNT_COLUMNS, astuple(point.count), strict=True))
            for point in self.points
        ]

    def plot(self, axes: Any = None) -> Any:
        """Draws the rates with their intervals, on new axes or on these, and returns the figure."""
        axes = axes or plots.figure(width=8)[1][0]
        swept = swept_names(self)
        across = max(swept, key=self._suits_axis, default="")
        is_numeric = bool(across) and self._suits_axis(across)[0]
        curves: dict[str, list[tuple[Any, ErrorCount]]] = {}
        for point in self.points:
            values = point.parameters
            label = ", ".join(f"{n} = {as_text(values[n])}" for n in swept if n != across)
            place = values[across] if is_numeric else plots.literal(as_text(values.get(across, "")))
            curves.setdefault(label, []).append((place, point.count))
        for index, (label, curve) in enumerate(curves.items()):
            places, counts = zip(
                *(sorted(curve, key=lambda p: p[0]) if is_numeric else curve), strict=True
            )
            plots.error_rates(axes, places, counts, plots.literal(label), index)
        axes.set(
            xlabel=_AXES.get(across, across),
            ylabel=f"{self.unit} error rate, with 95 % interval".strip().capitalize(),
            title=plots.literal(self.spec["link"]),
        )
        if any(not point.count.errors for point in self.points):
            plots.explain_bounds(axes)
        if 0 < len(axes.get_legend_handles_labels()[0]) <= MAX_LEGEND_ENTRIES:
            plots.legend_beside(axes)
        return axes.figure

    def _suits_axis(self, name: str) -> tuple[bool, bool, int]:
        values = self.spec["parameters"][name]
        return all(type(value) in (int, float) for value in values), name in _AXES, len(values)


def swept_names(results: Results) -> list[str]:
    """The parameters that have more than one value."""
    parameters = results.spec["parameters"]
    return [n for n, values in parameters.items() if isinstance(values, list) and values[1:]]


def as_csv(results: Results) -> bytes:
    """The content of results.csv."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*results.spec["parameters"], *COUNT_COLUMNS])
    writer.writerows([_cell(value) for value in row.values()] for row in results.rows())
    return text.getvalue().encode()


def as_text(value: object) -> str:
    """A parameter's value, as a spec would write it but with no quotes."""
    return value if isinstance(value, str) else canonical(value)


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    # A spreadsheet would take it for a formula.
    return f"'{value}" if value.lstrip()[:1] in ("=", "+", "-", "@") else value
