# SPDX-License-Identifier: GPL-3.0-or-later
"""From rays to the taps of a filter for each antenna."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import checks
from .air import SPEED_OF_LIGHT, Reals, absorption_db_per_km, check_frequencies
from .budget import Radio

Complexes = NDArray[np.complex128]

LENGTHS = (64, 128, 256, 512, 1024, 2048, 4096)
FAITHFUL_BAND = 0.45  # Of the sample rate, on each side. Beyond, the two band edges blend.
TOLERANCE = 2e-3
MAX_TAPS = 2**22  # Over all antennas.
_KAISER_BETA = 7.0


def channel_taps(
    radio: Radio,
    sample_rate: float,
    gains: Complexes,
    lengths_m: Reals,
    rolloff: float | None = None,
) -> tuple[Complexes, int]:
    """The taps [antenna, tap], and the index of the one that has no delay.

    Each ray is shaped across the band by its own spreading and absorption. Delays count from the
    direct ray's arrival at each antenna.

    Args:
        radio: The carrier and the air.
        sample_rate: In Hz.
        gains: [ray, antenna] at the carrier, the direct ray first.
        lengths_m: [ray, antenna].
        rolloff: With a number, the stream is symbols on raised-cosine pulses of that roll-off.
    """
    band = _Band(radio, sample_rate, rolloff)
    delays = (lengths_m - lengths_m[0]) / SPEED_OF_LIGHT * sample_rate
    length = band.filter_length(float(lengths_m[0].mean()))
    antennas, span = gains.shape[1], math.ceil(delays.max()) + length + 1
    if antennas * span > MAX_TAPS:
        raise ValueError(
            f"the echoes span {span:,} samples on {antennas} antennas, and the limit is "
            f"{MAX_TAPS:,} in all: lower the order, the sample_rate or the number of antennas"
        )

    taps = np.zeros((antennas, span), complex)
    rows = np.arange(antennas)[:, None]
    for ray_gains, ray_lengths, ray_delays in zip(gains, lengths_m, delays, strict=True):
        whole = np.rint(ray_delays).astype(int)
        pulses = band.pulses(float(ray_lengths.mean()), ray_delays - whole, length)
        taps[rows, whole[:, None] + np.arange(length)] += ray_gains[:, None] * pulses
    return taps, length // 2


class _Band:
    """The response of a ray across the band, relative to its value at the carrier."""

    def __init__(self, radio: Radio, sample_rate: float, rolloff: float | None) -> None:
        self._radio = radio
        self._rate = checks.positive("sample_rate", sample_rate)
        self._rolloff = 0.0 if rolloff is None else checks.number("rolloff", rolloff, 0, 1)
        half = self._rate * (1 + self._rolloff) / 2
        self._edges = radio.frequency_hz - half, radio.frequency_hz + half
        check_frequencies("the edge of the band that sample_rate gives", self._edges)
        self._grids: dict[int, tuple[Reals, Reals, Reals]] = {}

    def filter_length(self, length_m: float) -> int:
        """The shortest that follows the band's shape."""
        for length in LENGTHS:
            _, weights, slopes = self._grid(4 * length)
            wanted = self._fold(weights * self._shape(slopes, length_m))
            reached = np.fft.fft(
                np.roll(
                    np.pad(self.pulses(length_m, np.zeros(1), length)[0], (0, 3 * length)),
                    -length // 2,
                )
            )
            inside = np.abs(np.fft.fftfreq(4 * length, 1.0)) <= FAITHFUL_BAND
            if np.all(
                np.abs(reached - wanted)[inside]
                <= TOLERANCE * np.maximum(wanted, 1e-2 * wanted.max())[inside]
            ):
                break
        return length

    def pulses(self, length_m: float, delays: Reals, length: int) -> Complexes:
        """One row of taps, centred on tap length/2, for each fraction of a sample."""
        frequencies, weights, slopes = self._grid(2 * length)
        spectra = self._fold(
            weights
            * self._shape(slopes, length_m)
            * np.exp(-2j * np.pi * np.outer(delays, frequencies))
        )
        taps = np.roll(np.fft.ifft(spectra), length // 2, axis=-1)[:, :length]
        return np.asarray(taps * _window(length))

    def _grid(self, points: int) -> tuple[Reals, Reals, Reals]:
        """Frequencies over the sample rate, what pulse and spreading do there, and dB per metre."""
        if points not in self._grids:
            reach = points if self._rolloff else points // 2
            frequencies = np.arange(-reach, reach) / points
            hertz = np.clip(self._radio.frequency_hz + frequencies * self._rate, *self._edges)
            weights = self._radio.frequency_hz / hertz
            if self._rolloff:
                edge = np.clip((np.abs(frequencies) - 0.5) / self._rolloff, -0.5, 0.5)
                weights *= (1 - np.sin(np.pi * edge)) / 2
            absorption = absorption_db_per_km(hertz, self._radio.air) / 1000
            self._grids[points] = frequencies, weights, absorption - absorption[reach]
        return self._grids[points]

    def _fold(self, spectra: NDArray[Any]) -> NDArray[Any]:
        """Into the order of an FFT. Pulses that are wider than the sample rate alias."""
        if not self._rolloff:
            return np.fft.ifftshift(spectra, axes=-1)
        lower, upper = np.split(spectra, 2, axis=-1)
        return np.asarray(lower + upper)

    @staticmethod
    def _shape(slopes: Reals, length_m: float) -> Reals:
        excess_db = -slopes * length_m
        if excess_db.max() > 100:
            raise ValueError(
                f"the carrier lies in an absorption line, {excess_db.max():.0f} dB below the "
                "rest of the band, and the limit is 100: move the frequency, or shorten the path"
            )
        return np.asarray(10 ** (excess_db / 20))


def _window(length: int) -> Reals:
    return np.kaiser(length + 1, _KAISER_BETA)[:-1]
