# SPDX-License-Identifier: GPL-3.0-or-later
"""What a capture shows before any symbol is recovered: band, bursts, symbol rate and pulse.

Frequencies are in cycles per sample, and times in samples.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft, ndimage

from . import spectra
from .acquired import AnalysisError, Progress, Spectrum, Spur
from .bursts import find_bursts
from .capture import Capture, Samples, Span, head
from .doppler import find_drift, steadied, steadied_density
from .lookalikes import FSK, is_fsk, is_gaussian, is_multicarrier, likely_cause, repeats
from .spectra import Band, Reals, parabola_top

# The symbol rate is measured on so many symbols, or samples.
_EXCERPT_SYMBOLS, _EXCERPT_SAMPLES = 2**17, 2**21
# A line has so many times the power of its surroundings. Chance does that once in 10⁹ bins.
_LEAST_LINE = 21
# A stated symbol rate may be off by this share.
_RATE_TOLERANCE = 0.012
_MOST_LISTED = 10
# A shorter loop is a few lines, which fit many rates, and which an equaliser learns by heart.
_SHORTEST_LOOP = 100
_SHORT_LOOP = (
    f"the signal repeats within {_SHORTEST_LOOP} symbols, as tones do: send a longer pattern, or "
    "give both the symbol rate and the sent symbols"
)
STAGGERED = "I and Q are half a symbol apart, as in offset QPSK, and the sent symbols do not show"
# A capture of symbols fills this share of its spectrum, or has no dip deeper than 15 dB.
_FILLED, _DEEPEST_DIP = 0.6, 0.03
# A line is a loop's unless it has so many times the power of the tall ones below it.
_OVER_COMB = 4
# A sample is an impulse if it has so many times the power that a tenth of them exceed.
_IMPULSE = 10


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
    density, frames = rows.mean(axis=0), capture.length / rows.shape[1]
    smooth, lines = spectra.without_lines(density, frames)
    band = spectra.find_band(smooth, frames, capture.is_real, stated.center)
    is_baseband = capture.is_real and stated.may_be_baseband and _reaches_zero(band, stated)
    if is_baseband:
        band = Band(0, min(2 * band.center + band.width, 1))
    steady = spectra.with_lines(smooth, lines)
    drift = None if is_baseband else find_drift(times, np.minimum(rows, 8 * smooth.max()), band)
    if drift is not None:
        steady = steadied_density(times, rows, drift, capture.is_real)
        smooth = spectra.without_lines(steady, frames)[0]
        band = spectra.find_band(smooth, frames, capture.is_real, band.center)
    spans = find_bursts(capture, band, drift, progress)

    progress("Symbol rate", 0)
    wanted = min(round(_EXCERPT_SYMBOLS / band.width), _EXCERPT_SAMPLES)
    first = head(spans, wanted)
    excerpt = np.concatenate([steadied(capture.read(*span), span[0], drift) for span in first])
    power = np.abs(excerpt) ** 2
    limit = _IMPULSE * np.percentile(power[:: len(power) // 4096 + 1], 90) + np.float32(1e-12)
    excerpt[power > limit] = 0
    is_one_sided = capture.is_real and not is_baseband
    rate, doubt = _symbol_rate(excerpt, steady, band, stated, is_one_sided, sample_rate_hz)
    if doubt not in (None, STAGGERED) and not is_baseband:
        deep = spectra.find_band(smooth, frames, capture.is_real, band.center, is_deep=True)
        again = _symbol_rate(excerpt, steady, deep, stated, is_one_sided, sample_rate_hz)
        if again[0] != 1 and again[1] is None:
            (rate, doubt), band = again, deep
    if doubt and rate in (None, 1) and len(first) > 1 and band.width < _FILLED:
        signal, step = _isolated(excerpt, steady, band, is_one_sided)
        lengths = [stop - start for start, stop in first]
        near = (0.7 * band.width, 1.2 * band.width)
        rate = _PowerLines(signal, step, band, lengths).strongest(*near)[0]
    if doubt and lines and sum(power for _, power in lines) > _tone_share(band) * density.mean():
        tone = abs(lines[0][0]) if capture.is_real else lines[0][0]
        raise AnalysisError(
            f"the capture holds a tone at {tone * sample_rate_hz:.6g} Hz and no modulated signal: "
            "check that the modulation is on"
        )
    # These pass for PSK, so only the sent symbols can clear them.
    if not is_baseband and is_fsk(excerpt, steady, capture.is_real):
        rate, doubt = rate if stated.has_symbols else None, FSK
    elif rate is not None and repeats(excerpt, 2 / min(rate, band.width), _SHORTEST_LOOP / rate):
        rate, doubt = rate if stated.has_symbols else None, _SHORT_LOOP
    if rate is None:
        raise AnalysisError(doubt)

    carrier, rolloff = Polynomial([stated.center or 0.0]), 0.0
    if rate != 1:
        center, rolloff = spectra.fit_pulse(smooth, band.center, rate, capture.is_real)
        carrier = Polynomial([0.0 if is_baseband else center]) if drift is None else drift + center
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
    signal, step = _isolated(excerpt, density, band, is_one_sided)
    cause, lines = likely_cause(signal, band), _PowerLines(signal, step, band)
    found, strength = lines.strongest(0.4 * band.width, min(1.5 * band.width, 0.95))
    if strength < _LEAST_LINE:
        # Square pulses, or a drift that was not followed, make the band wider.
        found, strength = lines.strongest(0.1 * band.width, 0.4 * band.width)
        strength /= 2
    level = spectra.smoothed(density, len(density) / 16)
    is_filled = band.width > _FILLED or level.min() > _DEEPEST_DIP * level.max()

    told = stated.symbol_rate
    is_symbols = told is not None and abs(told - 1) < 1e-6
    may_be_symbols = is_filled and band.width > _FILLED / 2
    if (told is not None or may_be_symbols) and not lines.stands_alone(found, strength):
        strength = 0
    if is_symbols and (may_be_symbols or strength < 3 * _LEAST_LINE):
        return 1, likely_cause(excerpt, band) if is_gaussian(excerpt) else None
    if stated.has_symbols:
        staggered, clarity = _staggered_rate(signal, step, band)
        is_clearer = clarity > max(_LEAST_LINE, _OVER_COMB * strength)
        if is_clearer and abs(staggered / (told or staggered) - 1) < _RATE_TOLERANCE:
            return staggered, STAGGERED
    if told is not None and not is_symbols:
        low, high = told * (1 - _RATE_TOLERANCE), told * (1 + _RATE_TOLERANCE)
        near, near_strength = lines.strongest(low, high)
        # Fewer bins are searched here, so a weaker line will do.
        if near_strength > max(0.7 * _LEAST_LINE, 0.1 * strength):
            return near, None
    if strength >= _LEAST_LINE:
        # The pilots of OFDM make lines too.
        is_doubtful = is_multicarrier(signal)
        if told is None:
            return found, cause if is_doubtful else None
        fits = 0.5 * band.width < told < 1.2 * band.width
        if not is_doubtful and (strength > 3 * _LEAST_LINE or not fits):
            raise AnalysisError(
                f"the signal's symbol rate is {found * unit:.6g} Hz and not {told * unit:.6g} Hz: "
                "check the symbol rate and the sample rate"
            )
    if told is None and stated.has_symbols:
        return 1, cause
    if told is None and is_filled and not is_gaussian(excerpt):
        # With no carrier to confirm them, the symbols answer to the constellation alone.
        return 1, None if stated.may_be_baseband and not is_one_sided else cause
    return told if stated.has_symbols or not is_gaussian(signal) else None, cause


def _staggered_rate(signal: Samples, step: float, band: Band) -> tuple[float, float]:
    """The rate if I and Q are half a symbol apart, and the strength of the line that shows it.

    The power then has no line, but the square has two, which are twice the symbol rate apart.
    """
    size = fft.next_fast_len(2 * len(signal))
    sizes = np.abs(fft.fft(signal**2, size)).astype(float)
    around = max(round(0.1 * band.width * size * step), 200)
    ratios = sizes**2 / (ndimage.uniform_filter1d(sizes**2, around, mode="wrap") + 1e-30)
    first = int(np.argmax(ratios))
    rates = np.abs(np.arange(size) - first) / (2 * size * step)
    second = int(np.argmax(ratios * (rates > 0.6 * band.width) * (rates < 1.2 * band.width)))
    # A loop makes a comb, whose teeth lie between the two as well.
    between = np.array_split(ratios[min(first, second) : max(first, second)], 8)[1:-1]
    if ratios[second] < _OVER_COMB * np.median([part.max(initial=0) for part in between]):
        return 0, 0
    peaks = np.array([first, second])
    tops = peaks + parabola_top(sizes.take(peaks[:, None] + [-1, 0, 1], mode="wrap"))
    return float(np.ptp(tops) / (2 * size * step)), float(ratios[second])


class _PowerLines:
    """The spectrum of a signal's power, which has a line at the symbol rate.

    Each burst's line has its own phase. Given their lengths, their spectra add up in power.
    """

    def __init__(
        self, signal: Samples, step: float, band: Band, lengths: Sequence[int] = ()
    ) -> None:
        parts = np.split(np.abs(signal) ** 2, np.rint(np.cumsum(lengths[:-1]) / step).astype(int))
        size = fft.next_fast_len((8 if lengths else 2) * max(map(len, parts)), real=True)
        powers = (np.abs(fft.rfft(x - x.mean(), size)).astype(float) ** 2 for x in parts if len(x))
        self._sizes = np.sqrt(sum(powers))
        self._spacing = 1 / (size * step)
        around = max(round(0.1 * band.width / self._spacing), 200)
        self._ratios = self._sizes**2 / (ndimage.uniform_filter1d(self._sizes**2, around) + 1e-30)

    def strongest(self, low: float, high: float) -> tuple[float, float]:
        """Its frequency, and its power over that of its surroundings."""
        last = len(self._ratios) - 1
        first = min(max(int(low / self._spacing), 1), last - 2)
        end = min(int(high / self._spacing) + 2, last)
        peak = first + int(np.argmax(self._ratios[first:end]))
        top = peak + parabola_top(self._sizes[peak - 1 : peak + 2])
        return float(top * self._spacing), float(self._ratios[peak])

    def stands_alone(self, frequency: float, strength: float) -> bool:
        """Whether a line is more than the tallest tooth of the comb that a loop makes."""
        edges = frequency * np.linspace(0.2, 0.95, 7)
        others = [self.strongest(low, high)[1] for low, high in pairwise(edges)]
        return bool(strength > _OVER_COMB * np.median(others))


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
    # The edges are lifted by 3 to 15 dB, as far as that keeps the noise 20 dB down.
    least = np.clip(100 * np.percentile(density, 5), _DEEPEST_DIP * usual, 0.5 * usual)
    level = np.maximum(spectra.smoothed(density, 5), least)
    weights = level[np.rint(bins * (len(density) / size)).astype(int) % len(density)] ** -0.5
    if is_one_sided:
        weights[(bins <= 0) | (2 * bins >= size)] = 0
    length = fft.next_fast_len(4 * half)
    chosen = fft.fft(excerpt, size)[bins % size] * weights.astype(np.float32)
    return fft.ifft(chosen, length)[: length * len(excerpt) // size], size / length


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
