# SPDX-License-Identifier: GPL-3.0-or-later
"""How commands show their results."""

import argparse
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from rich import box
from rich.console import Console
from rich.progress import Progress, track
from rich.table import Table

from ..core.units import in_units

T = TypeVar("T")


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    """Adds --json."""
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def print_json(figures: object) -> None:
    """Prints strict JSON. A complex number is the pair of its parts."""

    def plain(value: Any) -> object:
        return [value.real, value.imag] if isinstance(value, complex) else value.tolist()

    print(json.dumps(figures, indent=2, allow_nan=False, default=plain))


def print_text(text: str) -> None:
    """Prints a line as it is: brackets in a user's path are not markup."""
    _console().print(text, soft_wrap=True)


def offset_text(cycles: float, rate: float | None, item: str = "sample") -> str:
    """A frequency offset, in Hz if the rate of the items is known."""
    return (
        in_units(float(f"{cycles * rate:.3g}"), "Hz") if rate else f"{cycles:.3g} cycles per {item}"
    )


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 0) -> None:
    """Prints figures aligned right, after so many columns of labels aligned left."""
    table = Table(box=box.SIMPLE_HEAD)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="left" if index < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    _console().print(table)


def progress(steps: Iterable[T], description: str, count: int | None = None) -> Iterable[T]:
    """The steps, with a progress bar if standard error is a terminal."""
    console = Console(stderr=True)
    return track(
        steps, description, count, console=console, transient=True, disable=not console.is_terminal
    )


@contextmanager
def stages() -> Iterator[Callable[[str, float], None]]:
    """Such a bar for several stages. It takes a stage's name and the share that is done."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda name, share: bar.update(task, description=name, completed=share)


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)
