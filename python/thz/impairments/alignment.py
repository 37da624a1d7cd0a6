# SPDX-License-Identifier: GPL-3.0-or-later
"""Lining up a recording of an amplifier's output with that of its input."""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex128]

MIN_OVERLAP = 1000
MIN_CORRELATION = 0.5
EDGE = 32  # Samples at each end that a fractional shift spoils.


def whole_delay(x: Samples, y: Samples) -> int:
    """The whole samples by which y is late. Recordings that do not belong together are refused."""
    delay, match = _best_match(x, y)
    if match < MIN_CORRELATION:
        mirrored = _best_match(x, y.conj())[1] >= MIN_CORRELATION
        cause = (
            "but it would with I and Q swapped: its spectrum is inverted"
            if mirrored
            else "so they are of different signals or sample rates, or have a frequency offset"
        )
        raise ValueError(
            f"the recordings are unrelated: at no delay does the output follow the input (the best "
            f"correlation is {match:.2f}), {cause}"
        )
    shared = len(without_silence(*overlap(x, y, delay))[0])
    if shared < MIN_OVERLAP:
        raise ValueError(
            f"the recordings are too short: they overlap by {shared} samples, "
            f"and a fit needs {MIN_OVERLAP}"
        )
    return delay


def overlap(x: Samples, y: Samples, delay: int) -> tuple[Samples, Samples]:
    """The samples that both have, once y is moved earlier by the delay."""
    x, y = x[max(-delay, 0) :], y[max(delay, 0) :]
    return x[: len(y)], y[: len(x)]


def without_silence(x: Samples, y: Samples) -> tuple[Samples, Samples]:
    """The bursts of x, with enough of the silence around each for the amplifier's memory."""
    from scipy.ndimage import maximum_filter1d

    nearby_peak = maximum_filter1d(np.abs(x), 8 * EDGE)
    active = nearby_peak > 0.05 * np.percentile(nearby_peak, 99.9)
    return x[active], y[active]


def dc_offset(x: Samples, y: Samples) -> complex:
    """A constant in y that is not in x, or zero if chance explains it."""
    centred = x - x.mean()
    rest = y - x * np.vdot(centred, y) / np.vdot(centred, centred)
    block_means = [part.mean() for part in np.array_split(rest, 32)]
    return complex(rest.mean()) if abs(rest.mean()) > np.std(block_means) else 0j


def advanced(samples: Samples, fraction: float) -> Samples:
    """The band-limited signal, a fraction of a sample earlier."""
    from scipy import fft

    if fraction == 0:
        return samples
    size = fft.next_fast_len(len(samples) + 2 * EDGE)
    turned = fft.fft(samples, size) * np.exp(2j * np.pi * fft.fftfreq(size) * fraction)
    return np.asarray(fft.ifft(turned)[: len(samples)])


def best_fraction(columns: Samples, y: Samples) -> float:
    """The advance of y, within one sample, at which these columns explain it best."""
    from scipy.optimize import minimize_scalar

    basis = np.linalg.qr(columns[EDGE:-EDGE])[0].conj().T

    def unexplained(fraction: float) -> float:
        target = advanced(y, fraction)[EDGE:-EDGE]
        return float(1 - (np.linalg.norm(basis @ target) / np.linalg.norm(target)) ** 2)

    start = min(np.linspace(-0.9, 0.9, 19), key=unexplained)
    return float(
        minimize_scalar(unexplained, bounds=(start - 0.1, start + 0.1), method="bounded").x
    )


def _best_match(x: Samples, y: Samples) -> tuple[int, float]:
    from scipy import signal

    x, y = ((each - each.mean()) / np.abs(each).max() for each in (x, y))
    correlation = np.abs(
        signal.correlate(y.astype(np.complex64), x.astype(np.complex64), method="fft")
    )
    delay = int(correlation.argmax()) - (len(x) - 1)
    x, y = without_silence(*overlap(x, y, delay))
    return delay, float(abs(np.vdot(x, y)) / (np.linalg.norm(x) * np.linalg.norm(y) + 1e-300))
