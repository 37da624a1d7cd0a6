# SPDX-License-Identifier: GPL-3.0-or-later
"""The finished points of a sweep, as a table and as a plot."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core import plots, reprs
from ..core.error_rate import ErrorCount
from .information import Information
from .panels import CODED_PANELS, Curve, Panel, rates
from .spec import COUNT_COLUMNS, Values, canonical

_AXES = {"ebn0_db": "Eb/N0 (dB)", "snr_db": "SNR (dB)"}
CODED_COLUMNS = (
    *("frame_errors", "frames", "frame_rate", "frame_low", "frame_high"),
    *("information", "information_low", "information_high", "rescaled_information", "best_scale"),
)


@dataclass(frozen=True)
class Point:
    """The link's arguments, and what was counted with them.

    With a code, `count` is of the decoded data bits, `frames` is of the codewords, and
    `information` is that of the soft bits. Without one, those two are None.
    """

    parameters: Values
    count: ErrorCount
    frames: ErrorCount | None = None
    information: Information | None = None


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
            point.parameters | dict(zip(_columns(self), _figures(point), strict=True))
            for point in self.points
        ]

    def plot(self, axes: Any = None) -> Any:
        """Draws the rates with their intervals, on new axes or on these, and returns the figure.

        With a code there are three panels: the frame errors, the bit errors and the information.
        Give a list of up to three axes for those, in that order.
        """
        panels: Sequence[Panel]
        if has_code(self.spec, self.unit):
            panels = CODED_PANELS
            axes = plots.figure(rows=3, width=10)[1] if axes is None else axes
        else:
            panels = (partial(rates, self.unit),)
            axes = plots.figure(width=8)[1] if axes is None else axes
        given = list(np.ravel(axes))
        across, curves = self._curves()
        for each, panel in zip(given, panels, strict=False):
            panel(each, curves)
            each.set(xlabel=_AXES.get(across, across))
            if each is not given[0]:
                each.sharex(given[0])
        given[0].set(title=plots.literal(self.spec["link"]))
        return given[0].figure

    def _curves(self) -> tuple[str, list[Curve]]:
        """The parameter along the axis, and a curve for each value of the others."""
        swept = swept_names(self)
        across = max(swept, key=self._suits_axis, default="")
        is_numeric = bool(across) and self._suits_axis(across)[0]
        groups: dict[str, list[tuple[Any, Point]]] = {}
        for point in self.points:
            values = point.parameters
            label = label_of(values, [name for name in swept if name != across])
            place = values[across] if is_numeric else plots.literal(as_text(values.get(across, "")))
            groups.setdefault(label, []).append((place, point))
        curves = []
        for label, group in groups.items():
            places, points = zip(
                *(sorted(group, key=lambda p: p[0]) if is_numeric else group), strict=True
            )
            curves.append(Curve(plots.literal(label), places, points))
        return across, curves

    def _suits_axis(self, name: str) -> tuple[bool, bool, int]:
        values = self.spec["parameters"][name]
        return all(type(value) in (int, float) for value in values), name in _AXES, len(values)


def has_code(spec: Values, unit: str) -> bool:
    """A user's link, which has no unit, may mean anything by a parameter of that name."""
    return bool(unit) and "code" in spec["parameters"]


def _columns(results: Results) -> tuple[str, ...]:
    return COUNT_COLUMNS + (CODED_COLUMNS if has_code(results.spec, results.unit) else ())


def _figures(point: Point) -> list[Any]:
    parts = point.count, point.frames, point.information
    return [figure for part in parts if part is not None for figure in astuple(part)]


def swept_names(results: Results) -> list[str]:
    """The parameters that have more than one value."""
    parameters = results.spec["parameters"]
    return [n for n, values in parameters.items() if isinstance(values, list) and values[1:]]


def as_csv(results: Results) -> bytes:
    """The content of results.csv."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*results.spec["parameters"], *_columns(results)])
    writer.writerows([_cell(value) for value in row.values()] for row in results.rows())
    return text.getvalue().encode()


def label_of(values: Values, names: Sequence[str]) -> str:
    """Some of a point's parameters, to name its curve."""
    return ", ".join(f"{name} = {as_text(values[name])}" for name in names)


def as_text(value: object) -> str:
    """A parameter's value, as a spec would write it but with no quotes."""
    return value if isinstance(value, str) else canonical(value)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    # A spreadsheet would take it for a formula.
    return f"'{value}" if value.lstrip()[:1] in ("=", "+", "-", "@") else value
