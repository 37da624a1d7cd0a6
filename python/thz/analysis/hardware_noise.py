# SPDX-License-Identifier: GPL-3.0-or-later
"""What the forward model leaves: additive noise, phase noise and spurs.

Additive noise is as strong along a symbol as across it, and phase noise lies only across. So the
radial error gives the noise, and with it the floor under the measured spectrum of the phase.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .hardware_model import Run
from .hardware_trace import Reals, Trace, fft, power

# The plain receiver's slowly drifting carrier is the mean phase over so many symbols.
DRIFT_SYMBOLS = 1001
SIGMAS = 4  # How far a finding must stand out of its own scatter.

_BANDS_PER_DECADE = 5
_FIRST_BIN = 2  # Below it, the window and the removal of the drift hide the phase noise.
_MIN_BINS = 3
_HANN_SCATTER = 1.94  # A Hann window's bins overlap, so their mean has this much more variance.
_MAX_SPURS = 8
# Of a curve in the carrier's phase. It must leave so many times less than a steady drift does.
_DEGREES, _SMOOTHER = (3, 4, 6, 8, 12, 16, 24, 32), 2
_SYMBOLS_PER_DEGREE = 200
_CELL = 32  # Symbols whose phase is averaged for that fit, so that additive noise has no say.
_COLOUR_BANDS = 12
_COLOUR_LAGS = 16


@dataclass(frozen=True, eq=False)
class Residual:
    """Powers are over the signal's, and frequencies are in symbol rates.

    Attributes:
        noise: The additive noise at the symbols, spurs included.
        crosstalk: What phase noise had added to that, by mixing neighbouring symbols.
        phase_error: What the phase noise leaves in the plain receiver.
        phase_scatter: The standard deviation of that, were there no phase noise.
        offsets: The middles of the bands of the phase's spectrum.
        density: The phase's two-sided density there, less the floor.
        floor: What additive noise looks like in that spectrum.
        is_seen: Where the density stands out of the floor.
        spurs: The frequency and power of each.
    """

    noise: float
    crosstalk: float
    phase_error: float
    phase_scatter: float
    offsets: Reals
    density: Reals
    floor: Reals
    is_seen: NDArray[np.bool_]
    spurs: list[tuple[float, float]]


def residual(run: Run, signal_power: float) -> Residual:
    """Splits the error of a fitted model."""
    trace = run.trace
    predicted, error = run.predicted[:: trace.rate], run.error[:: trace.rate]
    weight = np.abs(predicted) ** 2 / power(predicted[trace.used])
    relative = (error * predicted.conj()).astype(complex) / power(predicted[trace.used])
    radial, across = power(relative.real[trace.used]), power(relative.imag[trace.used])
    # Phase that the tracker missed is weighted by each symbol's power, which spreads some of it.
    spread = max(across - radial, 0) * (1 - 1 / power(weight[trace.used]))
    floor = radial + spread
    phases = [_detrended(trace.carrier[each] + relative.imag[each]) for each in trace.pieces]

    edges, measured, bins = _spectrum(phases)
    offsets = np.sqrt(edges[:-1] * edges[1:])[bins > 0]
    widths, measured, bins = 2 * np.diff(edges)[bins > 0], measured[bins > 0], bins[bins > 0]
    kept, passed = _shares(trace, offsets)
    floors = spread + radial * _colour(relative.real[trace.used], offsets)
    excess = measured - floors
    scatter = floors * np.sqrt(_HANN_SCATTER / bins + 2 / np.count_nonzero(trace.used))
    is_seen = excess > SIGMAS * scatter
    # Offsets beyond half the symbol rate fold back. They are taken to be like the last band.
    alias = np.clip(excess / kept.sum(0), 0, is_seen[-1] * abs(excess[-1]) / kept[:, -1].sum())
    density = (excess - alias * kept[1]) / kept[0]
    crosstalk = float(
        np.sum(np.sum(np.array([density, alias]) * (passed - kept), 0)[is_seen] * widths[is_seen])
    )

    fast = np.concatenate([phase - _moving_mean(phase) for phase in phases])
    along = relative.real[trace.left_out] / np.sqrt(np.maximum(weight[trace.left_out], 1e-9))
    noise = min(2 * power(along) * power(predicted[trace.used]), power(error[trace.left_out]))
    return Residual(
        noise / signal_power,
        crosstalk,
        float(np.expm1(min(power(fast) - floor + crosstalk, 10))),
        floor * float(np.sqrt(4 * power(weight[trace.used]) / len(fast))),
        offsets,
        density,
        floors / kept[0],
        is_seen,
        _spurs(run, signal_power),
    )


def noise_colour(run: Run) -> tuple[Reals, Reals] | None:
    """Frequencies, and the error's density there over its mean. None if it may be white.

    An equaliser raises white noise where the response is weak, but not noise that shared the loss.
    """
    trace = run.trace
    density = np.abs(fft(run.error * np.repeat(trace.used, trace.rate))).astype(float) ** 2
    edges = np.linspace(-0.5, 0.5, _COLOUR_BANDS + 1)
    levels = np.histogram(trace.frequency, edges, weights=density)[0]
    levels /= np.histogram(trace.frequency, edges, weights=trace.pulse.astype(float) ** 2)[0]
    scatter = np.sqrt(_COLOUR_BANDS / np.count_nonzero(trace.used))
    if not levels.all() or np.abs(np.log(levels / levels.mean())).max() < SIGMAS * scatter:
        return None
    return (edges[1:] + edges[:-1]) / 2, levels / levels.mean()


def noise_image(run: Run) -> complex:
    """The image of a mixer that would make circular noise as unequal on I and Q as the error is."""
    error = run.error[:: run.trace.rate][run.trace.used].astype(complex)
    # Such a mixer gives this ratio the value 2·image / (1 + |image|²).
    ratio = complex(np.mean(error**2)) / max(power(error), 1e-30)
    if run.trace.is_on_a_line or not SIGMAS * np.sqrt(2 / len(error)) < abs(ratio) < 0.9:
        return 0j
    return complex(ratio / (1 + np.sqrt(1 - abs(ratio) ** 2)))


def _colour(values: Reals, offsets: Reals) -> Reals:
    """Their density over its mean, from the correlations that stand out. Echoes give it ripple."""
    lags = np.arange(1, _COLOUR_LAGS + 1)
    ratios = np.array([values[k:] @ values[:-k] for k in lags]) / max(values @ values, 1e-30)
    ratios *= np.abs(ratios) > SIGMAS / np.sqrt(len(values))
    return np.asarray(np.maximum(1 + 2 * np.cos(2 * np.pi * np.outer(offsets, lags)) @ ratios, 0.1))


def _detrended(phase: Reals) -> Reals:
    """Without the carrier's frequency and its steady drift, or a smooth curve such as Doppler's."""
    count, time = len(phase), np.linspace(-1, 1, len(phase))
    cell = max(min(_CELL, count // 64), 1)

    def means(values: Reals) -> Reals:
        return np.asarray(values[: count // cell * cell].reshape(-1, cell).mean(axis=1))

    def without(degree: int) -> Reals:
        curve = chebyshev.chebfit(means(time), means(phase), degree)
        return np.asarray(phase - chebyshev.chebval(time, curve))

    def cost(degree: int) -> float:
        # A curve takes some of an oscillator's own noise too, but less than this factor.
        left = without(degree)
        return power(means(left - _moving_mean(left))) * (1 + degree * DRIFT_SYMBOLS / count) ** 2

    steady = min(2 if count > DRIFT_SYMBOLS else 1, count - 1)
    best = min((n for n in _DEGREES if n * _SYMBOLS_PER_DEGREE <= count), key=cost, default=steady)
    return without(best if _SMOOTHER * cost(best) < cost(steady) else steady)


def _moving_mean(phase: Reals) -> Reals:
    places = np.arange(len(phase))
    first = np.maximum(places - DRIFT_SYMBOLS // 2, 0)
    last = np.minimum(places + DRIFT_SYMBOLS // 2 + 1, len(phase))
    total = np.concatenate([[0], np.cumsum(phase)])
    return np.asarray((total[last] - total[first]) / (last - first))


def _spectrum(phases: list[Reals]) -> tuple[Reals, Reals, Reals]:
    """The edges of logarithmic bands, the mean periodogram in each, and its number of bins."""
    longest = max(map(len, phases))
    edges = [min((_FIRST_BIN - 0.5) / longest, 0.25)]
    ratio = 10 ** (1 / _BANDS_PER_DECADE)
    while (edge := max(edges[-1] * ratio, edges[-1] + _MIN_BINS / longest)) < 0.5 / ratio**0.5:
        edges.append(edge)
    edges.append(0.5)
    sums, bins = np.zeros((2, len(edges) - 1))
    for phase in phases:
        window = np.hanning(len(phase) + 2)[1:-1]
        density = np.abs(np.fft.rfft(phase * window)[_FIRST_BIN:]) ** 2 / np.sum(window**2)
        frequency = np.fft.rfftfreq(len(phase), 1)[_FIRST_BIN:]
        sums += np.histogram(frequency, edges, weights=density)[0]
        bins += np.histogram(frequency, edges)[0]
    return np.array(edges), sums / np.maximum(bins, 1), bins


def _shares(trace: Trace, offsets: Reals) -> tuple[Reals, Reals]:
    """Of phase noise: what turns a symbol, and all that passes. Rows: each offset, its alias.

    With the pulse's response P, let Q be P(ν)·P(ν − f) folded into one symbol rate. They are the
    square of its mean, and the mean of its square.
    """
    if trace.rate == 1:
        whole = np.outer([1, 0], np.ones(len(offsets)))
        return whole, whole
    band = np.linspace(-1, 1, 1000, endpoint=False).reshape(2, -1)
    both = np.array([offsets, 1 - offsets])[..., None, None]
    folded = np.sum(trace.pulse_at(band) * trace.pulse_at(band - both), axis=-2)
    return folded.mean(-1) ** 2, (folded**2).mean(-1)


def _spurs(run: Run, signal_power: float) -> list[tuple[float, float]]:
    """Lines in the error. They do not share the carrier's phase noise, so that is put back."""
    from scipy.ndimage import median_filter

    trace = run.trace
    piece = max(trace.pieces, key=lambda each: each.stop - each.start)
    wander = np.repeat(np.exp(1j * _detrended(trace.carrier[piece])), trace.rate)
    error = run.error[piece.start * trace.rate : piece.stop * trace.rate] * wander
    window = np.hanning(len(error) + 2)[1:-1]
    frequency = np.fft.fftfreq(len(error), 1 / trace.rate)
    lines = np.abs(fft(error * window)).astype(float) ** 2 / np.mean(window**2)
    # Noise passes this many times its local mean once in ten thousand captures.
    local = median_filter(lines, min(129, len(lines)), mode="wrap") / np.log(2)
    threshold = 1.5 * np.log(1e4 * len(lines)) * local
    gain = trace.pulse_at(frequency) ** 2
    peaks = (lines > threshold) & (lines >= np.roll(lines, 1)) & (lines > np.roll(lines, -1))
    peaks[np.arange(-2, 3)] = False  # A line at the carrier is its leakage.
    found = [
        (float(frequency[k]), float(lines.take(range(k - 2, k + 3), mode="wrap").sum() / gain[k]))
        for k in np.flatnonzero(peaks & (gain > 0.1))
    ]
    found.sort(key=lambda each: -each[1])
    return [(offset, level / signal_power) for offset, level in found[:_MAX_SPURS]]
