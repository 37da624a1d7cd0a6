# SPDX-License-Identifier: GPL-3.0-or-later
"""Filters that open the eye with no known symbols: Shalvi and Weinstein's super-exponential method.

Each step fits the filter to the fourth cumulant of its own output. That cubes the response from
the symbols to the output, and so leaves its largest term alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .branches import Signal, power_of
from .pieces import Batch

Taps = NDArray[np.complex128]

_REACH = 8
_STEPS = 12
# More than for a trained filter, since the cumulants are noisy.
_LOADING = 1e-3
_MOST_ROWS = 2**13
# ISI of −15 dB adds about so much to the kurtosis of dense QAM.
_OPENER = 0.03
_MOST_TONE = 0.2
# The share of the symbols that may lie beyond the outermost points by chance.
_STRAYS = 0.005


def _table(batch: Batch, rows: NDArray[np.bool_]) -> Signal:
    """By symbol, the samples that its filter holds."""
    windows = np.lib.stride_tricks.sliding_window_view(batch.samples, 2 * _REACH + 1, axis=1)
    table = np.concatenate(windows[:, np.flatnonzero(rows) - _REACH], axis=1)
    return np.asarray(table - table.mean(axis=0))


def _extract(table: NDArray[Any], column: int) -> NDArray[Any]:
    """The taps for the strongest source in a column, at a power of 1 and with its phase there."""
    adjoint = table.conj().T
    gram = adjoint @ table
    inverse = np.linalg.inv(gram + _LOADING * (gram[0, 0].real + 1) * np.eye(len(gram)))
    output = table[:, column]
    for _ in range(_STEPS):
        output = output / max(output.std(), 1e-15)
        cumulant = output * (2 - power_of(output)) + np.mean(output**2) * output.conj()
        taps = inverse @ (adjoint @ cumulant)
        output = table @ taps
    match = np.vdot(output, table[:, column])
    return np.asarray(taps * match / max(abs(match) * output.std(), 1e-30))


def linear_taps(batch: Batch, rows: NDArray[np.bool_]) -> Taps:
    """On the samples alone."""
    return np.asarray(_extract(_table(batch, rows), _REACH), complex).reshape(-1, 2 * _REACH + 1)


def opening_taps(runs: Sequence[Signal]) -> Taps | None:
    """For symbols whose carrier is still in. None if they do not help on symbols left out."""
    width = 2 * _REACH + 1
    table = np.concatenate([np.lib.stride_tricks.sliding_window_view(x, width) for x in runs])
    table = table[:_MOST_ROWS]
    taps, other = _extract(table[::2], _REACH), table[1::2]

    def kurtosis(values: Signal) -> float:
        return float(np.mean(power_of(values) ** 2) / power_of(values).mean() ** 2)

    output = other @ taps
    # A tone has less kurtosis than any data, and would draw the filter to itself.
    is_tone = abs(np.vdot(output[width:], output[:-width])) > _MOST_TONE * power_of(output).sum()
    if not is_tone and kurtosis(output) < kurtosis(other[:, _REACH]) - _OPENER:
        return np.asarray(_extract(table, _REACH), complex)[None]
    return None


def widely_linear_taps(batch: Batch, rows: NDArray[np.bool_]) -> tuple[Taps, Taps]:
    """On the samples and on their conjugates. It takes I and Q for two sources, as in QAM."""
    table = _table(batch, rows)
    rails, width = np.hstack([table.real, table.imag]), table.shape[1]
    taps = (_extract(rails, _REACH) + 1j * _extract(rails, width + _REACH)) / np.sqrt(2)
    on_i, on_q = taps.astype(complex).reshape(2, -1, 2 * _REACH + 1)
    return (on_i - 1j * on_q) / 2, (on_i + 1j * on_q) / 2


def lost_mean(symbols: Signal, points: Signal) -> complex:
    """The data's own mean goes with the DC offset, but the outermost points still show it."""

    def middle(values: Signal) -> complex:
        edges = np.quantile([values.real, values.imag], [_STRAYS, 1 - _STRAYS], axis=1)
        return complex(*edges.mean(axis=0))

    return middle(points) - middle(symbols)
