# SPDX-License-Identifier: GPL-3.0-or-later
"""Signs that a capture has more than one sample for each symbol."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_SEGMENT_LEN = 128  # Its spectrum shows a signal at 64 samples a symbol as two bins.
_LEAST_SEGMENTS = 4
# A signal at two samples a symbol fills up to 0.6 of the band, and one with a full echo 0.67.
_LEAST_SHARE = 0.62
_PULSE_WIDTH = 1.1  # Of a raised cosine with a roll-off of 0.35, over the symbol rate.
_MOST_LAG = 32  # Of two samples each: as far as the longest filter that is tried can reach.
_LEAST_CORRELATION = 0.5  # Halfway between independent symbols and copies.


class OversampledError(ValueError):
    """No layers lock, and the capture's spectrum shows why."""

    def __init__(self, factor: float) -> None:
        super().__init__(
            f"no layers lock, and by its bandwidth the capture has about {factor:.0f} samples for "
            "each symbol. State it if that is exactly 2. Otherwise use gr-thz analyze, or get the "
            "symbols with thz.synchronizer first"
        )


def samples_per_symbol(samples: NDArray[Any]) -> float | None:
    """A rough figure from the bandwidth, or None if the signal fills the band or is too short.

    The bandwidth is that of a flat spectrum with the same mean and mean square.
    """
    count = len(samples) // _SEGMENT_LEN
    if count < _LEAST_SEGMENTS:
        return None
    finite = np.nan_to_num(samples[: count * _SEGMENT_LEN], posinf=0, neginf=0)
    segments = finite.astype(complex).reshape(count, -1)
    segments = (segments - segments.mean(axis=1, keepdims=True)) * np.hanning(_SEGMENT_LEN)
    # The median leaves out a preamble's lines. Products of two halves leave out their own scatter.
    spectra = np.abs(np.fft.fft(segments)) ** 2
    even, odd = (np.median(spectra[first::2], axis=0) for first in (0, 1))
    square, squared_mean = np.mean(even * odd), even.mean() * odd.mean()
    is_narrow = squared_mean < _LEAST_SHARE * square
    return float(_PULSE_WIDTH * square / squared_mean) if is_narrow else None


def come_twice(symbols: NDArray[Any]) -> bool:
    """Whether I or Q of the odd symbols repeats I or Q of the even ones, at any short delay.

    From two samples a symbol, a mixer, a carrier and a filter can make each symbol twice. Those are
    points of the constellation, and an alternating preamble fits them too.
    """
    pairs = np.asarray(symbols[: len(symbols) // 2 * 2], complex).reshape(-1, 2)
    if len(pairs) < _SEGMENT_LEN:
        return False
    pairs = pairs - pairs.mean(axis=0)
    even, odd = (np.stack([column.real, column.imag]) for column in pairs.T)
    strongest = max(
        np.linalg.norm(even @ np.roll(odd, lag, axis=1).T, 2)
        for lag in range(-_MOST_LAG, _MOST_LAG + 1)
    )
    return bool(strongest > _LEAST_CORRELATION * np.linalg.norm(even, 2) * np.linalg.norm(odd, 2))
