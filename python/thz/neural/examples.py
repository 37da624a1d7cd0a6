# SPDX-License-Identifier: GPL-3.0-or-later
"""Received samples, and the symbols that were sent."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native, recordings
from ..core import checks, files, reprs
from .network import SYMBOL_LEN

MIN_SYMBOLS = 256
MAX_SAMPLES = 2**27
SAMPLES_PER_BYTE = 4


@dataclass(frozen=True, eq=False, init=False)
class Examples:
    """What a demodulator learns from: a symbol-aligned recording and its labels.

    Args:
        samples: Complex samples, from the first sample of a symbol. At most 2^27.
        symbols: The index of each symbol that was sent, at least 256 of them. Every index from 0
            to the largest must occur.
        samples_per_symbol: From 1 to 1024.
        packed: Whether `samples` are bytes of packed signs, as in a .cs1 file.
    """

    samples: NDArray[np.complex64]
    symbols: NDArray[np.uint8]
    samples_per_symbol: int

    __repr__ = reprs.brief

    def __init__(
        self, samples: ArrayLike, symbols: ArrayLike, samples_per_symbol: int, packed: bool = False
    ) -> None:
        symbol_len = SYMBOL_LEN.check("samples_per_symbol", samples_per_symbol)
        labels = checks.indices("symbols", symbols, 256)
        array = _unpacked(samples) if checks.flag("packed", packed) else checks.as_array(samples)
        if array.ndim != 1 or array.dtype.kind != "c":
            checks.refuse(
                "samples", samples, "a list of complex numbers, or bytes with packed=True"
            )
        _check_size(len(array))
        _check_labels(labels)
        array = _without_filling(array, len(labels) * symbol_len)
        _check_lengths(len(array), len(labels), symbol_len)
        checks.store(
            self,
            samples=np.ascontiguousarray(array[: len(labels) * symbol_len], np.complex64),
            symbols=labels,
            samples_per_symbol=symbol_len,
        )

    @classmethod
    def load(
        cls, recording: files.PathLike, symbols: files.PathLike, samples_per_symbol: int
    ) -> Self:
        """Reads a recording, and a file with one byte for each symbol."""
        return cls(
            recordings.read_samples(recording), recordings.read_symbols(symbols), samples_per_symbol
        )

    @property
    def classes(self) -> int:
        """The size of the constellation."""
        return int(self.symbols.max()) + 1

    def by_symbol(self) -> list[NDArray[np.complex64]]:
        """For each symbol index, one row of samples for each time that it was sent."""
        rows = self.samples.reshape(-1, self.samples_per_symbol)
        return [rows[self.symbols == index] for index in range(self.classes)]


def _unpacked(values: ArrayLike) -> NDArray[np.complex64]:
    packed = checks.indices("samples", values, 256)
    _check_size(SAMPLES_PER_BYTE * len(packed))
    (signs,), _ = _native.SignUnpacker().process([packed], 1, True)
    return np.asarray(signs)


def _without_filling(samples: NDArray[Any], expected: int) -> NDArray[Any]:
    """The zeros that fill the last byte of packed signs could pass for short symbols."""
    rest = samples[expected:]
    return samples[:expected] if len(rest) < SAMPLES_PER_BYTE and all(rest == -1 - 1j) else samples


def _check_size(samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise ValueError(f"the recording has {samples:,} samples; the limit is {MAX_SAMPLES:,}")


def _check_labels(labels: NDArray[np.uint8]) -> None:
    if len(labels) < MIN_SYMBOLS:
        raise ValueError(f"there are {len(labels)} symbols; training needs at least {MIN_SYMBOLS}")
    counts = np.bincount(labels, minlength=2)
    if not counts.all():
        is_text = counts[ord("0") : ord("9") + 1].sum() > len(labels) / 8
        raise ValueError(
            f"the symbols go up to {labels.max()}, but index {counts.argmin()} never occurs"
            + ("; they look like text, and must be one raw byte for each symbol" if is_text else "")
        )


def _check_lengths(samples: int, labels: int, samples_per_symbol: int) -> None:
    if samples // samples_per_symbol != labels:
        fits = samples > 0 and samples % labels == 0
        raise ValueError(
            f"the labels do not match the recording: there are {labels:,} symbols, but its "
            f"{samples:,} samples make {samples // samples_per_symbol:,} at {samples_per_symbol} "
            "samples per symbol" + (f" (the lengths agree at {samples // labels})" if fits else "")
        )
