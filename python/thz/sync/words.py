# SPDX-License-Identifier: GPL-3.0-or-later
"""Known symbols that are easy to find."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks, seeds

SHORTEST, LONGEST = 20, 16_384
_CANDIDATES = 64
_QPSK = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def word(length: int = 128) -> NDArray[np.complex64]:
    """A QPSK sync word of unit power, the same on every machine and in every release.

    Of 64 pseudo-random words it has the lowest peak among its sidelobes, its correlation with its
    mirror image, and its sum, which a DC offset would hide.

    Args:
        length: From 20 to 16,384 symbols. Four times the length finds a signal about 4 dB weaker.
    """
    length = checks.integer("length", length, SHORTEST, LONGEST)
    quarters = seeds.fixed_bytes(f"gr-thz sync word {length}", _CANDIDATES * length) % 4
    words = _QPSK[quarters].reshape(_CANDIDATES, length)
    size = 1 << (2 * length).bit_length()
    spectra, images = np.fft.fft(words, size), np.fft.fft(words.conj(), size)
    sidelobes = np.fft.ifft(spectra * spectra.conj())[:, 1:]
    mirrored = np.fft.ifft(spectra * images.conj())
    peaks = np.abs(np.hstack([sidelobes, mirrored, 2 * spectra[:, :1]])).max(axis=1)
    # The squares are whole numbers, so rounding makes the choice the same everywhere.
    return np.asarray(words[np.argmin(np.rint(peaks**2))] / np.sqrt(2), np.complex64)


def findable(name: str, symbols: ArrayLike) -> NDArray[np.complex128]:
    """A user's word, if it can be found at all."""
    values = np.asarray(symbols, complex)
    power = np.mean(np.abs(values) ** 2)
    if not 1e-12 < power < 1e12:
        checks.refuse(name, power, "of a mean power from 1e-12 to 1e12")
    if np.var(values[1:] * values[:-1].conj()) < 1e-3 * power**2:
        raise ValueError(
            f"{name} is a constant, a tone or an alternation, which shows no time: "
            "include the symbols that follow it"
        )
    return values
