# SPDX-License-Identifier: GPL-3.0-or-later
"""A sum of FIR filters on several signals: least squares, with lengths by cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .pieces import FOLDS

Signal = NDArray[np.complex64]
Branches = Mapping[str, Sequence[Signal]]
"""By name, signals with a value for each symbol. Those of a branch share a filter length."""
Reaches = Mapping[str, int]
"""By branch, the taps on either side of the middle one. A branch that is not named is unused."""

# Two samples a symbol leave part of the band empty, where the taps would otherwise be arbitrary.
# It is noise at −60 dB to the fit, and moves the error by far less.
_RIDGE = 1e-6
# A longer filter must lower the error by this share, 0.004 dB.
_WORTHWHILE = 1e-3
_SWEEPS = 2


def power_of(values: Signal) -> NDArray[np.float32]:
    """|values|², without the square root."""
    return np.asarray(np.square(values.real) + np.square(values.imag))


def filtered(signals: Sequence[Signal], taps: NDArray[np.complex128]) -> Signal:
    """Σ taps[row, k]·signals[row][n − reach + k], and zero within `reach` of either end."""
    reach, size = taps.shape[1] // 2, len(signals[0])
    sums = np.zeros(size, np.complex64)
    sums[reach : size - reach] = _native.filter_rows(
        list(signals), taps[:, ::-1].tolist(), size - 2 * reach
    )
    return sums


@dataclass(frozen=True)
class Filters:
    """By branch, taps by fit, signal and lag. Fit k lacked fold k, and the last lacked none."""

    taps: Mapping[str, NDArray[np.complex128]]

    @property
    def reaches(self) -> dict[str, int]:
        """The filters' sizes."""
        return {name: taps.shape[2] // 2 for name, taps in self.taps.items()}

    def apply(self, name: str, signals: Sequence[Signal], folds: NDArray[np.intp] | None) -> Signal:
        """A branch's output. With `folds`, each symbol is from the fit that did not see it."""
        taps = self.taps[name]
        if folds is None:
            return filtered(signals, taps[-1])
        each = np.array([filtered(signals, taps[fold]) for fold in range(FOLDS)])
        return np.asarray(each[folds, np.arange(len(folds))])


class Regression:
    """The normal equations of each fold, from which any shorter filters follow without the data.

    Args:
        branches: The signals.
        reaches: The longest filters that will be asked for.
        target: What the sum should be.
        rows: Which symbols to fit.
        folds: The fold of each symbol.
        turns: By branch, a factor for each symbol that comes after its filter.
    """

    def __init__(
        self,
        branches: Branches,
        reaches: Reaches,
        target: Signal,
        rows: NDArray[np.bool_],
        folds: NDArray[np.intp],
        turns: Mapping[str, Signal] | None = None,
    ) -> None:
        from scipy.linalg.blas import zherk

        self._columns: dict[str, NDArray[np.intp]] = {}
        size = 0
        for name, reach in reaches.items():
            count = len(branches[name]) * (2 * reach + 1)
            self._columns[name] = np.arange(size, size + count).reshape(-1, 2 * reach + 1)
            size += count
        grams = np.zeros((FOLDS, size + 1, size + 1), complex)
        for fold in range(FOLDS):
            (chosen,) = np.nonzero(rows & (folds == fold))
            table = np.empty((len(chosen), size + 1), complex)
            table[:, -1] = target[chosen]
            for name, reach in reaches.items():
                for signal, columns in zip(branches[name], self._columns[name], strict=True):
                    windows = np.lib.stride_tricks.sliding_window_view(signal, 2 * reach + 1)
                    values = windows[chosen - reach]
                    if turns and name in turns:
                        values *= turns[name][chosen, None]
                    table[:, columns[0] : columns[-1] + 1] = values
            if len(chosen):
                upper = zherk(1, table.T)
                grams[fold] = upper.conj() + np.triu(upper, 1).T
        self._grams = grams
        self._total = grams.sum(axis=0)
        self._count = max(int(rows.sum()), 1)

    def _chosen(self, name: str, reach: int) -> NDArray[np.intp]:
        middle = self._columns[name].shape[1] // 2
        return self._columns[name][:, middle - reach : middle + reach + 1]

    def _solve(self, reaches: Reaches) -> tuple[NDArray[np.complex128], float]:
        """The taps of each fit, and the mean error on the symbols that each left out."""
        from scipy.linalg.lapack import zposv

        index = np.concatenate([*(self._chosen(*item).ravel() for item in reaches.items()), [-1]])
        total = self._total[index[:, None], index]
        ridge = np.diag(_RIDGE * total.diagonal().real[:-1] + np.finfo(np.float32).tiny)
        taps, error = np.empty((FOLDS + 1, len(index) - 1), complex), 0.0
        for fold in range(FOLDS + 1):
            own = self._grams[fold][index[:, None], index] if fold < FOLDS else 0 * total
            rest = total - own
            taps[fold] = zposv(rest[:-1, :-1] + ridge, rest[:-1, -1])[1]
            weights = np.append(taps[fold], -1)
            error += np.einsum("i,ij,j", weights.conj(), own, weights).real
        return taps, max(error / self._count, float(np.finfo(float).eps))

    def error(self, reaches: Reaches) -> float:
        """The mean power of the error, on symbols that were left out."""
        return self._solve(reaches)[1]

    def fit(self, reaches: Reaches) -> Filters:
        """Filters of these sizes."""
        solution, taps, first = self._solve(reaches)[0], {}, 0
        for name, reach in reaches.items():
            chosen = self._chosen(name, reach)
            taps[name] = solution[:, first : first + chosen.size].reshape(-1, *chosen.shape)
            first += chosen.size
        return Filters(taps)

    def choose(self, start: Reaches, options: Mapping[str, Sequence[int | None]]) -> dict[str, int]:
        """The best sizes, one branch at a time. Its options rise, and None leaves it out."""
        errors: dict[frozenset[tuple[str, int]], float] = {}

        def error(reaches: Reaches) -> float:
            if (key := frozenset(reaches.items())) not in errors:
                errors[key] = self.error(reaches)
            return errors[key]

        best = dict(start)
        for _ in range(_SWEEPS):
            for name, sizes in options.items():
                others = {key: reach for key, reach in best.items() if key != name}
                trials = [others if size is None else others | {name: size} for size in sizes]
                least = min(map(error, trials))
                best = next(x for x in trials if error(x) <= (1 + _WORTHWHILE) * least)
        return best
