# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations: by name, by their points, or from gr-digital."""

import math
import re
from collections.abc import Sequence
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks

MAX_POINTS = 256  # A symbol index is one byte.
NAMES = (
    *("bpsk", "qpsk", "8psk", "16psk", "32psk", "64psk"),
    *("8qam", "16qam", "32qam", "64qam", "128qam", "256qam"),
    *("4pam", "8pam", "16pam", "16apsk", "32apsk"),
)
_ALIASES = {"2psk": "bpsk", "2pam": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}

# DVB-S2's radii over that of the inner ring, by code rate.
_RING_RATIOS = {
    "16apsk-2/3": (3.15,),
    "16apsk-3/4": (2.85,),
    "16apsk-4/5": (2.75,),
    "16apsk-5/6": (2.70,),
    "16apsk-8/9": (2.60,),
    "16apsk-9/10": (2.57,),
    "32apsk-3/4": (2.84, 5.27),
    "32apsk-4/5": (2.72, 4.87),
    "32apsk-5/6": (2.64, 4.64),
    "32apsk-8/9": (2.54, 4.33),
    "32apsk-9/10": (2.53, 4.30),
}
# The highest rate is the nearest to no code at all.
_PLAIN_RATE = "9/10"
# DVB-S2's labels: those of each ring from the inside, anticlockwise from an angle in degrees.
_RINGS = {
    "16apsk": ((45, (12, 14, 15, 13)), (15, (4, 0, 8, 10, 2, 6, 7, 3, 11, 9, 1, 5))),
    "32apsk": (
        (45, (17, 21, 23, 19)),
        (15, (16, 0, 1, 5, 4, 20, 22, 6, 7, 3, 2, 18)),
        (0, (24, 8, 25, 9, 13, 29, 12, 28, 30, 14, 31, 15, 11, 27, 10, 26)),
    ),
}


@runtime_checkable
class DigitalConstellation(Protocol):
    """What is used of a constellation object of gr-digital."""

    def points(self) -> Sequence[complex]:
        """By symbol index."""

    def dimensionality(self) -> int:
        """The samples in a symbol."""


ConstellationLike: TypeAlias = ArrayLike | DigitalConstellation


def clean_name(name: str) -> str:
    """One of `NAMES` or an APSK with its rate, from any usual spelling such as 16-QAM or QAM16."""
    known = (*NAMES, *_RING_RATIOS)
    if isinstance(name, str):
        plain = name.lower().replace("-", "").replace("_", "").replace(" ", "")
        plain = re.sub(r"^(a?psk|qam|pam)(16|32|\d+)(?=\d+/|$)", r"\2\1", plain)
        plain = re.sub(r"apsk(?=.)", "apsk-", plain)
        if (plain := _ALIASES.get(plain, plain)) in known:
            return plain
    return checks.choice("constellation", name, known)


def constellation(name: ConstellationLike) -> NDArray[np.complex64]:
    """The points of a constellation by symbol index, from its name, its points or its object.

    The names are bpsk, qpsk, 8psk to 64psk, 8qam to 256qam, 4pam to 16pam, and DVB-S2's 16apsk and
    32apsk, which may have a code rate, as in "32apsk-3/4". These have a mean power of 1. A list of
    2 to 256 points, or an object of gr-digital, keeps its own power and order, so that an index is
    that of the Constellation Encoder and of Chunks to Symbols.
    """
    if isinstance(name, str):
        points = _named(clean_name(name))
        return np.asarray(points / np.sqrt(np.mean(np.abs(points) ** 2)), np.complex64)
    if isinstance(name, type):
        checks.refuse("constellation", name.__name__, "an object and not its class: add ()")
    if isinstance(name, DigitalConstellation):
        if (dimensions := name.dimensionality()) != 1:
            raise ValueError(
                "constellation must have one sample for each symbol, got an object with a "
                f"dimensionality of {dimensions}"
            )
        name = name.points()
    if checks.as_array(name).ndim == 0:
        checks.refuse("constellation", name, "a name, a list of points or an object of gr-digital")
    given = np.array(checks.complexes("constellation", name, MAX_POINTS), np.complex64)
    if not (len(set(given.tolist())) == len(given) > 1 and 1e-9 < np.abs(given).max() < 1e9):
        checks.refuse("constellation", name, "2 to 256 different points of size 1e-9 to 1e9")
    return given


def for_bits(given: ConstellationLike) -> str | tuple[complex, ...]:
    """What a frozen waveform that carries bits keeps: the name, or the points at a power of 1."""
    if isinstance(given, str):
        return clean_name(given)
    points = constellation(given).astype(complex)
    if len(points).bit_count() != 1:
        raise ValueError(
            f"constellation must have 2, 4, 8, … or 256 points to carry bits, got {len(points)}"
        )
    power = float(np.mean(np.abs(points) ** 2))
    # Points that are scaled already stay to the last bit, so that a copy equals its original.
    scale = 1 if math.isclose(power, 1, rel_tol=1e-6) else math.sqrt(power)
    return tuple((points / scale).astype(np.complex64).tolist())


def nearest(samples: ArrayLike, points: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """The point that is nearest to each sample."""
    return np.asarray(points[_native.nearest(np.asarray(samples), points.tolist())]).reshape(
        np.shape(samples)
    )


def _named(name: str) -> NDArray[np.complex128]:
    if "apsk" in name:
        return _apsk(name)
    order = {"bpsk": 2, "qpsk": 4}.get(name) or int(name[:-3])
    if name.endswith("psk") and order > 4:
        return np.asarray(np.exp(2j * np.pi * _gray_ranks(order) / order))
    rows = 1 if name.endswith("pam") else 2 ** (int(math.log2(order)) // 2)
    i, q = (count - 1 - 2.0 * _gray_ranks(count) for count in (order // rows, rows))
    points = np.asarray(i[:, None] + 1j * q).ravel()
    return _folded(points, rows) if order in (32, 128) else points


def _apsk(name: str) -> NDArray[np.complex128]:
    shape, _, rate = name.partition("-")
    radii = (1, *_RING_RATIOS[f"{shape}-{rate or _PLAIN_RATE}"])
    points = np.empty(int(shape.removesuffix("apsk")), complex)
    for radius, (first_deg, labels) in zip(radii, _RINGS[shape], strict=True):
        angles = np.radians(first_deg + 360 * np.arange(len(labels)) / len(labels))
        points[list(labels)] = radius * np.exp(1j * angles)
    return points


def _gray_ranks(count: int) -> NDArray[np.intp]:
    ranks = np.arange(count)
    return np.argsort(ranks ^ (ranks >> 1))


def _folded(points: NDArray[np.complex128], rows: int) -> NDArray[np.complex128]:
    """A cross from a rectangle of 2:1, whose outer columns go above and below it."""
    i, q = points.real, points.imag
    turned = np.sign(i) * (rows - np.abs(q)) + 1j * np.sign(q) * (np.abs(i) - rows / 2)
    return np.where(np.abs(i) > 1.5 * rows, turned, points)
