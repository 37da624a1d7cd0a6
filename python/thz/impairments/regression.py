# SPDX-License-Identifier: GPL-3.0-or-later
"""Least squares for memory polynomials of many sizes at once, each scored on left-out samples."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre
from numpy.typing import NDArray

from .alignment import Samples
from .memory import Term

FOLDS = 4
MAX_SEGMENT = 4096


@dataclass(frozen=True)
class Size:
    """How much of the largest model is used."""

    order: int
    memory: int  # Past samples in the nonlinear terms.
    lead: int  # Future samples in them.
    linear_memory: int  # Past samples in the linear terms, which see half as many future ones.
    cross: int  # How far a cross term's envelope lies from its sample.
    ridge: float


LARGEST = Size(order=11, memory=24, lead=4, linear_memory=32, cross=2, ridge=0)
_CROSS_ORDER = 5
_CROSS_MEMORY = 4
_PAST, _FUTURE = LARGEST.linear_memory, LARGEST.linear_memory // 2


def _columns(size: Size) -> list[tuple[int, int, int]]:
    """(lag of the envelope, degree, delay) for each coefficient."""
    delays = range(-size.lead, size.memory + 1)
    linear = range(
        -max(size.linear_memory // 2, size.lead), max(size.linear_memory, size.memory) + 1
    )
    lags = [lag for lag in range(-size.cross, size.cross + 1) if lag]
    return [
        *((0, 0, delay) for delay in linear),
        *((0, degree, delay) for degree in range(1, size.order) for delay in delays),
        *(
            (lag, degree, delay)
            for lag in lags
            for degree in range(1, min(size.order, _CROSS_ORDER))
            for delay in range(min(size.memory, _CROSS_MEMORY) + 1)
        ),
    ]


_INDEX = {column: index for index, column in enumerate(_columns(LARGEST))}
_BASES = sorted({(lag, degree) for lag, degree, _ in _INDEX})


def coefficient_count(size: Size) -> int:
    """The complex coefficients of a model of this size."""
    return len(_columns(size))


class Regression:
    """The normal equations of the largest model, from which every smaller one is cut.

    The basis is x times Legendre polynomials of its envelope. They weigh all amplitudes alike, so
    the ridge also tames the model at the rare peaks. The samples are dealt to folds in segments.
    """

    def __init__(self, x: Samples, y: Samples) -> None:
        self.max_input = float(np.abs(x).max())
        self._input_scale, self._output_scale = float(np.std(x)), float(np.std(y))
        margins = _PAST + _FUTURE + 2 * LARGEST.cross
        rows = len(x) - margins
        segments = FOLDS * max(4, -(-rows // (FOLDS * MAX_SEGMENT)))
        starts = rows // segments * np.arange(segments)
        cuts = starts[:, None] + np.arange(rows // segments + margins)
        self._grams = [
            self._gram(x[cuts[fold::FOLDS]], y[cuts[fold::FOLDS]]) for fold in range(FOLDS)
        ]
        self._whole = np.sum(self._grams, axis=0)

    def left_out_nmse_db(self, size: Size) -> float:
        """Each fold's error under the fit to the others, over the power of the output."""
        chosen = self._chosen(size)
        error = 0.0
        for gram in self._grams:
            own = gram[chosen]
            residual = np.append(self._solve(self._whole[chosen] - own, size), -1)
            error += float(np.real(residual.conj() @ own @ residual))
        return float(10 * np.log10(max(error / self._whole[-1, -1].real, 1e-14)))

    def noise_gain(self, size: Size) -> float:
        """About the fit's gain on a white input, over its gain on the recorded one."""
        return float(np.sum(np.abs(self._solve(self._whole[self._chosen(size)], size)) ** 2))

    def terms(self, size: Size) -> list[Term]:
        """The fit to all samples."""
        solution = (
            self._solve(self._whole[self._chosen(size)], size)
            * self._output_scale
            / self._input_scale
        )
        series: dict[tuple[int, int], dict[int, complex]] = {}
        for (lag, degree, delay), value in zip(_columns(size), solution, strict=True):
            series.setdefault((delay, delay + lag), {})[degree] = value

        def powers(by_degree: dict[int, complex]) -> list[complex]:
            values = [by_degree.get(degree, 0) for degree in range(max(by_degree) + 1)]
            return list(Legendre(values, domain=(0, 1)).convert(kind=Polynomial).coef)

        return [Term(*delays, powers(by_degree)) for delays, by_degree in sorted(series.items())]

    @staticmethod
    def _chosen(size: Size) -> tuple[NDArray[np.intp], ...]:
        indices = [*(_INDEX[column] for column in _columns(size)), -1]
        return np.ix_(indices, indices)

    def _solve(self, gram: Samples, size: Size) -> Samples:
        damping = size.ridge * self._whole[0, 0].real * np.eye(len(gram) - 1)
        return np.asarray(np.linalg.solve(gram[:-1, :-1] + damping, gram[:-1, -1]), np.complex128)

    def _gram(self, x: Samples, y: Samples) -> Samples:
        """Inner products of all columns, and last the output, over one row per segment."""
        from scipy import fft

        polynomials = legendre.legvander(2 * np.abs(x) / self.max_input - 1, LARGEST.order - 1)
        bases = [
            x / self._input_scale * np.roll(polynomials[..., degree], lag, axis=1)
            for lag, degree in _BASES
        ]
        signals = np.stack([*bases, y / self._output_scale])
        which = np.array([*(_BASES.index(column[:2]) for column in _INDEX), len(_BASES)])
        delays = np.array([*(column[2] for column in _INDEX), 0])

        # The columns are delayed copies of a few signals, so their products are circular
        # correlations, less the rows at the ends of a segment that wrap around.
        spectra = fft.fft(signals).transpose(2, 0, 1).copy()
        correlations = fft.ifft(spectra.conj() @ spectra.transpose(0, 2, 1), axis=0)
        length = x.shape[1]
        gram = correlations[(delays[:, None] - delays) % length, which[:, None], which]
        ends = np.arange(-_FUTURE - LARGEST.cross, _PAST + LARGEST.cross)
        wrapped = signals[which[:, None], :, (ends - delays[:, None]) % length].reshape(
            len(which), -1
        )
        return np.asarray(gram - wrapped.conj() @ wrapped.T)
