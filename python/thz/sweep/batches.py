# SPDX-License-Identifier: GPL-3.0-or-later
"""Which batches a point counts, and how they are dealt out.

Batch n of a point depends on the spec alone, and a point counts its batches in order until its
rule says stop. Timing decides only how batches are grouped into tasks, and how many are run in
vain.
"""

import math
import operator
import time
import traceback
from dataclasses import dataclass, field, replace
from typing import cast

from .. import _native
from ..core import seeds
from ..core.error_rate import Tally
from .coded import Coded, CodedCount, CodedTally
from .resolve import Batch

MIN_BATCHES = 16
MAX_TASK_BATCHES = 10_000

Count = tuple[int, int] | CodedCount


@dataclass(frozen=True)
class Rule:
    """How large a batch is, and when a point has enough of them.

    With a code the trials are data bits, but the errors are frames, since bits fail by the frame.
    """

    min_errors: int
    max_trials: int
    batch_trials: int

    def for_link(self, link: Batch) -> "Rule":
        """With a code, a batch is whole frames."""
        size = link.frame_bits if isinstance(link, Coded) else 1
        return replace(self, batch_trials=max(self.batch_trials // size, 1) * size)

    def trials_of(self, index: int) -> int:
        """Batches past the last are for a link that gives less than it is asked for."""
        left = self.max_trials - index * self.batch_trials
        return left if 0 < left < self.batch_trials else self.batch_trials

    def is_met(self, tally: Tally) -> bool:
        """Whether the point has ended."""
        has_errors = _errors(tally) >= self.min_errors and tally.batches >= MIN_BATCHES
        return has_errors or tally.trials >= self.max_trials

    def expected_batches(self, tally: Tally) -> int:
        """In all, as far as the counts so far tell."""
        if not tally.batches:
            return 1
        most = tally.batches * self.max_trials / tally.trials
        errors = _errors(tally)
        enough = tally.batches * self.min_errors / errors if errors else most
        return max(math.ceil(min(most, max(enough, MIN_BATCHES))), tally.batches + 1)


def _errors(tally: Tally) -> int:
    return tally.frames.errors if isinstance(tally, CodedTally) else tally.errors


@dataclass(frozen=True)
class Outcome:
    """The counts of a task's batches, up to one that failed.

    The first line of `failure` is its cause.
    """

    counts: list[Count]
    seconds: float
    failure: str | None = None


@dataclass(frozen=True)
class Task:
    """Consecutive batches of one point."""

    link: Batch
    seed: int
    rule: Rule
    indices: range
    version: str = _native.version

    def run(self) -> Outcome:
        """On a worker."""
        start = time.perf_counter()
        counts: list[Count] = []
        try:
            if self.version != _native.version:
                raise RuntimeError(f"a worker has gr-thz {_native.version}, not {self.version}")
            for index in self.indices:
                # 63 bits, since some generators take only signed seeds.
                seed = seeds.derive(self.seed, f"batch {index}") >> 1
                counts.append(_checked(self.link(seed=seed, trials=self.rule.trials_of(index))))
        except (Exception, SystemExit) as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            return Outcome(
                counts, time.perf_counter() - start, f"{cause}\n\n{traceback.format_exc()}"
            )
        return Outcome(counts, time.perf_counter() - start)


def _checked(result: Count) -> Count:
    if isinstance(result, CodedCount):
        return result
    try:
        errors, trials = map(operator.index, result)
        if 0 <= errors <= trials and 0 < trials < 2**53:
            return errors, trials
    except (TypeError, ValueError):
        pass
    raise ValueError(
        "a link must return the whole numbers (errors, trials), with at least one trial and no "
        f"more errors than trials, got {result!r:.100}"
    )


@dataclass
class Dealer:
    """Hands out the batches of one point, and counts those that come back."""

    link: Batch
    seed: int
    rule: Rule
    tally: Tally
    failure: str | None = None
    batch_seconds: float | None = None
    _next: int = 0
    _early: dict[int, Outcome] = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        """Neither ended nor failed."""
        return self.failure is None and not self.rule.is_met(self.tally)

    def deal(self, seconds: float, threads: int) -> Task | None:
        """A task of about that long, or None if those that are out may well be enough."""
        done = self.tally.batches
        self._next = max(self._next, done)
        if self.batch_seconds is None:
            size = int(self._next == done)
        else:
            # Early counts say little, so the batches that are out may only be a multiple of them.
            horizon = min(self.rule.expected_batches(self.tally), 8 * done + MIN_BATCHES)
            full = math.ceil(min(seconds / self.batch_seconds, MAX_TASK_BATCHES))
            share = math.ceil((horizon - done) / threads)
            size = min(full, max(share, full // 8), horizon - self._next)
        if size <= 0 or len(self._early) > 4 * threads:
            return None
        self._next += size
        return Task(self.link, self.seed, self.rule, range(self._next - size, self._next))

    def take(self, task: Task, outcome: Outcome) -> None:
        """Counts what is now in order."""
        if outcome.counts:
            self.batch_seconds = max(outcome.seconds / len(outcome.counts), 1e-9)
        self._early[task.indices.start] = outcome
        while self.is_open and (ready := self._early.pop(self.tally.batches, None)):
            for count in ready.counts:
                if self.is_open:
                    self._add(count)
            if self.is_open:
                self.failure = ready.failure
        if not self.is_open:
            self._early.clear()

    def _add(self, count: Count) -> None:
        if isinstance(count, CodedCount):
            cast(CodedTally, self.tally).add_coded(count)
        else:
            self.tally.add(*count)

    def seconds_left(self) -> float | None:
        """Of one worker, or None before the first batch has been timed."""
        if not self.is_open:
            return 0.0
        left = self.rule.expected_batches(self.tally) - self.tally.batches
        return None if self.batch_seconds is None else left * self.batch_seconds
