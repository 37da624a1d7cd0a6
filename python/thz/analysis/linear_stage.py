# SPDX-License-Identifier: GPL-3.0-or-later
"""The fractionally spaced, widely linear equaliser, trained in turn with the phase tracker.

With samples x, the acquisition's rotation ρ and the tracked phase φ, its branches are:

    direct       x·e^−jφ                  ISI
    tx_image     conj(x·e^−jφ)            the transmitter's I/Q imbalance and skew
    rx_image     conj(x)·e^−2jρ·e^−jφ     the receiver's
    rx_dc        e^−jρ·e^−jφ              the receiver's DC offset
    constant     1                        carrier leakage, and the data's own mean
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .acquired import Acquired
from .blind_start import linear_taps, lost_mean, widely_linear_taps
from .branches import Filters, Reaches, Regression, Signal, filtered, power_of
from .carrier import phasors
from .carrier_tracker import Parts, Tracked, Tracker
from .mixture import is_real
from .pieces import FOLDS, REACH, Batch

_SIZES = (0, 1, 2, 4, 8, 16, 24, REACH)
# The reach of the filters until the phase and the decisions have settled.
_EARLY_REACH = 8
# With so many symbols, filters of that reach need no trimming.
_PLENTY = 800
_LEAST_KNOWN = 16
# A carrier stands still if the mean of its doubled phasor is this large.
_STILL = 0.8
# The symbols of the fits before the last. Their work grows with the square of the taps.
_EARLY_ROWS = 2**12
_CHOOSING_ROWS = 2**13
# The starts come simplest first, and a later one must be better by this factor.
_AS_GOOD = 1.3
_MOST_ROUNDS = 8
# A round that takes less than this share off the error is the last.
_SETTLED = 0.02
# A Gaussian sample has so many times the mean power once in 160,000.
_STRONG_SAMPLE = 12
# So many times the median error is five deviations of a real Gaussian one.
IMPULSE_OVER_MEDIAN = 55
# Decisions find a smaller offset by themselves.
_LEAST_MEAN = 0.03


@dataclass(frozen=True)
class LinearStage:
    """The filters, and the tracker that follows them."""

    filters: Filters
    tracker: Tracker

    def parts(self, batch: Batch, folds: NDArray[np.intp] | None) -> Parts:
        """The filters' outputs, before the phase comes off."""
        outputs = {
            name: self.filters.apply(name, signals, folds)
            for name, signals in _branches(batch, self.filters.taps).items()
        }
        image, still = outputs.pop("tx_image", None), outputs.pop("constant", None)
        direct = outputs.pop("direct")
        return Parts(sum(outputs.values(), start=direct), image, still)


def _branches(batch: Batch, names: Collection[str]) -> dict[str, list[Signal]]:
    branches = {"direct": list(batch.samples)}
    if "tx_image" in names:
        branches["tx_image"] = list(batch.samples.conj())
    if "rx_image" in names:
        step = np.gradient(batch.rotation) / len(batch.samples)
        branches["rx_image"] = [
            row.conj() * phasors(-2 * (batch.rotation + index * step))
            for index, row in enumerate(batch.samples)
        ]
    if "rx_dc" in names:
        branches["rx_dc"] = [phasors(-batch.rotation)]
    if "constant" in names:
        branches["constant"] = [np.ones(len(batch), np.complex64)]
    return branches


def _spread(hits: NDArray[np.bool_], reach: int) -> NDArray[np.bool_]:
    return np.convolve(hits, np.ones(2 * reach + 1), "same") > 0


def clean_rows(batch: Batch, errors: NDArray[np.float32] | None = None) -> NDArray[np.bool_]:
    """The usable symbols whose filter holds no impulse, as far as that leaves half of them."""
    powers = power_of(batch.samples).max(axis=0)
    hits = powers > _STRONG_SAMPLE * np.median(powers[batch.usable])
    if errors is not None:
        hits |= batch.usable & (errors > IMPULSE_OVER_MEDIAN * np.median(errors[batch.usable]))
    for reach in (REACH, REACH // 4, 0):
        if 2 * (rows := batch.usable & ~_spread(hits, reach)).sum() > batch.usable.sum():
            return rows
    return batch.usable


class LinearTrainer:
    """Fits the stage to one batch, from its known symbols, its decisions or both."""

    def __init__(self, acquired: Acquired, batch: Batch, points: Signal) -> None:
        self._batch, self._points, self._folds = batch, points, batch.folds()
        images = [size for size in _SIZES if size * len(batch.samples) <= REACH]
        self._options: dict[str, list[int | None]] = {"direct": [*_SIZES]}
        self._is_turning = abs(phasors(2 * batch.rotation[batch.usable]).mean()) < _STILL
        if not acquired.is_real:
            self._options["rx_dc"] = [None, 0]
            if self._is_turning or not is_real(points):
                self._options["rx_image"] = [None, *images]
        # A real symbol is its own image, and a filter on that would hide the phase.
        if not is_real(points):
            self._options["tx_image"] = [None, *images]
        self._options["constant"] = [None, 0]
        self._branches = _branches(batch, self._options)

    def train(self) -> tuple[LinearStage, Tracked]:
        """The stage, and what it makes of the batch with each symbol left out."""
        starts = [self._run(stage) for stage in self._starts()]
        least = min(self._error(tracked) for _, tracked in starts)
        stage, tracked = next(x for x in starts if self._error(x[1]) <= _AS_GOOD * least)
        early = self._longest(_EARLY_REACH)
        is_small = self._batch.usable.sum() < _PLENTY
        for _ in range(_MOST_ROUNDS):
            before = self._error(tracked)
            stage, tracked = self._refit(stage, tracked, early, is_small, _EARLY_ROWS)
            if self._error(tracked) > (1 - _SETTLED) * before:
                break
        stage, tracked = self._refit(stage, tracked, self._longest(REACH), True, _CHOOSING_ROWS)
        return self._refit(stage, tracked, stage.filters.reaches, False, len(self._batch))

    def _longest(self, limit: int) -> dict[str, int]:
        return {name: min(sizes[-1] or 0, limit) for name, sizes in self._options.items()}

    def _error(self, tracked: Tracked) -> float:
        """Known symbols weigh as much as decisions, which look good on any dense constellation."""
        errors, batch = np.minimum(tracked.errors(), 1), self._batch
        kinds = batch.usable & batch.known, batch.usable & ~batch.known
        return sum(float(errors[rows].mean()) for rows in kinds if rows.any())

    def _run(self, stage: LinearStage) -> tuple[LinearStage, Tracked]:
        parts = stage.parts(self._batch, self._folds)
        tracked = stage.tracker.track(self._batch, parts)
        rows = clean_rows(self._batch, tracked.errors())
        tracker = stage.tracker.tuned(self._batch, parts, tracked, rows)
        return LinearStage(stage.filters, tracker), tracker.track(self._batch, parts)

    def _refit(
        self, stage: LinearStage, last: Tracked, reaches: Reaches, chooses: bool, most_rows: int
    ) -> tuple[LinearStage, Tracked]:
        back = last.phasors.conj()
        turns = {"direct": back, "rx_image": back, "rx_dc": back, "tx_image": last.phasors}
        rows = clean_rows(self._batch, last.errors())
        target = last.targets * (last.gains / last.gains[rows].mean())
        fit = Regression(
            self._branches, reaches, target, _thinned(rows, most_rows), self._folds, turns
        )
        filters = fit.fit(self._choose(fit, reaches) if chooses else reaches)
        return self._run(LinearStage(filters, stage.tracker))

    def _choose(self, fit: Regression, longest: Reaches) -> dict[str, int]:
        def without(names: Collection[str]) -> dict[str, int]:
            options = {
                name: [size for size in sizes if (size or 0) <= longest[name]]
                for name, sizes in self._options.items()
                if name not in names
            }
            start = self._longest(_EARLY_REACH // 2)
            return fit.choose({name: start[name] for name in options}, options)

        if self._is_turning or "rx_dc" not in self._options:
            return without(())
        # With a carrier that stands still, both ends' faults look alike. A fit of both would play
        # them off against each other, and fail wherever the carrier's phase is another.
        return min(without(("rx_image", "rx_dc")), without(("tx_image", "constant")), key=fit.error)

    def _starts(self) -> Iterator[LinearStage]:
        batch, tracker = self._batch, Tracker(self._points)
        rows = clean_rows(batch)
        yield LinearStage(_fixed(direct=np.eye(len(batch.samples), 1, dtype=complex)), tracker)
        if (known := batch.known & rows).sum() >= _LEAST_KNOWN:
            early = self._longest(_EARLY_REACH)
            fit = Regression(
                self._branches, early, batch.sent, _thinned(known, _EARLY_ROWS), self._folds
            )
            is_plenty = known.sum() > rows.sum() / 2 > _PLENTY
            yield LinearStage(fit.fit(early if is_plenty else self._choose(fit, early)), tracker)
        if known.sum() < rows.sum() / 2:
            taps = linear_taps(batch, rows)
            yield LinearStage(_fixed(direct=taps), tracker)
            mean = lost_mean(filtered(list(batch.samples), taps)[rows], self._points)
            if abs(mean) > _LEAST_MEAN:
                yield LinearStage(_fixed(direct=taps, constant=np.array([[mean]])), tracker)
            if not is_real(self._points):
                direct, image = widely_linear_taps(batch, rows)
                yield LinearStage(_fixed(direct=direct, tx_image=image), tracker)


def _thinned(rows: NDArray[np.bool_], most: int) -> NDArray[np.bool_]:
    return np.asarray(rows & (np.random.default_rng(0).random(len(rows)) * rows.sum() < most))


def _fixed(**taps: NDArray[np.complex128]) -> Filters:
    return Filters({name: np.broadcast_to(x, (FOLDS + 1, *x.shape)) for name, x in taps.items()})
