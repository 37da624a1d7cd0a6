# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are stored as numbers. The full scale of every integer type is 1."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .. import _native

Samples = NDArray[np.complex64]

RAW = {
    "cf32": "cf32_le",
    "cf64": "cf64_le",
    "cs16": "ci16_le",
    "cs8": "ci8",
    "cu8": "cu8",
    "cs1": "cs1",
}
"""The raw formats, with their names as SigMF datatypes."""
REAL_RAW = {"f32": "rf32_le", "f64": "rf64_le", "s16": "ri16_le", "s8": "ri8", "u8": "ru8"}
"""Those of one real channel, which are only read."""
TEXT = "text"
"""Rows of CSV that all have the same length, so that they can be counted as samples can."""


def scaled(values: NDArray[Any]) -> NDArray[Any]:
    """Integers as floats from −1 to 1. Floats stay as they are."""
    if values.dtype.kind not in "iu":
        return values
    half = 2.0 ** (8 * values.itemsize - 1)
    floats: NDArray[Any] = values.astype(np.float32 if values.itemsize <= 2 else np.float64)
    if values.dtype.kind == "u":
        floats -= half
    floats *= 1 / half
    return floats


def to_samples(values: NDArray[Any]) -> Samples:
    """From complex values, real ones, or rows of I and Q."""
    with np.errstate(over="ignore", invalid="ignore"):
        if values.ndim == 1:
            return np.array(scaled(values), np.complex64)
        return np.array(scaled(values), np.float32, order="C").view(np.complex64)[:, 0]


@dataclass(frozen=True)
class Encoding:
    """One of SigMF's datatypes, TEXT, or cs1: the signs of I and Q, four samples to a byte."""

    dtype: np.dtype[Any]
    parts: int
    is_packed: bool = False

    @classmethod
    def named(cls, datatype: object) -> Self:
        """From its name."""
        if datatype == "cs1":
            return cls(np.dtype(np.uint8), 1, True)
        if datatype == TEXT:
            return cls(np.dtype([("number", "S15"), ("separator", "S1")]), 2)
        match = re.fullmatch(
            r"([cr])(?:([iu])(8)(?:_[lb]e)?|(f(?=32|64)|[iu])(16|32|64)_([lb])e)", str(datatype)
        )
        if match is None:
            raise ValueError(f"{str(datatype)[:40]!r} is no SigMF datatype, such as cf32_le or ri8")
        order, kind, bits = (
            ">" if match[6] == "b" else "<",
            match[2] or match[4],
            match[3] or match[5],
        )
        return cls(np.dtype(f"{order}{kind}{int(bits) // 8}"), 2 if match[1] == "c" else 1)

    @property
    def item_bytes(self) -> int:
        """Of a sample, or of four that are packed."""
        return self.dtype.itemsize * self.parts

    @property
    def item_samples(self) -> int:
        """The samples in an item."""
        return 4 if self.is_packed else 1

    @property
    def is_real(self) -> bool:
        """Whether the samples have no Q."""
        return self.parts == 1 and not self.is_packed

    @property
    def sample_values(self) -> int:
        """The real numbers in a sample."""
        return 1 if self.is_real else 2

    @property
    def codec(self) -> _native.SampleCodec:
        """For C++."""
        if self.is_packed:
            return _native.SampleCodec("s", 1, False)
        kind = "t" if self.dtype.names else self.dtype.kind
        return _native.SampleCodec(kind, 8 * self.dtype.itemsize, not self.dtype.isnative)

    def items(self, data: Any, channels: int = 1) -> NDArray[Any]:
        """The buffer as an array by item and channel, and for complex samples by part."""
        return np.frombuffer(data, self.dtype).reshape(-1, channels, *[2][: self.parts - 1])

    def decode(self, items: NDArray[Any]) -> Samples:
        """The samples of one channel."""
        if self.is_packed:
            return (2 * np.unpackbits(items).astype(np.float32) - 1).view(np.complex64)
        return to_samples(items["number"].astype(float) if self.dtype.names else items)

    def encode(self, samples: Samples) -> tuple[bytes, int]:
        """The bytes, and how many values had to be clipped."""
        return self.codec.encode(np.ascontiguousarray(samples, np.complex64).view(np.float32))
