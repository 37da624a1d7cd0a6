# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture's spectrum: its lines, its band, and the raised cosine that fits it.

Frequencies are in cycles per sample. Bins are in the order of the FFT.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, optimize

from .acquired import Progress
from .capture import Capture

Reals = NDArray[np.float64]

_ROWS = 64
# Written out, since scipy.signal takes longer to load than the spectrum to compute.
_BLACKMAN_HARRIS = 0.35875, -0.48829, 0.14128, -0.01168
# A row of the spectrogram averages at most so many transforms.
_MOST_FRAMES = 16
# A line is this wide under the window, in bins on either side.
_LOBE = 4
# More lines than this in the strongest part of a spectrum are those of a looped waveform.
_MOST_SPURS = 16
# Their heights are random, so the spectrum is averaged over several.
_COMB_TEETH = 3
# A band ends 13 dB below its peak, or halfway down to the noise in decibels.
_BAND_EDGE = 0.05
# A deep one ends 35 dB below its peak, or 3 dB above the noise.
_DEEP_EDGE, _OVER_NOISE = 3e-4, 2
# A dip parts two bands if it is 6 dB below that. A short loop or an echo makes shallower ones.
_PARTING = 0.25
# A band stands 1 dB above the rest, as weak bursts with long gaps do on average.
_LEAST_RISE = 1.25
# The fit of the pulse disregards what is 20 dB down, where an amplifier's regrowth lies.
_SKIRT = 0.01
# An echo is tried above a ripple of 2.6 dB, and must leave less than this share of the misfit.
_FLAT, _CLEARLY_BETTER = 0.6, 0.9


def spectrogram(capture: Capture, progress: Progress) -> tuple[Reals, Reals]:
    """The times of some rows, and Welch's spectrum at each. A row's mean is its power."""
    # A short capture gives up some averaging, so that the band's edges stay sharp.
    wanted = max(capture.length / 32, min(capture.length / 4, 1024))
    size = 2 ** min(int(math.log2(wanted)), 14)
    window = np.cos(2 * np.pi * np.outer(np.arange(size) / size, range(4))) @ _BLACKMAN_HARRIS
    window = window.astype(np.float32)
    starts = np.arange(0, capture.length - size + 1, size // 4)
    times, rows = [], []
    for group in np.array_split(starts, min(_ROWS, max(len(starts) // 4, 1))):
        progress("Spectrum", group[0] / capture.length)
        # In a long capture the frames do not overlap, but still leave no burst out.
        used = group[:: int(np.clip(len(group) // _MOST_FRAMES, 1, 4))]
        total = np.zeros(size)
        for some in np.array_split(used, math.ceil(len(used) / _MOST_FRAMES)):
            piece = capture.read(some[0], some[-1] + size)
            frames = np.lib.stride_tricks.sliding_window_view(piece, size)[some - some[0]]
            total += np.sum(np.abs(fft.fft(frames * window)) ** 2, axis=0)
        times.append(used.mean() + size / 2)
        rows.append(total / (len(used) * np.sum(window**2)))
    return np.array(times), np.array(rows)


def smoothed(density: Reals, bins: float) -> Reals:
    """The mean over about so many bins, along the last axis."""
    mean = ndimage.uniform_filter1d(density, 2 * int(bins / 2) + 1, mode="wrap")
    return np.asarray(np.maximum(mean, 1e-14 * density.max()))


def without_lines(density: Reals, frames: float) -> tuple[Reals, list[tuple[float, float]]]:
    """The smooth part of a mean of so many spectra, and each line's frequency and power."""
    size = len(density)
    base = ndimage.median_filter(density, 6 * _LOBE + 1, mode="wrap")
    # Four times the base, or six deviations in a short capture. Rounding makes lines 120 dB down.
    limit = base * max(4, 1 + 8 / math.sqrt(frames)) + 1e-12 * density.max()
    tops = density == ndimage.maximum_filter1d(density, _LOBE + 1, mode="wrap")
    peaks = np.flatnonzero(tops & (density > limit))
    heights = np.sort(density[peaks])[::-1]
    spacing = 1.0
    if len(peaks) > _MOST_SPURS and heights[_MOST_SPURS] > density.mean():
        comb = peaks[density[peaks] > 0.1 * heights[_MOST_SPURS]]
        spacing = _COMB_TEETH * float(np.median(np.diff(comb)))
        peaks = peaks[density[peaks] > 10 * heights[_MOST_SPURS]]
    rest, lines = density.copy(), []
    for peak in peaks[np.argsort(-density[peaks])]:
        around = np.arange(peak - _LOBE, peak + _LOBE + 1)
        excess = np.maximum(rest[around % size] - base[around % size], 0)
        rest[around % size] -= excess
        if excess.any():
            lines.append((wrapped(excess @ around / excess.sum() / size), excess.sum() / size))
    return smoothed(smoothed(rest, spacing), spacing), lines


def with_lines(smooth: Reals, lines: list[tuple[float, float]]) -> Reals:
    """Puts them back. The comb of a loop stays smoothed."""
    size, density = len(smooth), smooth.copy()
    for frequency, power in lines:
        around = round(frequency * size) + np.arange(1 - _LOBE, _LOBE)
        density[around % size] += power * size / len(around)
    return density


def parabola_top(values: Reals) -> Reals:
    """How far the top lies from the middle of three values, along the last axis."""
    before, peak, after = np.moveaxis(values, -1, 0)
    bend = np.maximum(2 * peak - before - after, 1e-30)
    return np.asarray(np.clip((after - before) / (2 * bend), -0.5, 0.5))


def wrapped(frequency: float) -> float:
    """The alias within ±0.5."""
    return float((frequency + 0.5) % 1 - 0.5)


@dataclass(frozen=True)
class Band:
    """Where a signal stands above its surroundings."""

    center: float
    width: float

    def offsets(self, size: int) -> Reals:
        """Each bin's distance from the centre."""
        return np.asarray((fft.fftfreq(size) - self.center + 0.5) % 1 - 0.5)


def find_band(
    density: Reals, frames: float, is_real: bool, near: float | None, is_deep: bool = False
) -> Band:
    """The band with the most power, or the one that is nearest to a frequency.

    A real capture's is on the positive side, unless it lies across zero. With `is_deep` the band
    reaches down to the noise, as that of a signal with a steep slope does.
    """
    size = len(density)
    level = smoothed(density, bins := np.sum(density) ** 2 / np.sum(density**2) / 24)
    by_chance = 8 / math.sqrt(frames * max(bins, 1))
    peak, floor = level.max(), np.percentile(level, 5)
    if near is not None:
        peak = max(level[round(near * size) % size], min(4 * floor, peak))
    if level.max() < min(_LEAST_RISE + by_chance, 2) * floor:
        return Band(near or 0, 1)
    edge = max(_BAND_EDGE * peak, math.sqrt(peak * floor))
    if is_deep:
        edge = min(edge, max(_DEEP_EDGE * peak, _OVER_NOISE * floor))
    shift = int(np.argmin(level))
    rolled = np.roll(level, -shift)
    labels, count = ndimage.label(rolled > max(_PARTING * edge, math.sqrt(edge * floor)))
    bands = []
    for label in range(1, count + 1):
        if len(inside := np.flatnonzero((labels == label) & (rolled > edge))) == 0:
            continue
        own = np.arange(inside[0], inside[-1] + 1) + shift
        center = wrapped(own.mean() / size)
        band = Band(abs(center) if is_real else center, len(own) / size)
        away = 0 if near is None else max(abs(wrapped(band.center - near)) - band.width / 2, 0)
        bands.append((away, -level[own % size].sum(), band))
    return min(bands, key=lambda entry: entry[:2])[2]


def raised_cosine(offset: Reals, rolloff: float) -> Reals:
    """The power spectrum of an RRC pulse, at offsets in symbol rates."""
    return np.asarray(
        0.5 - 0.5 * np.sin(np.pi * np.clip((np.abs(offset) - 0.5) / rolloff, -0.5, 0.5))
    )


def fit_pulse(density: Reals, center: float, rate: float, is_real: bool) -> tuple[float, float]:
    """The centre and the roll-off, by fitting a raised cosine under a response, in noise."""
    size = len(density)
    offsets = Band(center, rate).offsets(size) / rate
    near = np.abs(offsets) < 1.1
    if is_real and center:
        near &= fft.fftfreq(size) > 0
    bins = max(rate * size / 200, 1)
    chosen = np.flatnonzero(near)[:: int(bins)]
    where, level = offsets[chosen], smoothed(density, bins)[chosen]
    level /= np.median(level[np.abs(where) < 0.4])
    measured = np.log(level + _SKIRT)

    def misfit(values: Reals) -> Reals:
        shift, rolloff, noise = values[:3]
        gain = np.exp(np.polyval(values[3:6], np.clip(where - shift, -0.6, 0.6)))
        for size, phase, delay in values[6:].reshape(-1, 3):
            gain *= 1 + size**2 + 2 * size * np.cos(phase - 2 * np.pi * delay * where)
        model = gain * raised_cosine(where - shift, rolloff) + noise
        return np.asarray(np.log(model + _SKIRT) - measured)

    def fitted(*echo: float) -> optimize.OptimizeResult:
        start = [0, 0.4, min(level.min(), 1) + 1e-6, 0, 0, 0, *echo]
        lows, highs = [-0.4, 0.02, 0, -8, -8, -8, 0, -9, 0.5], [0.4, 1, 2, 8, 8, 8, 1, 9, 3]
        bounds = lows[: len(start)], highs[: len(start)]
        return optimize.least_squares(
            misfit, start, bounds=bounds, loss="soft_l1", f_scale=0.3, ftol=1e-4, max_nfev=40
        )

    fit = fitted()
    middle = measured[np.abs(where - fit.x[0]) < 0.4]
    if np.ptp(ndimage.uniform_filter1d(middle, len(middle) // 8 + 1)) > _FLAT:
        # The notch of an echo at the band's edge would pass for the edge of another pulse.
        echoes = (fitted(0.4, phase, delay) for phase in (-2, 0, 2) for delay in (1, 2))
        if (rival := min(echoes, key=lambda each: each.cost)).cost < _CLEARLY_BETTER * fit.cost:
            fit = rival
    return wrapped(center + fit.x[0] * rate), float(fit.x[1])
