# SPDX-License-Identifier: GPL-3.0-or-later
"""One look for every plot, and saving it whole or not at all."""

from pathlib import Path
from typing import Any

from . import checks, files

# Okabe and Ito's palette, which survives colour blindness. Markers tell curves apart in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
FORMATS = (".png", ".pdf", ".svg")


def figure(columns: int = 1) -> tuple[Any, list[Any]]:
    """A figure that needs no screen, and its axes from left to right."""
    from matplotlib.figure import Figure

    result = Figure(figsize=(2.2 + 4.2 * columns, 4.4), dpi=120, layout="constrained")
    axes = list(result.subplots(1, columns, squeeze=False)[0])
    for each in axes:
        each.grid(which="both", alpha=0.25)
        each.set_prop_cycle(color=COLOURS)
    return result, axes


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
