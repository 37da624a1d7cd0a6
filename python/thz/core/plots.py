# SPDX-License-Identifier: GPL-3.0-or-later
"""One look for every plot, and saving it whole or not at all."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import checks, files
from .error_rate import ErrorCount

# Okabe and Ito's palette, which survives colour blindness. Markers tell curves apart in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
LINES = ("-", "--", "-.", ":")
FORMATS = (".png", ".pdf", ".svg")


def figure(columns: int = 1, rows: int = 1, width: float | None = None) -> tuple[Any, list[Any]]:
    """A figure that needs no screen, and its axes row by row."""
    from matplotlib.figure import Figure

    size = width or 2.2 + 4.2 * columns, 0.8 + 3.6 * rows
    result = Figure(figsize=size, dpi=120, layout="constrained")
    axes = list(result.subplots(rows, columns, squeeze=False).flat)
    for each in axes:
        each.grid(which="both", alpha=0.25)
        each.set_prop_cycle(color=COLOURS)
    return result, axes


def style(index: int) -> dict[str, Any]:
    """The colour, marker and line of a curve."""
    turn, place = divmod(index, len(COLOURS))
    return {
        "color": COLOURS[place],
        "marker": MARKERS[(place + turn) % len(MARKERS)],
        "markersize": 4.5,
        "linestyle": LINES[turn % len(LINES)],
    }


def literal(text: str) -> str:
    """A user's text, which Matplotlib must take neither for a formula nor for a hidden label."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def error_rates(
    axes: Any,
    places: Sequence[Any],
    counts: Sequence[ErrorCount],
    label: str,
    index: int,
    **look: Any,
) -> None:
    """A curve with its intervals. A point with no errors is an arrow down from its upper bound."""
    look = style(index) | look
    rates = [count.rate or float("nan") for count in counts]
    bars = [[c.rate - c.low for c in counts], [c.high - c.rate for c in counts]]
    axes.errorbar(
        places,
        rates,
        bars if any(c.errors for c in counts) else None,
        capsize=2,
        elinewidth=0.8,
        label=label,
        **look,
    )
    for place, count in zip(places, counts, strict=True):
        if not count.errors:
            axes.errorbar(
                [place],
                [count.high],
                [count.high / 2],
                uplims=True,
                marker="_",
                color=look["color"],
            )
    axes.set_yscale("log")


def explain_bounds(axes: Any) -> None:
    """Adds those arrows to the legend."""
    axes.plot([], [], " ", marker=r"$\downarrow$", color="grey", label="No errors: upper bound")


def legend_beside(axes: Any) -> None:
    """Where it hides no curve."""
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def check_path(path: files.PathLike, *inputs: files.PathLike) -> None:
    """Refuses a path that a plot could not be saved to."""
    checks.choice(f"the extension of the plot {path}", Path(path).suffix.lower(), FORMATS)
    files.check_output(path, *inputs)


def path_beside(output: files.PathLike, path: str | None, *inputs: files.PathLike) -> str:
    """The checked path of a plot, which by default is the output's with .png."""
    path = path or str(Path(output).with_suffix(".png"))
    check_path(path, *inputs)
    if Path(path).resolve() == Path(output).resolve():
        raise ValueError(f"the output and the plot cannot both be {path}")
    return path


def save(plot: Any, path: files.PathLike) -> None:
    """Writes a figure in the format of the path's extension."""
    with files.writing(path) as file:
        plot.savefig(file, format=Path(path).suffix[1:].lower())
