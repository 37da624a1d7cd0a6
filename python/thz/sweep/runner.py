# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a sweep."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import nullcontext
from typing import Any

from ..core import checks, files
from ..core.error_rate import Tally
from . import pool, store
from .batches import MIN_BATCHES, Dealer, Outcome, Rule, Task
from .coded import CodedTally
from .progress import Show, shown
from .resolve import describe, resolve
from .results import Results
from .spec import Spec, point_seed, table_of

TASK_SECONDS = 0.5
MOST_TASKS_PER_SECOND = 50
SAVE_SECONDS = 2.0
_CRASH = Outcome([], 0, "it ended every worker process that ran it")


class LinkError(RuntimeError):
    """A link failed at some points. `results` has the others, and `details` its traceback."""

    def __init__(self, message: str, results: Results, details: str) -> None:
        super().__init__(message)
        self.results, self.details = results, details
        self.add_note(details)


def run(
    spec: Spec | files.PathLike,
    out: files.PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    link_changed: bool = False,
) -> Results:
    """Measures every point of a spec. The counts depend on nothing else.

    Args:
        spec: A ``Spec``, or the path of its TOML file.
        out: A folder for the results, from which a later call resumes. None stores nothing.
        workers: Processes of a local cluster. None is one for each core, and 0 runs the link in
            this process, for a debugger.
        scheduler: In their place, the address of a Dask scheduler, or a cluster or client.
        progress: Shows the time left, on standard error.
        link_changed: Keeps the counts in `out` although the code of the link has changed.
    """
    spec = spec if isinstance(spec, Spec) else Spec.load(spec)
    pool.check(workers, scheduler)
    link = resolve(spec)
    batch = spec.batch_trials or min(link.batch_trials, math.ceil(spec.max_trials / MIN_BATCHES))
    tallies = [CodedTally() if link.is_coded else Tally() for _ in link.points]
    state = store.State(table_of(spec), link.digest, link.unit, batch, tallies)

    with (
        nullcontext(lambda: None)
        if out is None
        else store.opened(out, state, checks.flag("link_changed", link_changed))
    ) as save:
        rule = Rule(spec.min_errors, spec.max_trials, state.batch_trials)
        dealers = [
            Dealer(call, point_seed(spec, point), rule.for_link(call), tally)
            for call, point, tally in zip(link.points, spec.points(), state.tallies, strict=True)
        ]
        if any(dealer.is_open for dealer in dealers):
            with pool.opened(workers, scheduler) as workforce, shown(progress) as show:
                measure(dealers, workforce, show, save)

    results = state.results()
    failed = [(p, d.failure) for p, d in zip(spec.points(), dealers, strict=True) if d.failure]
    if failed:
        point, details = failed[0]
        cause = details.splitlines()[0]
        others = f", and at {len(failed) - 1} more" if len(failed) > 1 else ""
        raise LinkError(f"the link failed at {describe(point)}{others}: {cause}", results, details)
    return results


def measure(
    dealers: Sequence[Dealer], workforce: pool.Pool, show: Show, save: Callable[[], None]
) -> int:
    """Keeps the workers busy until every point has ended. Returns the number of tasks."""
    running: dict[Future[Outcome], tuple[Dealer, Task]] = {}
    still_open, tasks, saved = list(dealers), 0, time.monotonic()
    suspects: list[tuple[Dealer, Task]] = []
    is_alone = False
    while still_open := [dealer for dealer in still_open if dealer.is_open]:
        threads = workforce.threads()
        # One task waits behind each that runs, so that no worker idles during a round trip.
        offers, most = _offers(still_open, max(threads, 1)), 2 * max(threads, 1)
        # Dask also blames the tasks that waited behind one that crashed, so each is tried alone.
        suspects = [each for each in suspects if each[0].is_open]
        if suspects:
            offers, most = iter(suspects[:1]), 1
            is_alone = is_alone or not running
        while len(running) < most and (offer := next(offers, None)):
            running[workforce.executor.submit(Task.run, offer[1])] = offer
            tasks += 1
        for future in wait(running, 0.25, FIRST_COMPLETED).done:
            dealer, task = running.pop(future)
            outcome = _outcome(future)
            if outcome is _CRASH and not is_alone:
                suspects.append((dealer, task))
            else:
                suspects, is_alone = suspects[is_alone:], False
                dealer.take(task, outcome)
        show(dealers, threads)
        if time.monotonic() > saved + SAVE_SECONDS:
            save()
            saved = time.monotonic()
    return tasks


def _offers(dealers: Sequence[Dealer], threads: int) -> Iterator[tuple[Dealer, Task]]:
    """Each point is timed first, for the estimate of the time left. Then they go in order."""
    seconds = max(TASK_SECONDS, threads / MOST_TASKS_PER_SECOND)
    for dealer in sorted(dealers, key=lambda dealer: dealer.batch_seconds is not None):
        while task := dealer.deal(seconds, threads):
            yield dealer, task


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except CancelledError:
        raise OSError("the connection to the Dask scheduler was lost") from None
    except Exception as error:  # The link took its workers with it, or they could not load it.
        if type(error).__name__ == "KilledWorker":
            return _CRASH
        return Outcome([], 0, f"a worker could not run it: {error!r}")
