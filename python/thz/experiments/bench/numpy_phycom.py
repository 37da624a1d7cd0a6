# SPDX-License-Identifier: GPL-3.0-or-later
"""PhyCOM2 in plain NumPy, as filters: the peer in the benchmark, and a reference for the tests."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ... import layers
from ...phycom.layers import parameter_count

Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]


def _start(layer: layers.Layer) -> Reals:
    size = parameter_count(layer)
    if isinstance(layer, layers.Iq):
        return np.array([1.0, 0, 0, 1])
    if isinstance(layer, layers.InverseFir):
        return np.eye(1, size).ravel()
    return np.zeros(size)


def _apply(layer: layers.Layer, values: Reals, rows: Complexes) -> Complexes:
    """Row 0 is the signal and the others its derivatives, to which the layer adds its own."""
    signal, time = rows[0], np.arange(rows.shape[1])
    if isinstance(layer, layers.Iq):
        rows = (values[0] + 1j * values[2]) * rows.real + (values[1] + 1j * values[3]) * rows.imag
        own = np.array([signal.real, signal.imag, 1j * signal.real, 1j * signal.imag])
    elif isinstance(layer, layers.InverseFir):
        taps = values.view(complex)
        rows = lfilter([1], taps, rows)
        again = -lfilter([1], taps, rows[0])
        own = np.array(
            [u * np.pad(again, (d, 0))[: len(time)] for d in range(len(taps)) for u in (1, 1j)]
        )
    else:  # A frequency, or a staircase of phases.
        steps = np.arange(len(values))[:, None] == time * len(values) // len(time)
        basis = time[None] if isinstance(layer, layers.Cfo) else steps
        rows = rows * np.exp(-1j * (values @ basis))
        own = -1j * basis * rows[0]
    return np.vstack([rows, own])


def self_train(
    stack: Sequence[layers.Layer],
    frame: Complexes,
    pilots: Complexes,
    positions: NDArray[np.int64],
    points: Complexes,
) -> Complexes:
    """One burst through layers of I/Q, CFO, inverse FIR and staircase phase, by Algorithm 2."""
    starts = [_start(layer) for layer in stack]
    ends = np.cumsum([len(start) for start in starts])[:-1]

    def run(values: Reals, count: int) -> Complexes:
        has_steps = any(isinstance(layer, layers.Phase) for layer in stack)
        rows = frame[None, : len(frame) if has_steps else count]
        for layer, own in zip(stack, np.split(values, ends), strict=True):
            rows = _apply(layer, own, rows)
        return rows

    def fit(values: Reals, at: NDArray[np.int64], targets: Complexes) -> Reals:
        def linearize(values: Reals) -> tuple[Reals, Reals]:
            rows = np.ascontiguousarray(run(values, at[-1] + 1)[:, at])
            return (rows[0] - targets).view(float), rows[1:].view(float)

        damping, (error, jacobian) = 1e-3, linearize(values)
        for _ in range(100):
            normal = jacobian @ jacobian.T
            trial = values - np.linalg.solve(
                normal + damping * np.diag(np.diag(normal)), jacobian @ error
            )
            with np.errstate(all="ignore"):
                new_error, new_jacobian = linearize(trial)
                gain = 1 - new_error @ new_error / (error @ error)
            if gain > 0:
                values, error, jacobian = trial, new_error, new_jacobian
            damping = max(damping / 10, 1e-9) if gain > 0 else damping * 10
            if 0 <= gain < 1e-5 or damping > 1e4:
                break
        return values

    values = fit(np.concatenate(starts), positions, pilots)
    decided = points[np.abs(run(values, len(frame))[0][:, None] - points).argmin(axis=1)]
    decided[positions] = pilots
    return np.asarray(run(fit(values, np.arange(len(frame)), decided), len(frame))[0])
