# SPDX-License-Identifier: GPL-3.0-or-later
"""Showing how far a sweep is."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from .batches import Dealer

LINE_SECONDS = 10

Show = Callable[[Sequence[Dealer], int], None]


@contextmanager
def shown(is_wanted: bool) -> Iterator[Show]:
    """A bar on a terminal or in a notebook, and otherwise a line now and then, for a log."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True)
    has_bar = is_wanted and (console.is_terminal or console.is_jupyter)
    columns = BarColumn(), TextColumn("{task.description}")
    start, due = time.monotonic(), 0.0
    with Progress(*columns, console=console, transient=True, disable=not has_bar) as bar:
        row = bar.add_task("starting", total=1)

        def show(dealers: Sequence[Dealer], threads: int) -> None:
            nonlocal due
            spent = time.monotonic() - start
            if not is_wanted or spent < due:
                return
            left = _seconds_left(dealers, threads)
            text = f"{sum(not each.is_open for each in dealers)} of {len(dealers)} points, " + (
                "waiting for workers"
                if not threads
                else "timing the link"
                if left is None
                else f"about {timedelta(seconds=round(left))} left"
            )
            if has_bar:
                share = 0 if left is None else spent / (spent + left)
                bar.update(row, description=text, completed=share)
            elif due:
                print(text, file=sys.stderr, flush=True)
            due = spent + (0.25 if has_bar else LINE_SECONDS if due else 2)

        yield show


def _seconds_left(dealers: Sequence[Dealer], threads: int) -> float | None:
    times = [each.seconds_left() for each in dealers if each.is_open]
    known = [seconds for seconds in times if seconds is not None]
    return sum(known) / len(known) * len(times) / threads if known and threads else None
