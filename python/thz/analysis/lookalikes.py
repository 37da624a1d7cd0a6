# SPDX-License-Identifier: GPL-3.0-or-later
"""Knows what is no single-carrier PSK or QAM: noise, OFDM, FSK and short patterns."""

import numpy as np
from scipy import fft, ndimage

from .capture import Samples
from .spectra import Band, Reals

FSK = (
    "the signal has a constant envelope and a continuous phase, as FSK and MSK have: only PSK, "
    "QAM, APSK and PAM are analysed"
)
# Enough samples to judge by.
_PART = 2**17
# The variance of the power over its squared mean, less the noise's share. π/2-BPSK has the least of
# any linear modulation, about 0.07.
_MOST_RIPPLE = 0.03
# Of the frequency. Two tones have 1 and four 1.6. The jumps of PSK give over 3.
_MOST_KURTOSIS = 2.5
# In radians. A larger RMS step between samples shows nothing of the way between them.
_LARGEST_STEP = 1
# A pattern matches itself at its period to this share of what lies above the usual match.
_LEAST_REPEAT = 0.8


def is_gaussian(samples: Samples) -> bool:
    """By the kurtosis, which for any constellation is well below that of noise."""
    power = np.abs(samples).astype(float) ** 2
    # Noise on one axis has more, however that axis turns.
    squares = samples[: 2**15] ** 2
    of_noise = 2 + (np.abs(fft.fft(squares, 4 * len(squares))).max() / np.abs(squares).sum()) ** 2
    return bool(np.mean(power**2) / power.mean() ** 2 > 0.95 * of_noise)


def _autocorrelation(signal: Samples) -> Reals:
    part = signal[:_PART]
    lags = np.abs(fft.ifft(np.abs(fft.fft(part, fft.next_fast_len(2 * len(part)))) ** 2))
    return np.asarray(lags[: len(part)] / lags[0])


def is_multicarrier(signal: Samples) -> bool:
    """Whether it is Gaussian, and a part repeats at one lag alone, as a cyclic prefix does."""
    if not is_gaussian(signal):
        return False
    matches = _autocorrelation(signal)
    shares = matches[64 : max(len(matches) // 4, 65)]
    return bool(max(0.02, 8 * np.median(shares)) < shares.max() < 0.3)


def likely_cause(signal: Samples, band: Band) -> str:
    """Why a signal may show no symbol rate."""
    if not is_gaussian(signal):
        return (
            "the signal shows no symbol rate: it may be FSK, have I and Q half a symbol apart as "
            "in offset QPSK, or be too short for its roll-off, in which case state the symbol rate"
        )
    if band.width > 0.95:
        return "the capture looks like noise alone: check that the signal is on, and in the band"
    if is_multicarrier(signal):
        return "the signal looks like OFDM, with a cyclic prefix: only a single carrier is analysed"
    return (
        "the signal is Gaussian and shows no symbol rate: it is likely OFDM or filtered noise, "
        "and only a single carrier is analysed"
    )


def is_fsk(excerpt: Samples, density: Reals, is_real: bool) -> bool:
    """By the envelope and the frequency of all that stands above the noise, as FSK may be wide."""
    part, noise = excerpt[:_PART], np.percentile(density, 10)
    is_kept = ndimage.maximum_filter1d(density > 2 * noise, len(density) // 64 + 1, mode="wrap")
    if is_real:
        is_kept[len(density) // 2 :] = False
    if not is_kept.any():
        return False
    signal = fft.ifft(fft.fft(part) * is_kept[np.arange(len(part)) * len(density) // len(part)])
    power = np.abs(signal).astype(float) ** 2
    share = noise * is_kept.sum() / density[is_kept].sum()
    ripple = power.var() / power.mean() ** 2 - share * (2 - share)
    turns = signal[1:] * signal[:-1].conj()
    steps = np.angle(turns * turns.mean().conj()) ** 2
    is_smooth = steps.mean() < _LARGEST_STEP**2
    is_bounded = np.mean(steps**2) < _MOST_KURTOSIS * steps.mean() ** 2
    return bool(ripple < _MOST_RIPPLE and is_smooth and is_bounded)


def repeats(excerpt: Samples, shortest: float, longest: float) -> bool:
    """Whether it has a period between so many samples. A tone matches at every lag alike."""
    matches = _autocorrelation(excerpt)
    shares = matches[round(shortest) : min(round(longest), len(matches) // 8)]
    if len(shares) == 0:
        return False
    usual = np.median(shares)
    return bool(shares.max() - usual > _LEAST_REPEAT * (1 - usual))
