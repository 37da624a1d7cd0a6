# SPDX-License-Identifier: GPL-3.0-or-later
"""The stage after the tracker: PhyCOM's polynomial with some memory, and a real signal's axis.

Its terms are powers of three signals: the equalised symbols, for an amplifier before the channel;
the points halfway between them, where that amplifier also acts; and the samples before the
equaliser, for an amplifier after the channel.

A real signal, whose terms are few, may instead get a Volterra series on those samples alone. The
two are never mixed. The equalised symbols differ from a filter on the samples by what the other
folds have learnt of the symbol that is left out, and a fit of both would find that.

A polynomial can also squeeze noise towards the points, which would flatter the EVM and correct
nothing. So it only gets terms that the constellation's levels pin down, and it must gain clearly
more than it does on the same symbols with their errors shuffled.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..phycom.layers import polynomial_term, telling_orders
from .branches import Filters, Regression, Signal, filtered, power_of
from .carrier_tracker import Tracked
from .linear_stage import LinearStage, clean_rows
from .mixture import axis_of, fit_mixture, is_real
from .pieces import Batch

Rails = NDArray[np.float32]

_ORDERS = (3, 2, 5, 4, 7)
_SIZES = (None, 0, 1, 2, 4)
# A product is of samples that lie at most so many from the symbol's.
_PRODUCT_REACH = 2
# A half-band interpolator, for the point after each symbol.
_HALFWAY = np.array([[0, 0.06, -0.17, 0.61, 0.61, -0.17, 0.06]], complex)
# Over the constellation's peak. Beyond it is no signal, and a polynomial would blow up.
_HEADROOM = 1.5
_LEAST_GAIN_DB = 0.05
_OVER_SHUFFLED = 2
# Better decisions give a better polynomial, in turn.
_DECISION_ROUNDS = 12
# They have settled once a round changes less than this share of the symbols.
_SETTLED = 5e-4
# With more of its decisions wrong, a polynomial may only have learnt to agree with them.
_MOST_WRONG = 0.01
_JUDGED_SYMBOLS = 2048


def _order_of(name: str) -> int:
    return int(name[-1]) if name[-1].isdigit() else 1


def _limited(values: Signal, peak: float) -> Signal:
    return np.asarray(values * np.sqrt(peak**2 / np.maximum(power_of(values), peak**2)))


def _powers(rails: Rails, order: int) -> list[Rails]:
    return [reduce(np.multiply, [rail] * order) for rail in rails]


def _products(rails: Rails, order: int) -> list[Rails]:
    lags = range(-_PRODUCT_REACH, _PRODUCT_REACH + 1)
    near = [np.roll(rails[lag % len(rails)], -(lag // len(rails))) for lag in lags]
    return [reduce(np.multiply, some) for some in combinations_with_replacement(near, order)]


def _branches(
    names: Collection[str], batch: Batch, linear: LinearStage, tracked: Tracked
) -> dict[str, list[Signal]]:
    points, symbols = linear.tracker.points, tracked.symbols
    branches = {"symbols": [symbols], "constant": [np.ones_like(symbols)]}
    axis = np.complex64(axis_of(points))
    if is_real(points):
        turned = symbols * axis.conj()
        symbols = turned.real * axis
        branches |= {"symbols": [symbols], "quadrature": [turned.imag * axis]}
    peak = _HEADROOM * float(np.abs(points).max())
    for name in names:
        order = _order_of(name)
        if name.startswith(("power", "product")):
            rails = (batch.samples * (tracked.phasors * axis).conj()).real.clip(-2 * peak, 2 * peak)
            series = _powers if name.startswith("power") else _products
            branches[name] = [term * axis for term in series(rails, order)]
        elif order == 1:
            continue
        elif name.startswith("input"):
            terms = list(polynomial_term(_limited(batch.samples, 2 * peak), order))
            term = linear.filters.apply("direct", terms, None)
            branches[name] = [term * tracked.phasors.conj() if order % 2 else term]
        else:
            source = filtered([symbols], _HALFWAY) if name.startswith("halfway") else symbols
            branches[name] = [polynomial_term(_limited(source, peak), order)]
    return branches


@dataclass(frozen=True)
class NonlinearStage:
    """The filters on the terms, and what the nonlinear ones take off the error, in dB."""

    filters: Filters
    gain_db: float

    @property
    def order(self) -> int:
        """The highest in use."""
        return max(map(_order_of, self.filters.taps))

    def apply(
        self, batch: Batch, linear: LinearStage, tracked: Tracked, folds: NDArray[np.intp] | None
    ) -> Tracked:
        """Corrects the linear stage's output."""
        branches = _branches(self.filters.taps, batch, linear, tracked)
        first, *rest = (self.filters.apply(x, branches[x], folds) for x in self.filters.taps)
        symbols, points = sum(rest, start=first), linear.tracker.points
        if is_real(points):
            axis = np.complex64(axis_of(points))
            symbols = (symbols * axis.conj()).real * axis
        return linear.tracker.rescale(batch, symbols, tracked)


def train_nonlinear(
    batch: Batch, linear: LinearStage, tracked: Tracked
) -> tuple[NonlinearStage | None, float]:
    """The stage, or None if it has nothing to do, and the gain in dB that poor decisions forbid."""
    points, folds = linear.tracker.points, batch.folds()
    orders = telling_orders(points, _ORDERS)
    plain = {"symbols": 4, "constant": 0} | ({"quadrature": 4} if is_real(points) else {})
    terms = [f"symbols{order}" for order in orders] + ["halfway3", "halfway5"]
    terms += [f"input{order}" for order in orders if order <= 3]
    terms += ["halfway2"] if is_real(points) else []
    longest = plain | dict.fromkeys(terms, 4)
    branches = _branches(longest, batch, linear, tracked)
    # At a high SNR the distortion's peaks look like impulses, and they are what is to be fitted.
    rows, targets, stage = clean_rows(batch), tracked.targets, None
    if 3 in orders and not (is_real(points) or batch.known[rows].all()):
        targets = np.where(batch.known, targets, _bent_decisions(tracked.symbols, points, rows))
    for _ in range(2 if batch.known[rows].all() else _DECISION_ROUNDS):
        fit = Regression(branches, longest, targets, rows, folds)
        base = fit.choose(plain, {name: _SIZES[1:] for name in plain if name != "constant"})
        chosen = fit.choose(plain, dict.fromkeys(terms, _SIZES) | {"symbols": _SIZES[1:]})
        linear_only = NonlinearStage(fit.fit(base), 0.0) if is_real(points) else None
        gain_db = 10 * np.log10(fit.error(base) / fit.error(chosen))
        stage = linear_only
        if gain_db > _LEAST_GAIN_DB:
            flattery_db = _gain_on_shuffled(batch, linear, tracked, targets, rows, base, chosen)
            if gain_db > _LEAST_GAIN_DB + _OVER_SHUFFLED * flattery_db:
                stage = NonlinearStage(fit.fit(chosen), float(gain_db))
                if is_real(points):
                    rival = _volterra(batch, linear, tracked, targets, rows, fit.error(base))
                    stage = max(stage, rival, key=lambda each: each.gain_db)
        result = tracked if stage is None else stage.apply(batch, linear, tracked, folds)
        cleaner = clean_rows(batch, result.errors())
        if np.mean((cleaner != rows) | (rows & (result.targets != targets))) < _SETTLED:
            break
        rows, targets = cleaner, result.targets
    if (decided := rows & ~batch.known).sum() > rows.sum() / 2:
        mixture = fit_mixture(result.symbols[decided][:_JUDGED_SYMBOLS], points)
        if stage and mixture.error_rate >= _MOST_WRONG:
            return linear_only, stage.gain_db
    return stage, 0.0


def _bent_decisions(symbols: Signal, points: Signal, rows: NDArray[np.bool_]) -> Signal:
    """Against the points as a cubic amplifier moves them.

    Plain decisions take compressed corners for inner points, and a polynomial would learn that.
    """
    terms, bent = np.column_stack([points, polynomial_term(points, 3)]), points
    some = symbols[rows][: 2 * _JUDGED_SYMBOLS]
    for _ in range(_DECISION_ROUNDS):
        labels = _native.nearest(some, bent.tolist())
        bent = terms @ np.linalg.lstsq(terms[labels], some, rcond=None)[0]
    return np.asarray(points[_native.nearest(symbols, bent.tolist())])


def _volterra(
    batch: Batch,
    linear: LinearStage,
    tracked: Tracked,
    targets: Signal,
    rows: NDArray[np.bool_],
    linear_error: float,
) -> NonlinearStage:
    """To the third order: each power of the samples with a filter of its own, and products."""
    plain = {"power1": max(linear.filters.reaches["direct"], 4), "constant": 0}
    options: dict[str, Sequence[int | None]] = {}
    for order in telling_orders(linear.tracker.points, (3, 2)):
        options |= {f"power{order}": _SIZES, f"product{order}": (None, 0)}
    longest = plain | {name: sizes[-1] or 0 for name, sizes in options.items()}
    branches = _branches(longest, batch, linear, tracked)
    fit = Regression(branches, longest, targets, rows, batch.folds())
    chosen = fit.choose(plain, options)
    return NonlinearStage(fit.fit(chosen), float(10 * np.log10(linear_error / fit.error(chosen))))


def _gain_on_shuffled(
    batch: Batch,
    linear: LinearStage,
    tracked: Tracked,
    targets: Signal,
    rows: NDArray[np.bool_],
    base: dict[str, int],
    chosen: dict[str, int],
) -> float:
    """What the same terms gain, in dB, where the errors have nothing to do with the symbols."""
    symbols = targets.copy()
    symbols[rows] += np.random.default_rng(0).permutation((tracked.symbols - targets)[rows])
    # The samples cannot be shuffled, so the symbols stand in for them.
    chosen = {name.replace("input", "symbols"): reach for name, reach in chosen.items()}
    fake = Tracked(symbols, targets, tracked.phasors, tracked.gains)
    longest = dict.fromkeys(base | chosen, 4) | {"constant": 0}
    fit = Regression(_branches(longest, batch, linear, fake), longest, targets, rows, batch.folds())
    return max(float(10 * np.log10(fit.error(base) / fit.error(chosen))), 0)
