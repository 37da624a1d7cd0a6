# SPDX-License-Identifier: GPL-3.0-or-later
"""What a capture shows before any symbol is recovered: band, bursts, symbol rate and pulse.

Frequencies are in cycles per sample, and times in samples.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft, ndimage

from . import spectra
from .acquired import AnalysisError, Progress, Spectrum, Spur
from .bursts import find_bursts
from .capture import Capture, Samples, Span, head
from .spectra import Band, Reals

# The symbol rate is measured on so many symbols, or samples.
_EXCERPT_SYMBOLS, _EXCERPT_SAMPLES = 2**17, 2**21
# A line has so many times the power of its surroundings. Chance does that once in 10⁹ bins.
_LEAST_LINE = 21
# A stated symbol rate may be off by this share.
_RATE_TOLERANCE = 0.012
# A drift of less than this share of the symbol rate is left to the carrier's recovery.
_LEAST_DRIFT = 0.05
_MOST_LISTED = 10


@dataclass(frozen=True)
class Stated:
    """What the user says of the signal. None is for the survey to find."""

    symbol_rate: float | None
    center: float | None
    rolloff: float | None
    may_be_baseband: bool
    """Whether the constellation is real, so that a real capture needs no IF."""
    has_symbols: bool
    """Whether any sent symbols are known, which will show up a wrong guess."""


@dataclass(frozen=True)
class Survey:
    """What was found, or else stated."""

    spectrum: Spectrum
    spans: list[Span]
    symbol_rate: float
    """1 for a capture of symbols."""
    carrier: Polynomial
    """Its frequency by time."""
    rolloff: float
    has_carrier: bool
    """False for a real signal at baseband."""
    doubt: str | None
    """The likely cause, should no symbols come of it."""


def survey(capture: Capture, sample_rate_hz: float, stated: Stated, progress: Progress) -> Survey:
    """Raises an ``AnalysisError`` if the capture is plainly no single-carrier signal."""
    times, rows = spectra.spectrogram(capture, progress)
    density, size = rows.mean(axis=0), rows.shape[1]
    smooth, lines = spectra.without_lines(density, capture.length / size)
    band = spectra.find_band(smooth, capture.is_real, stated.center)
    is_baseband = capture.is_real and stated.may_be_baseband and _reaches_zero(band, stated)
    if is_baseband:
        band = Band(0, min(2 * band.center + band.width, 1))
    spans = find_bursts(capture, band, progress)

    progress("Symbol rate", 0)
    wanted = min(round(_EXCERPT_SYMBOLS / band.width), _EXCERPT_SAMPLES)
    excerpt = np.concatenate([capture.read(*span) for span in head(spans, wanted)])
    is_one_sided = capture.is_real and not is_baseband
    rate, doubt = _symbol_rate(excerpt, density, band, stated, is_one_sided, sample_rate_hz)
    if doubt and lines and sum(power for _, power in lines) > _tone_share(band) * density.mean():
        tone = abs(lines[0][0]) if capture.is_real else lines[0][0]
        raise AnalysisError(
            f"the capture holds a tone at {tone * sample_rate_hz:.6g} Hz and no modulated signal: "
            "check that the modulation is on"
        )
    if rate is None:
        raise AnalysisError(doubt)

    carrier, rolloff = Polynomial([stated.center or 0.0]), 0.0
    if rate != 1:
        drift = (
            None if is_baseband else _drift(times, np.minimum(rows, 8 * smooth.max()), band, rate)
        )
        if drift is not None:
            smooth = _without_drift(rows, drift(times) - band.center, capture.length)
        center, rolloff = spectra.fit_pulse(smooth, band.center, rate, capture.is_real)
        carrier = Polynomial([0.0 if is_baseband else center])
        if drift is not None:
            carrier = drift + (center - band.center)
        rolloff = stated.rolloff or _rounded(rolloff)
    spectrum = _spectrum(capture, density, smooth, lines, band, sample_rate_hz)
    return Survey(spectrum, spans, rate, carrier, rolloff, not is_baseband, doubt)


def _reaches_zero(band: Band, stated: Stated) -> bool:
    """Whether a real signal is at baseband, where a coupling capacitor may have left a notch."""
    if stated.center is not None:
        return stated.center == 0
    return band.center - band.width / 2 < 0.02 * band.width


def _tone_share(band: Band) -> float:
    """The share of the power from which lines are all there is: little, if the rest is flat."""
    return 0.01 if band.width == 1 else 0.5


def _rounded(rolloff: float) -> float:
    """Transmitters use round values, and the fit is good to about 0.015."""
    usual = round(rolloff * 20) / 20
    return usual if usual > 0 and abs(usual - rolloff) < 0.015 else round(rolloff, 2)


def _symbol_rate(
    excerpt: Samples, density: Reals, band: Band, stated: Stated, is_one_sided: bool, unit: float
) -> tuple[float | None, str | None]:
    """The rate to go on with, if any, and the likely cause if the signal does not show it."""
    told = stated.symbol_rate
    if told is not None and abs(told - 1) < 1e-6:
        return 1, _likely_cause(excerpt, band) if _is_gaussian(excerpt) else None
    signal, step = _isolated(excerpt, density, band, is_one_sided)
    power = np.abs(signal) ** 2
    size = fft.next_fast_len(2 * len(power), real=True)
    cyclic = np.abs(fft.rfft(power - power.mean(), size)).astype(float) ** 2
    spacing = 1 / (size * step)
    ratios = cyclic / (
        ndimage.uniform_filter1d(cyclic, max(round(0.1 * band.width / spacing), 200)) + 1e-30
    )

    def line(low: float, high: float) -> tuple[float, float]:
        first = min(max(int(low / spacing), 1), len(ratios) - 3)
        peak = first + int(np.argmax(ratios[first : min(int(high / spacing) + 2, len(ratios) - 1)]))
        return (peak + parabola_top(np.sqrt(cyclic[peak - 1 : peak + 2]))) * spacing, ratios[peak]

    # A drifting carrier makes the band wider than the signal.
    found, strength = line(0.4 * band.width, min(1.5 * band.width, 0.95))
    if strength < _LEAST_LINE:
        found, strength = line(0.1 * band.width, 0.4 * band.width)
        strength /= 2
    if told is not None:
        near, near_strength = line(told * (1 - _RATE_TOLERANCE), told * (1 + _RATE_TOLERANCE))
        # Fewer bins are searched here, so a weaker line will do.
        if near_strength > max(0.7 * _LEAST_LINE, 0.1 * strength):
            return near, None
    cause = _likely_cause(signal, band)
    if strength >= _LEAST_LINE:
        # The pilots of OFDM make lines too.
        is_doubtful = _is_multicarrier(signal)
        if told is None:
            return found, cause if is_doubtful else None
        fits = 0.5 * band.width < told < 1.2 * band.width
        if not is_doubtful and (strength > 3 * _LEAST_LINE or not fits):
            raise AnalysisError(
                f"the signal's symbol rate is {found * unit:.6g} Hz and not {told * unit:.6g} Hz: "
                "check the symbol rate and the sample rate"
            )
    # A capture of symbols has no such line.
    if told is None and (stated.has_symbols or (band.width > 0.9 and not _is_gaussian(excerpt))):
        return 1, cause
    return told if stated.has_symbols or not _is_gaussian(signal) else None, cause


def parabola_top(values: Reals) -> Reals:
    """How far the top lies from the middle of three values, along the last axis."""
    before, peak, after = np.moveaxis(values, -1, 0)
    bend = np.maximum(2 * peak - before - after, 1e-30)
    return np.asarray(np.clip((after - before) / (2 * bend), -0.5, 0.5))


def _isolated(
    excerpt: Samples, density: Reals, band: Band, is_one_sided: bool
) -> tuple[Samples, float]:
    """The band alone, at a rate that leaves room for its square, and that rate's step in samples.

    It is flattened, which takes out spurs and a slope, and lifts the edges that show the timing.
    """
    size = fft.next_fast_len(len(excerpt))
    half = int(min(0.8 * band.width, 0.5) * size)
    bins = np.arange(-half, half) + round(band.center * size)
    usual = np.median(density[np.abs(band.offsets(len(density))) <= band.width / 2])
    level = np.maximum(spectra.smoothed(density, 5), 0.5 * usual)
    weights = level[np.rint(bins * (len(density) / size)).astype(int) % len(density)] ** -0.5
    if is_one_sided:
        weights[(bins <= 0) | (2 * bins >= size)] = 0
    length = fft.next_fast_len(4 * half)
    chosen = fft.fft(excerpt, size)[bins % size] * weights.astype(np.float32)
    return fft.ifft(chosen, length)[: length * len(excerpt) // size], size / length


def _is_gaussian(samples: Samples) -> bool:
    """By the kurtosis, which for any constellation is well below that of noise."""
    power = np.abs(samples).astype(float) ** 2
    # Noise on one axis has more, however that axis turns.
    squares = samples[: 2**15] ** 2
    of_noise = 2 + (np.abs(fft.fft(squares, 4 * len(squares))).max() / np.abs(squares).sum()) ** 2
    return bool(np.mean(power**2) / power.mean() ** 2 > 0.95 * of_noise)


def _is_multicarrier(signal: Samples) -> bool:
    """Whether it is Gaussian, and a part repeats at one lag alone, as a cyclic prefix does."""
    if not _is_gaussian(signal):
        return False
    part = signal[: 2**17]
    lags = np.abs(fft.ifft(np.abs(fft.fft(part, fft.next_fast_len(2 * len(part)))) ** 2))
    shares = lags[64 : max(len(part) // 4, 65)] / lags[0]
    return bool(max(0.02, 8 * np.median(shares)) < shares.max() < 0.3)


def _likely_cause(signal: Samples, band: Band) -> str:
    if not _is_gaussian(signal):
        return (
            "the signal shows no symbol rate: it may be FSK or offset QPSK, or too short for its "
            "roll-off, in which case state the symbol rate"
        )
    if band.width > 0.95:
        return "the capture looks like noise alone: check that the signal is on, and in the band"
    if _is_multicarrier(signal):
        return "the signal looks like OFDM, with a cyclic prefix: only a single carrier is analysed"
    return (
        "the signal is Gaussian and shows no symbol rate: it is likely OFDM or filtered noise, "
        "and only a single carrier is analysed"
    )


def _drift(times: Reals, rows: Reals, band: Band, rate: float) -> Polynomial | None:
    """The centre by time, from where a symbol rate's width holds the most. None if it stays."""
    size = rows.shape[1]
    bins = np.arange(-(half := int(band.width * size / 2)), half + 1) + round(band.center * size)
    powers = rows[:, bins % size].sum(axis=1)
    is_on = powers > 0.25 * np.percentile(powers, 90)
    if is_on.sum() < 8:
        return None
    levels = spectra.smoothed(rows[is_on], rate * size / 32)
    levels = np.log(levels + 0.1 * powers[is_on, None] / (rate * size))
    held = ndimage.uniform_filter1d(levels, max(round(rate * size), 1), mode="wrap")
    centers = bins[np.argmax(held[:, bins % size], axis=1)] / size
    centers = ndimage.median_filter(centers, 3, mode="nearest")
    path = Polynomial.fit(times[is_on], centers, 3 if is_on.sum() > 24 else 1)
    fitted = path(times[is_on])
    is_clear = np.ptp(fitted) > max(_LEAST_DRIFT * rate, 8 * np.std(centers - fitted))
    return path if is_clear else None


def _without_drift(rows: Reals, shifts: Reals, length: int) -> Reals:
    size = rows.shape[1]
    moved = [np.roll(row, -round(shift * size)) for row, shift in zip(rows, shifts, strict=True)]
    return spectra.without_lines(np.mean(moved, axis=0), length / size)[0]


def _spectrum(
    capture: Capture,
    density: Reals,
    smooth: Reals,
    lines: list[tuple[float, float]],
    band: Band,
    sample_rate_hz: float,
) -> Spectrum:
    size = len(density)
    power = smooth[np.abs(band.offsets(size)) <= 0.6 * band.width].sum() / size
    if capture.is_real and band.center == 0:
        power /= 2
    spurs = [
        Spur(frequency * sample_rate_hz, 10 * math.log10(line / power))
        for frequency, line in lines
        if frequency >= 0 or not capture.is_real
    ]
    scaled = density * capture.rms**2 / sample_rate_hz
    frequencies = fft.fftfreq(size, 1 / sample_rate_hz)
    if capture.is_real:
        frequencies, scaled = frequencies[: size // 2], 2 * scaled[: size // 2]
    else:
        frequencies, scaled = fft.fftshift(frequencies), fft.fftshift(scaled)
    return Spectrum(frequencies, scaled, tuple(spurs[:_MOST_LISTED]))
